"""Ways in which a page once changed a user's data, or misled, each with what it must do."""

import os
import re
import tomllib

import quakeyard as q
from quakeyard.results import document_of
from quakeyard.web import layouts
from tests.support import shakemap, write
from tests.web.browsing import downloaded, expect, file, paste
from tests.web.test_editing import HAZARD, kept, open_example, settled, start_yard
from tests.web.test_night import enter
from tests.web.test_outages import typed


def click_part(page, name):
    page.locator("#canvas").scroll_into_view_if_needed()
    place = page.evaluate(
        f"document.getElementById('canvas')._cyreg.cy.$('[name = \"{name}\"]').renderedPosition()"
    )
    page.locator("#canvas").click(position=place)


def test_a_double_bus_needs_its_coupler():
    study = layouts.yard_study("double bus", 2, "230 kV")
    study["components"] = [
        {"name": each["name"], "probability": 0.5 * (each["name"] == "CB 3")} for each in study["components"]
    ]
    study["systems"][0]["cleared_by"] = "breakers"
    (system,) = study["systems"]
    reached = {
        link[0]
        for link in system["links"]
        if link[1].startswith("DS") and link[1] not in system["normally_open"]
    }
    assert len(system["normally_open"]) == 2 and {"bus 1", "bus 2"} <= reached
    assert q.run_study(study)["systems"][0]["probability"] == 0.5


def test_yard_page_keeps_to_what_is_drawn(page):
    start_yard(page, "single bus")
    first = page.url
    start_yard(page, "double bus")
    (tie, _) = kept_yard(page)["normally_open"]
    page.get_by_label("Chosen part").select_option(tie)
    page.get_by_role("button", name="Remove").click()
    assert not [
        link for link in kept(page)["systems"][0]["links"] if link[0].startswith("bus") and link[1] == "tap 1"
    ]

    page.evaluate("(address) => { location.href = address; }", first)
    expect(page.get_by_label("Title")).to_have_value(re.compile("single bus"))

    guessed = ("Größe," + HAZARD).replace("\n0.", "\nä,0.").replace("\n1.", "\nä,1.").encode("cp1252")
    page.get_by_label("Upload a hazard curve").set_input_files(file("old.csv", guessed))
    expect(page.locator("#reasons")).to_contain_text("old.csv is not UTF-8")
    page.get_by_label("Upload a hazard curve").set_input_files(file("new.csv", HAZARD))
    expect(settled(page)).to_contain_text("At new")
    assert "old.csv" not in page.locator("#reasons").inner_text() + kept(page, "text")

    page.get_by_label("Chosen part").select_option("line 1")
    typed(page, "Load fed here", "30 MW")
    expect(settled(page)).to_contain_text("The load at line 1 stands on a source")
    typed(page, "Rating", "much")
    expect(page.locator("#problems")).to_contain_text(re.compile("^ratings, line 1: "))
    expect(page.locator("#problems")).to_be_in_viewport()
    typed(page, "Rating", "")

    page.get_by_label("Break parts").check()
    expect(page.locator("#story")).to_contain_text("Click a part")
    click_part(page, "bus 1")
    expect(page.locator("#story")).to_contain_text("bus 1 has no curve")
    click_part(page, "CB 1")
    expect(page.locator("#story")).to_contain_text("Broken: CB 1.")


def kept_yard(page):
    expect(page.get_by_label("Title")).to_have_value(re.compile("double bus"))
    return page.request.get(f"/api/studies/{page.url.partition('#')[2]}").json()["document"]["systems"][0]


def test_forms_take_an_uploads_headers_and_mark_a_wrong_name_in_a_file(page):
    open_example(page, "substation")
    page.locator("summary", has_text="components.csv").click()
    cell = page.locator("details .tabulator-row").nth(2).locator("[tabulator-field='1']")
    paste(page, cell, "uwg/CB99")
    expect(cell).to_have_attribute("aria-invalid", "true")
    expect(cell).to_contain_text("unknown curve")
    section = page.get_by_label("Equipment", exact=True).first
    section.get_by_role("button", name="Show as a table").click()
    paste(
        page,
        section.locator(".tabulator-row [tabulator-field='0']").first,
        "Weight (lb)\tItem\twidth_cm\n4400\tT1\t90\n",
    )
    expect(section).to_contain_text("4400 lb")
    assert kept(page)["equipment"][1:] == [{"name": "T1", "mass": "4400 lb", "width": "90 cm"}]


def test_a_typed_earthquake_outlasts_an_uploaded_hazard(page):
    page.goto("/")
    for name, value in {"magnitude": "7", "distance": "10", "vs30": "400"}.items():
        page.locator(f"[name={name}]").fill(value)
    page.get_by_label("Upload a hazard curve").set_input_files(file("bay.csv", HAZARD))
    expect(page.locator("#result:not(.stale)")).to_contain_text(
        re.compile("At bay.*site's own earthquakes", re.S)
    )
    expect(page.locator("[name=magnitude]")).to_have_value("7")


def test_the_study_of_a_line_of_posts_repeats_its_page(page):
    page.goto("/sway")
    page.get_by_label("Height").first.fill("3.4 m")
    page.get_by_label("Mass").first.fill("900 kg")
    page.get_by_label("Record").select_option(index=60)
    shown = page.locator("#result:not(.stale)")
    expect(shown).to_contain_text(page.get_by_label("Record").input_value())
    study = tomllib.loads(downloaded(page, "Download the study file").decode())
    assert (study["posts"][0]["height"], study["posts"][0]["mass"]) == ("3.4 m", "900 kg")
    report = document_of(q.run_study(study))
    assert shown.locator(".answer").inner_text().strip() in report.answers
    (table,) = [each for key, each in report.tables.items() if key.startswith("sway")]
    assert shown.locator("td").all_inner_texts() == [cell for row in table.shown()[1] for cell in row]


def test_a_site_off_the_map_takes_a_finding_and_the_ranking_follows(page, tmp_path):
    sites = write(
        tmp_path / "sites.csv", "name,lat,lon,curve\nNear,37.5,-121.8,115 kV\nFar,36.0,-119.0,115 kV\n"
    )
    page.goto("/after")
    page.locator("[name=shakemap]").set_input_files(file("map.xml", shakemap()))
    page.locator("[name=sites]").set_input_files(sites)
    page.get_by_text("Rank the sites").click()
    page.get_by_text("Enter inspections as they come in").click()
    enter(page, "Far", "complete")
    expect(page.locator("#saved")).to_contain_text("Kept. Far: complete")
    expect(page.get_by_role("group", name="Far")).to_contain_text("99% chance of damage")
    page.go_back()
    expect(page.frame_locator("#finished:not([hidden]) #report").locator(".answer")).to_contain_text(
        "reports from 1 of 2"
    )


def test_a_chosen_file_that_has_changed_is_named(browser, address, tmp_path):
    with browser.new_context(base_url=address) as context:
        page, sites = context.new_page(), write(tmp_path / "ours.csv", "name,lat,lon\nA,37.5,-121.8\n")
        page.goto("/utility")
        page.locator("[name=sites]").set_input_files(sites)
        page.evaluate("document.querySelector('[name=sites]').files[0].size")
        write(sites, "name,lat,lon\nA,37.5,-121.8\nB,37.6,-121.9\n")
        os.utime(sites, (0, 0))
        page.get_by_text("Find the losses").click()
        expect(page.locator("#problems")).to_contain_text("ours.csv has changed")
