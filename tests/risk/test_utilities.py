"""From a register to a plan."""

import json
import math
import re
import subprocess
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from hypothesis import Phase, given, settings, strategies as st
from scipy.stats import norm

import quakeyard as q
from quakeyard.studies.examples import FOLDER
from quakeyard.systems.yards.schematic import schematic_of
from tests.support import command, shakemap, workbook, write

SITES, REGISTER = (
    pd.read_csv(FOLDER / "bay-area" / f"{name}.csv", comment="#") for name in ("substations", "register")
)
QUAKE = q.earthquake(7, 37.7, -122.1, strike=145)
QUICK = settings(max_examples=10, derandomize=True, deadline=None, phases=[Phase.generate])
ONE = [{"name": "A", "latitude": 37.7, "longitude": -122.1, "kV": 230, "load (MW)": 50, "customers": 20_000}]


def loss(register, sites=SITES, **words):
    return q.assess(q.read_utility(sites, register, **words), QUAKE, samples=300)


def test_the_answer_is_the_same_however_the_register_was_saved(tmp_path):
    headers = {
        "substation": "Station",
        "type": "Equipment Type",
        "year": "Year Installed",
        "anchorage": "Fixing",
    }
    spellings = {
        "Power transformer": "XFMR",
        "Circuit breaker": "BKR",
        "Surge arrester": "lightning arrestor",
    }
    other = REGISTER.sample(frac=1, random_state=1).replace(spellings).rename(columns=headers)
    book = write(
        tmp_path / "export.xlsx",
        workbook(Assets=[["Asset export"], [], other.columns, *other.values.tolist()]),
    )
    clean, messy = loss(REGISTER), loss(book, SITES[::-1], columns={"anchorage": "Fixing"})
    pd.testing.assert_frame_equal(clean.by_site(), messy.by_site())


@pytest.mark.parametrize(("separator", "encoding"), [(";", "cp1252"), ("\t", "utf-16"), ("|", "utf-8-sig")])
def test_separators_encodings_case_dates_and_titles_change_nothing(tmp_path, separator, encoding):
    def saved(name, table):
        text = "Export de l'année\n\n" + table.rename(columns=str.upper).to_csv(sep=separator, index=False)
        return write(tmp_path / name, text.encode(encoding))

    dated = REGISTER.assign(
        year=REGISTER["year"].map("15.06.{}".format), anchorage=REGISTER["anchorage"].str.upper()
    )
    clean, messy = (
        q.read_utility(SITES, REGISTER),
        q.read_utility(saved("a.csv", SITES), saved("b.csv", dated)),
    )
    pd.testing.assert_frame_equal(clean.devices, messy.devices)
    assert clean.substations[0].site == messy.substations[0].site


def test_one_device_by_hand():
    row = {"substation": "A", "type": "arrester", "curve": "mine", "replacement cost": 9000}
    utility = q.read_utility([ONE[0] | {"overhead km": 0}], [row], curves={"mine": q.Lognormal(0.5, 0.4)})
    cost = q.assess(utility, 0.6, samples=20_000).repair_cost
    assert cost.mean == pytest.approx(9000 * norm.cdf(math.log(1.2) / 0.4), abs=4 * cost.standard_error)


def test_an_unknown_type_is_listed_and_can_fail():
    with pytest.warns(q.QuakeyardWarning, match="Flux condenser"):
        utility = q.read_utility(
            [ONE[0] | {"overhead km": 0}], [{"substation": "A", "type": "Flux condenser"}]
        )
    assert q.assess(utility, 1.0).repair_cost.mean > 0


def test_a_row_with_its_sizes_gets_a_computed_curve():
    sizes = {
        "substation": "A",
        "type": "battery",
        "anchorage": "unanchored",
        "height (m)": 2,
        "depth (m)": 1.2,
    }
    rows = [sizes | {"tag": f"{width}", "width (m)": width} for width in (0.3, 1.0)]
    slender, squat = (
        q.assess(q.read_utility([ONE[0] | {"overhead km": 0}], [row]), 0.7).repair_cost.mean for row in rows
    )
    assert slender > 3 * squat


@QUICK
@given(st.lists(st.integers(0, len(REGISTER) - 1), min_size=1, max_size=12), st.booleans())
def test_anchoring_or_qualifying_never_raises_the_loss(rows, is_anchored):
    better = REGISTER.copy()
    better.loc[rows, "anchorage" if is_anchored else "IEEE 693"] = "welded" if is_anchored else "high"
    before, after = loss(REGISTER), loss(better)
    assert after.repair_cost.mean <= before.repair_cost.mean * (1 + 1e-9)
    assert after.total_cost.mean <= before.total_cost.mean * (1 + 1e-3)


@pytest.fixture(scope="module")
def utility():
    return q.read_utility(SITES, REGISTER)


@settings(QUICK, max_examples=3)
@given(st.floats(2e4, 2e6), st.floats(1.2, 4))
def test_a_larger_budget_never_does_worse(utility, budget, factor):
    small, large = (q.plan(utility, QUAKE, [each], samples=200) for each in (budget, factor * budget))
    assert small.cost <= budget
    assert large.benefit - large.cost >= (small.benefit - small.cost) * (1 - 1e-9)


def test_a_plans_benefit_is_that_of_a_new_run_with_its_works_done(utility):
    made = q.plan(utility, QUAKE, [120_000], samples=500)
    assert made.works["parts"].map(lambda parts: parts and "relays" not in parts[0]).all()
    again = q.assess(utility.with_works(made.works["name"]), QUAKE, samples=500)
    assert made.before.total_cost.mean - again.total_cost.mean == pytest.approx(made.benefit, rel=1e-6)


def test_more_overhead_line_cuts_off_more_customers_and_a_small_earthquake_fewer():
    def out(km, magnitude):
        return q.assess(
            q.read_utility([ONE[0] | {"overhead km": km}]), 0.15, magnitude=magnitude
        ).customers_out.mean

    assert out(0, 7) < out(100, 7) < out(800, 7)
    assert out(800, 5) < out(800, 7)


def test_a_refit_finds_feeders_that_are_known_to_be_stronger(utility):

    truth = replace(
        utility, calibration=replace(utility.calibration, median=1.6 * utility.calibration.median)
    )
    past = [
        {"name": f"M {size}", "magnitude": size, "latitude": 37.2, "longitude": -122, "customers out": 1}
        for size in (6.2, 6.8)
    ]
    counts = truth.replay(past)["customers_out"]
    refitted = utility.refitted([row | {"customers out": counts[row["name"]]} for row in past])
    assert refitted.calibration.median == pytest.approx(truth.calibration.median, rel=0.08)


def test_one_command_gives_the_boards_paper_and_the_workbook(tmp_path):
    names = {"Bayside": '=1+1 #panic("x") <b>'}
    for name, table in {"sites": SITES[:2], "register": REGISTER[:30]}.items():
        table.replace(names).to_csv(tmp_path / f"{name}.csv", index=False)
    done = command(
        "plan",
        "--sites",
        "sites.csv",
        "--register",
        "register.csv",
        "--budget",
        "$500,000",
        "--json",
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stderr
    works = json.loads(done.stdout)["utilities"][0]["plan"]["works"]
    assert 0 < sum(each["cost"] for each in works if each["year"]) <= 500_000
    text = subprocess.run(
        ["pdftotext", tmp_path / "plan/board.pdf", "-"], capture_output=True, text=True
    ).stdout
    assert 1 <= text.count("\f") <= 4
    assert names["Bayside"] in text
    assert not re.search("[α-ωΑ-Ω]", text)
    cells = [
        cell
        for sheet in openpyxl.load_workbook(tmp_path / "plan/devices.xlsx")
        for row in sheet
        for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == names["Bayside"]} == {"s"}


def test_a_watchs_notice_has_the_customers_out_and_the_devices_to_look_at(tmp_path):
    tables = ["--sites", FOLDER / "bay-area/substations.csv", "--register", FOLDER / "bay-area/register.csv"]
    done = command(
        "watch",
        *tables,
        "--drill",
        write(tmp_path / "map.xml", shakemap()),
        "--out",
        tmp_path / "kept",
        "--json",
    )
    notice = json.loads(done.stdout)
    assert 0 < notice["customers"]["out"] < SITES["customers"].sum()
    assert "customers are out" in notice["subject"]
    assert set(notice["sites"][0]["devices"]) <= set(REGISTER["tag"])


@pytest.mark.parametrize("layout", ["single bus", "double bus", "breaker and a half", "ring"])
def test_a_yards_drawing_has_each_device_in_a_place_of_its_own(layout):
    utility = q.read_utility([ONE[0] | {"layout": layout}])
    chart = schematic_of(utility.yard_at(utility.substations[0]), "A")
    outdoors = utility.devices.query("type != 'battery'")["tag"]
    assert set(outdoors) <= {node[0] for node in chart.nodes}
    assert len({node[2:4] for node in chart.nodes}) == len(chart.nodes)
