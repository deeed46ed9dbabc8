"""Seeded steps on each page. After each, the answer is that of the inputs on show, or is marked as old."""

import json
import os
import random
import re
import signal
import tomllib
from functools import cache
from unittest.mock import ANY

import pytest

import quakeyard as q
from quakeyard.results import document_of
from quakeyard.steps.comparing import compare, comparison_answers
from quakeyard.studies.examples import FOLDER
from quakeyard.web import sway
from tests.support import at2, shakemap, write
from tests.web.browsing import expect, file, paste
from tests.web.conftest import started

pytestmark = pytest.mark.filterwarnings("ignore::quakeyard.QuakeyardWarning")
# For a longer walk, on all pages, set QUAKEYARD_STEPS to a seed and a count of further edits, as in "7 10".
SEED, MORE = map(int, os.environ.get("QUAKEYARD_STEPS", "0 0").split())
HAZARD = "PGA (g),annual rate of exceedance\n0.1,0.02\n0.5,{}\n1.5,0.00002\n"
SMALL_HAZARD = '[[hazard]]\nname = "h"\nintensities = [0.1, 1]\nannual_rates = [1e-2, 1e-5]\n'
# The inputs and the answer at one instant.
LOOK = """([fields, answer]) => {
  const shown = document.querySelector(answer);
  const values = [...document.querySelectorAll(fields)].map((each) => [each.name || each.id, each.value]);
  const text = shown?.checkVisibility() ? (shown.contentDocument?.body ?? shown).textContent : "";
  return { values, text: shown?.closest(".stale") ? "" : text.trim() };
}"""


class App:
    def __init__(self, folder):
        self.folder, (self.process, self.address) = folder, started(folder)

    def stop(self):
        self.process.send_signal(signal.SIGKILL)
        self.process.communicate()

    def restart(self):
        self.stop()
        self.process, _ = started(self.folder, "--port", self.address.rpartition(":")[2])


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    yield (made := App(tmp_path_factory.mktemp("random")))
    made.stop()


@cache
def headline(study):
    return document_of(q.run_study(json.loads(study))).answers[0]


class Page:
    """`typed` has what the user has entered, which must be what the page shows, whatever else happens."""

    fields, answer = "#form [name]", "#result .answer"

    def __init__(self, page, app, dice, folder):
        self.page, self.app, self.dice, self.folder, self.typed = page, app, dice, folder, {}

    def fill(self, name, *choices):
        self.typed[name] = self.dice.choice([each for each in choices if each != self.typed.get(name)])
        self.page.locator(f"[name={name}], #{name}").first.fill(self.typed[name])

    def look(self):
        seen = self.page.evaluate(LOOK, [self.fields, self.answer])
        return dict(seen["values"][::-1]), seen["text"]

    def wait(self):
        expect(self.page.locator(f"{self.answer}:not(.stale, .stale *)").first).to_be_visible()

    def check(self):
        at_once = self.look()
        self.wait()
        settled = self.look()
        for values, text in (at_once, settled):
            assert not text or self.expected(values) in text
        assert self.typed.items() <= settled[0].items()


class First(Page):
    def start(self):
        self.page.goto("/")

    def step_size(self):
        self.fill("half_width", "40 cm", "51 cm", "60 cm")

    def step_preset(self):
        self.page.locator("#preset").select_option(index=self.dice.randrange(2))
        self.typed["hazard"] = ""

    def step_hazard(self):
        with self.page.expect_response("**/api/toppling"):
            self.page.get_by_label("Upload a hazard").set_input_files(file("bay.csv", HAZARD.format(0.001)))
        self.typed.pop("hazard", None)

    def step_records(self):
        waves = [[self.dice.uniform(-0.3, 0.3)] * 30 * (n + 1) + [-0.2] * 60 + [0] * 300 for n in range(3)]
        paths = [write(self.folder / f"{self.dice.random()}.AT2", at2(wave)) for wave in waves]
        self.page.get_by_label("Or upload your own").set_input_files(paths)
        expect(self.page.locator("#own")).to_contain_text(paths[0].name)
        expect(self.page.locator("#verdict")).to_contain_text("It ")
        self.typed["suite"] = "own"

    def expected(self, shown):
        hazard = {
            "name": shown["site"],
            "intensities": [shown["level_1"], shown["level_2"]],
            "return_periods": [500, 2500],
        }
        if shown["hazard"]:
            hazard = {"name": "bay", "intensities": [0.1, 0.5, 1.5], "annual_rates": [0.02, 0.001, 0.00002]}
        records = {"suite": shown["suite"]}
        if shown["suite"] == "own":
            records = {
                "files": [
                    str(self.folder / name) for name in json.loads(shown["own_records"])["entry"]["files"]
                ]
            }
        item = {key: shown[key] for key in ("name", "half_width", "half_height")}
        return headline(
            json.dumps({"hazard": [hazard], "records": [records | {"name": "r"}], "equipment": [item]})
        )


class Posts(Page):
    def start(self):
        self.page.goto("/sway")

    def step_slack(self):
        self.fill("slack", "1 cm", "3 cm", "1 m")

    def step_pga(self):
        self.fill("pga", "0.2 g", "0.5 g", "0.8 g")

    def expected(self, shown):
        posts = [
            {"typical": "230 kV current transformer", "slack": shown["slack"]},
            {"typical": "230 kV switch"},
        ]
        html = sway.answer(sway.Form(posts=posts, record=shown["record"], pga=shown["pga"]))["html"]
        return self.page.evaluate(
            "(html) => new DOMParser().parseFromString(html, 'text/html').querySelector('p').textContent",
            html,
        )


class Catalog(Page):
    def start(self):
        self.page.goto("/catalog")
        self.fill("words", "500 kV breaker")
        expect(self.page.locator("#rows tr").first).to_contain_text("reaker")
        self.ticked = []
        self.step_tick()

    def step_tick(self):
        box = self.page.locator("#rows label").nth(
            self.dice.choice([n for n in range(9) if n not in self.ticked])
        )
        self.ticked.append(int(box.evaluate("(each) => each.closest('tr').sectionRowIndex")))
        box.click()

    def check(self):
        expect(self.page.locator("#comparison:not(.stale) img")).to_be_visible()
        ids = [self.page.locator("#rows code").nth(number).inner_text() for number in self.ticked]
        expect(self.page.locator("#rows :checked")).to_have_count(len(ids))
        html = self.page.request.post("/api/comparison", data=ids).json()["html"]
        assert self.page.locator("#comparison img").get_attribute("src")[-200:] in html


class Kept(Page):
    """A page that edits a kept study. `history` has its files after each edit that has not been undone."""

    def stored(self):
        (folder,) = self.app.folder.glob(f"studies/{self.page.url.partition('#')[2]}/study")
        return folder

    def contents(self):
        expect(self.page.locator("#saved")).not_to_contain_text("Saving")
        expect(self.page.locator("#saved")).not_to_contain_text("Not saved")
        tables = {path.name: path.read_text("utf-8-sig").split() for path in self.stored().glob("*.csv")}
        return tomllib.loads((self.stored() / "study.toml").read_text("utf-8")), tables

    def edited(self):
        self.history.append(self.contents())
        assert self.history[-1] != self.history[-2]

    def step_undo(self):
        if self.page.locator("#undo").is_enabled():
            with self.page.expect_response(lambda response: response.request.method == "PUT"):
                self.page.locator("#undo").click()
            self.history.pop()

    def check(self):
        at_once = self.look()[1]
        assert self.contents() == self.history[-1]
        self.wait()
        for text in (at_once, self.look()[1]):
            assert not text or self.expected() in text

    def expected(self):
        return document_of(q.run_study(self.stored() / "study.toml")).answers[0]


class Yard(Kept):
    answer = "#answer .answer"

    def start(self):
        self.page.goto("/yard", wait_until="networkidle")
        self.page.get_by_role("button", name="Start a yard").click()
        self.wait()
        self.history = [self.contents()]

    def step_remove(self):
        self.page.get_by_label("Chosen part").select_option(
            self.dice.choice(
                [each["name"] for each in self.history[-1][0]["components"] if each["name"].startswith("DS")]
            )
        )
        self.page.get_by_role("button", name="Remove").click()
        self.edited()

    def step_tab(self):
        power, customers = f"{self.dice.randrange(10, 90)} MW", self.dice.randrange(1000, 9000)
        self.page.get_by_label("Chosen part").select_option("T 2")
        self.page.get_by_label("Load fed here").select_text()
        for keys in (power, customers):
            with self.page.expect_response(lambda response: response.request.method == "PUT"):
                self.page.keyboard.type(str(keys))
                self.page.keyboard.press("Tab")
            self.edited()
        (system,) = self.history[-1][0]["systems"]
        assert system["loads"] == [{"name": "T 2", "power": power, "customers": customers}]
        assert "ratings" not in system

    def step_hazard(self):
        with self.page.expect_response(lambda response: response.request.method == "PUT"):
            self.page.get_by_label("Upload a hazard").set_input_files(
                file(f"{len(self.history)}.csv", HAZARD.format(self.dice.uniform(0.001, 0.002)))
            )
        self.edited()


class Studies(Kept):
    answer = "#report"

    def table(self):
        a, b = self.dice.uniform(0.3, 0.9), self.dice.uniform(0.3, 0.9)
        return f"name,median (g),beta\na,{a:.3f},0.4\nb,{b:.3f},0.5\n"

    def start(self):
        parts = ", ".join(f'{{ name = "{name}", curve = "a" }}' for name in "PQRS")
        study = f'format = 1\ntitle = "t"\ncurves = "curves.csv"\ncomponents = [{parts}]\n{SMALL_HAZARD}'
        study += '[[systems]]\nname = "s"\nseries = ["P", "Q", "R", "S"]\n'
        self.page.goto("/studies", wait_until="networkidle")
        self.page.get_by_label("A study file with").set_input_files(
            [file("s.toml", study), file("curves.csv", self.table())]
        )
        self.page.get_by_role("button", name="Upload", exact=True).click()
        expect(self.page.locator("#editor")).to_be_visible()
        self.history = [self.contents()]

    def median_of_a(self):
        rows = self.page.locator("details .tabulator-row")
        if not rows.count():
            self.page.locator("summary", has_text="curves.csv").click()
        return rows.nth(1).locator("[tabulator-field='1']")

    def pasted(self, cell, text):
        with self.page.expect_response(lambda response: response.request.method == "PUT"):
            paste(self.page, cell, text)
        expect(self.page.locator("#finished:not(.stale)")).to_be_hidden()
        self.edited()

    def step_paste_in_another_order(self):
        poles = dict(zip(self.dice.sample("PQRS", 4), self.dice.sample(range(2, 12), 4), strict=True))
        lines = "".join(f"{count}\t{name}\n" for name, count in poles.items())
        grid = self.page.get_by_label("Components", exact=True).first
        self.pasted(grid.locator(".tabulator-row [tabulator-field='0']").first, f"POLES\tName\n{lines}")
        assert self.history[-1][0]["components"] == [
            {"name": name, "curve": "a", "poles": poles[name]} for name in "PQRS"
        ]

    def step_upload_again_and_edit_a_cell(self):
        table = self.table()
        expect(self.median_of_a()).to_be_visible()
        control = self.dice.choice(["Replace the file", "Add or replace a file"])
        self.page.get_by_label(control).set_input_files(file("curves.csv", table))
        expect(self.median_of_a()).to_have_text(table.split(",")[3])
        self.edited()
        self.pasted(self.median_of_a(), "0.25")
        assert self.history[-1][1]["curves.csv"][-2:] == ["a,0.25,0.4", table.split()[-1]]

    def step_second_tab(self):
        other = self.page.context.new_page()
        other.goto(self.page.url)
        other.get_by_label("Title").fill(title := str(self.dice.random()))
        expect(other.locator("#saved")).to_have_text("Saved.")
        other.close()
        self.page.get_by_role("button", name="Run", exact=True).click()
        expect(self.page.locator("#saved")).to_contain_text("Not run")
        self.page.get_by_role("button", name="Show that version").click()
        expect(self.page.get_by_label("Title")).to_have_value(title)
        self.page.reload()
        self.edited()

    def wait(self):
        expect(self.page.locator("#editor")).to_be_visible()
        if self.page.locator("#finished").is_hidden():
            self.page.get_by_role("button", name="Run", exact=True).click()
        expect(self.page.frame_locator("#finished:not([hidden]) #report").locator(".answer")).to_contain_text(
            self.expected()
        )


class After(Page):
    answer = "#report"

    def start(self):
        self.page.goto("/after")
        self.step_rank()

    def step_curve(self):
        self.page.get_by_label("Curve for").fill("500 kV")
        self.ranked = None

    def step_rank(self):
        curve, sites = (
            self.dice.choice(["115 kV", "230 kV"]),
            f"name,lat,lon\nA,37.5,{self.dice.uniform(-122, -121.6)}",
        )
        files = {
            "shakemap": write(self.folder / "grid.xml", shakemap()),
            "sites": write(self.folder / "s.csv", sites),
        }
        for name, path in files.items():
            self.page.locator(f"[name={name}]").set_input_files(path)
        self.page.get_by_label("Curve for").fill(curve)
        with self.page.expect_response("**/api/assessments"):
            self.page.get_by_role("button", name="Rank the sites").click()
        self.ranked = document_of(
            q.run_study({"scenarios": [files | {"name": "q", "curve": curve}]})
        ).answers[0]

    def check(self):
        expect(
            self.page.locator("#finished:not(.stale)" if self.ranked else "#finished.stale")
        ).to_be_visible()
        expect(self.page.frame_locator("#report").locator(".answer")).to_contain_text(self.ranked or " ")


class Portfolio(After):
    def start(self):
        self.page.goto("/portfolio")
        self.step_rank()

    def step_curve(self):
        self.page.get_by_label("b-value").fill("1.1")
        self.ranked = None

    def step_rank(self):
        assets = write(
            self.folder / "a.csv",
            f"name,lat,lon,curve,value\nA,37.6,-121.9,230 kV,{self.dice.randrange(10**7)}",
        )
        faults, b = FOLDER / "utility/faults.geojson", self.dice.choice(["0.8", "0.9"])
        self.page.locator("[name=assets]").set_input_files(assets)
        self.page.locator("[name=faults]").set_input_files(faults)
        self.page.get_by_label("b-value").fill(b)
        with self.page.expect_response("**/api/portfolios"):
            self.page.get_by_text("Find the losses").click()
        source = {"name": "f", "faults": faults, "attenuation": "sadigh-1997", "min_magnitude": 6, "b": b}
        study = {"sources": [source], "portfolios": [{"name": "the portfolio", "assets": assets}]}
        self.ranked = document_of(q.run_study(study)).answers[0]


class Night(Kept):
    answer = "#answers"

    def start(self):
        self.page.goto("/night")
        self.page.get_by_text("Try it on a").click()
        self.wait()
        self.entered = []

    def step_enter(self):
        card = self.page.locator(".site").nth(self.dice.randrange(9))
        site, finding = card.locator("strong").inner_text(), self.dice.choice(["none", "moderate", "tripped"])
        self.page.get_by_role("group", name=site, exact=True).get_by_text(finding, exact=True).click()
        self.entered.append([site, finding])

    def step_undo(self):
        if (undo := self.page.get_by_role("button", name="Undo")).count():
            undo.click()
            self.entered.append([self.entered[-1][0], ANY])

    def check(self):
        at_once = self.look()[1]
        self.wait()
        kept = [path.read_text("utf-8-sig").splitlines()[1:] for path in self.stored().glob("entered-*")]
        assert [row.split(",")[::2] for rows in kept for row in rows] == self.entered
        paragraph = document_of(q.run_study(self.stored() / "study.toml")).answers[-1]
        for text in (at_once, self.look()[1]):
            assert not text or re.search("Expect.*?MW", paragraph)[0] in text


class Compare(Page):
    def start(self):
        for median in (0.3, 0.5, 0.8):
            study = (
                f'format = 1\ntitle = "at {median}"\n{SMALL_HAZARD}[[curves]]\nname = "c"\nmedian = '
                f"{median}\nbeta = 0.4"
            )
            made = self.page.request.post("/api/studies", multipart={"files": file("s.toml", study)}).json()
            while self.page.request.post(f"/api/studies/{made['id']}/run").json()["status"] != "running":
                self.page.wait_for_timeout(50)
            while self.page.request.get(f"/api/studies/{made['id']}").json()["status"] != "done":
                self.page.wait_for_timeout(200)
        self.page.goto("/compare")

    def step_choose(self):
        side = self.dice.choice(["before", "after"])
        (self.typed[side],) = self.page.locator(f"[name={side}]").select_option(index=self.dice.randrange(3))

    def expected(self, shown):
        before, after = (
            q.read_results(self.app.folder / "studies" / shown[side] / "results")
            for side in ("before", "after")
        )
        return comparison_answers(compare(before, after))[0]


@pytest.mark.parametrize(
    "kind", [First, Posts, Catalog, Yard, Studies, After, *([Portfolio, Night, Compare] if MORE else [])]
)
def test_random_steps_leave_no_stale_answer_and_lose_no_input(kind, browser, app, tmp_path):
    context, faults = browser.new_context(base_url=app.address), []
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(str(error)))
    user = kind(page, app, dice := random.Random(f"{kind.__name__} {SEED}"), tmp_path)

    def back():
        page.goto("/nowhere")
        page.go_back()

    edits = [getattr(user, name) for name in dir(user) if name.startswith("step_")]
    steps = [*edits, *dice.choices(edits, k=MORE), page.reload, back, app.restart]
    dice.shuffle(steps)
    try:
        for step in [user.start, *steps]:
            step()
            user.check()
    finally:
        context.close()
    assert faults == []
