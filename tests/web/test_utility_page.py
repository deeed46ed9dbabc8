"""The page for a utility, and three crews in one night."""

import csv
import io
import json
import random
import zipfile

import pytest

from quakeyard.studies.examples import FOLDER
from tests.support import PUBLIC, command, shakemap
from tests.web.browsing import MARKUP, downloaded, expect, file
from tests.web.test_night import enter
from tests.web.test_random_steps import App

REFERENCE = PUBLIC.parent / "reference" / "utility"


@pytest.mark.parametrize("folder", [FOLDER / "bay-area", REFERENCE], ids=["example", "reference"])
def test_two_tables_become_the_boards_paper_with_the_commands_numbers(page, tmp_path, folder):
    if not folder.is_dir():
        pytest.skip("the reference utility is not beside this clone")
    tables = {"sites": folder / "substations.csv", "register": folder / "register.csv"}
    page.goto("/utility")
    for name, path in tables.items():
        page.locator(f"[name={name}]").set_input_files(path)
    page.get_by_text("Find the losses").click()
    expect(page.locator("#answers")).to_contain_text("A rough first answer")
    page.get_by_label("Budget a year").fill("$3,000,000")
    page.get_by_text("Make the plan").click()
    flags = [each for name, path in tables.items() for each in (f"--{name}", path)]
    printed = command("plan", *flags, "--budget", "$3,000,000", "--out", tmp_path, "--json").stdout
    expect(page.locator("#answers:not(.stale)")).to_contain_text("Spend", timeout=120_000)
    page.get_by_label("Hours after the earthquake").fill("40")
    expect(page.locator("#when")).to_contain_text("customers are out")
    page.locator("#ranked button").first.click()
    expect(page.get_by_alt_text("The yard of")).to_be_visible()
    assert downloaded(page, "board.pdf").startswith(b"%PDF")
    with zipfile.ZipFile(io.BytesIO(downloaded(page, "The study"))) as archive:
        assert (
            json.loads(archive.read("results/results.json"))["utilities"] == json.loads(printed)["utilities"]
        )
    layer = "utility-the-utility-map.geojson"
    assert downloaded(page, layer) == (tmp_path / layer).read_bytes()
    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    expect(page.locator("#answers")).to_contain_text("Spend")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_headers_and_types_are_matched_once_and_serve_after_an_earthquake(page, data_folder):
    sites, register = (
        "\n".join((FOLDER / "bay-area" / name).read_text().splitlines()[1:count]).replace("Oak Ridge", MARKUP)
        for name, count in (("substations.csv", 4), ("register.csv", 32))
    )
    page.goto("/utility")
    page.locator("[name=sites]").set_input_files(file("sites.csv", sites))
    page.locator("[name=register]").set_input_files(
        file("ours.csv", register.replace("substation,", "Ort,").replace("CCVT", "Koppler"))
    )
    page.get_by_text("Find the losses").click()
    page.get_by_label("Column for substation").select_option("Ort")
    page.get_by_text("Use these").click()
    page.get_by_label("Type of “Koppler”").select_option("voltage transformer")
    page.get_by_text("Use these").click()
    page.get_by_role("button", name="Bayside").click()
    with page.expect_response("**/utility/device"):
        page.get_by_label("anchorage of T1", exact=True).select_option("welded")
    (kept,) = data_folder.glob("studies/*/study/ours.csv")
    assert next(row for row in csv.reader(kept.read_text().splitlines()) if "welded" in row)[:2] == [
        "Bayside",
        "T1",
    ]
    page.request.post(f"/api/studies/{kept.parents[1].name}/cancel")
    page.goto("/after")
    expect(page.locator("#mine")).to_be_visible()
    page.locator("[name=shakemap]").set_input_files(file("map.xml", shakemap()))
    page.get_by_text("Rank the sites").click()
    expect(page.frame_locator("#report").locator("body")).to_contain_text("The devices to look at first")


def next_stops(page):
    stops = page.request.get(f"/api/studies/{page.url.partition('#')[2]}/night").json()["stops"]
    return {stop["crew"]: stop["site"] for stop in reversed(stops)}


@pytest.fixture
def app(tmp_path):
    yield (made := App(tmp_path))
    made.stop()


def test_three_crews_keep_their_sites_and_their_reports(browser, app):
    crews, generator, made = {}, random.Random(0), []
    for number, minutes in enumerate((0, -40, 25), 1):
        page = browser.new_context(base_url=app.address).new_page()
        page.add_init_script(
            f"Date = class extends Date {{ constructor() {{ super(Date.now() + {minutes}*6e4); }} }}"
        )
        page.goto(crews["Crew 1"].url if crews else "/night")
        if not crews:
            page.get_by_text("Try it on a synthetic earthquake").click()
        page.get_by_label("Reporting as").select_option(f"Crew {number}")
        crews[f"Crew {number}"] = page

    def report(crew, site, finding, moves):
        before = next_stops(crews[crew])
        enter(crews[crew], site, finding)
        expect(crews[crew].locator("#saved")).to_contain_text(f"Kept. {site}: {finding}")
        made.append((site, finding, crew))
        after = next_stops(crews[crew])
        assert [name for name in crews if before[name] != after[name]] == [crew] * moves

    for crew in generator.sample([*crews], 3):
        report(crew, next_stops(crews[crew])[crew], generator.choice(["slight", "extensive"]), moves=True)
    before = next_stops(crews["Crew 1"])
    app.restart()
    assert next_stops(crews["Crew 1"]) == before
    site, finding, _ = next(each for each in made if each[2] == "Crew 1")
    report("Crew 1", site, "moderate", moves=False)  # a correction
    crews["Crew 1"].get_by_text("Undo").click()
    expect(crews["Crew 1"].locator("#saved")).to_contain_text(f"Kept. {site}: {finding}")
    made.append((site, finding, "Crew 1"))
    assert next_stops(crews["Crew 1"]) == before
    site = next(site for site, _, crew in made if crew == "Crew 3")
    crews["Crew 3"].route(
        "**/night?*", lambda route: route.abort()
    )  # so that it has not heard of what follows
    report("Crew 2", site, "none", moves=False)  # from a slow clock, over a fast one
    crews["Crew 3"].get_by_text("Undo").click()
    expect(crews["Crew 3"].locator("#saved")).to_contain_text("Nothing was undone")
    entered = app.folder / "studies" / crews["Crew 1"].url.partition("#")[2] / "study" / "entered-reports.csv"
    rows = csv.DictReader(entered.read_text("utf-8-sig").splitlines())
    assert [(row["site"], row["finding"], row["crew"]) for row in rows] == made
    for page in crews.values():
        page.context.close()
