"""What a careless user writes is read rightly or named, and is never counted as safe."""

import json
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from hypothesis import Phase, given, settings, strategies as st

import quakeyard as q
from quakeyard.web import toppling, yard
from tests.support import FAULTS, command, write

CARELESS = FAULTS / "careless"
SOURCE = tomllib.loads((CARELESS / "far-assets/study.toml").read_text())["sources"]
HAZUS = "hazus/substation-medium-voltage-unanchored"
QUAKE = {"name": "s", "magnitude": 6.7, "latitude": 37.62, "longitude": -121.93, "attenuation": "sadigh-1997"}
SITE = {"name": "A", "latitude": 37.6, "longitude": -121.9, "curve": "230 kV", "load": 50}


def run(name, out=None):
    return q.run_study(CARELESS / name / "study.toml", out)


def warned(results, words):
    return any(words in warning for warning in results["warnings"])


def test_misplaced_assets_are_unknown_in_every_file(tmp_path):
    results = run("far-assets", tmp_path)
    assert results["portfolios"][0]["left_out"] == {"no_location": ["Zero"], "no_shaking": ["Wrong sign"]}
    table = results.to_frame("portfolio-u-assets").set_index("name")
    assert table["annual_loss"].isna().to_dict() == {"Right": False, "Wrong sign": True, "Zero": True}
    features = json.loads((tmp_path / "portfolio-u-assets.geojson").read_text())["features"]
    assert [each["properties"]["not_assessed"] for each in features] == [None, "no shaking", "no location"]
    assert (tmp_path / "portfolio-u-assets.gpkg").exists()


def test_a_polygon_across_180_degrees_stands_there():
    assets = run("date-line")["portfolios"][0]["assets"]
    assert np.abs(assets["longitude"]) == pytest.approx(180, abs=0.1) and min(assets["annual_loss"]) > 1e4


def test_geojson_is_a_table_of_assets():
    assert run("geojson")["portfolios"][0]["money"] == run("far-assets")["portfolios"][0]["money"]


def test_a_misplaced_bus_is_named_or_refused():
    assert not run("grid-reference")["warnings"]
    assert run("grid-wrong-sign")["grids"][0]["left_out"]["far_from_the_sources"] == ["3"]
    with pytest.raises(q.InputError, match="row 4 gives this bus another place"):
        run("grid-bus-twice")


@pytest.mark.parametrize("place", [(0, 0), (37.6, 121.9)])
def test_a_misplaced_site_or_hazard_is_never_safe(place):
    misplaced = dict(zip(("latitude", "longitude"), place, strict=True))
    (scenario,) = q.run_study({"scenarios": [QUAKE | {"sites": [SITE, SITE | misplaced | {"name": "B"}]}]})[
        "scenarios"
    ]
    assert scenario["sites"]["level"][1] == "unknown" and scenario["sites"]["probability"][1] is None
    with pytest.raises(q.InputError, match="nearest source is"):
        q.run_study({"sources": SOURCE, "hazard": [{"name": "h"} | misplaced]})


def test_blank_customers_are_named():
    results = run("blank-customers")
    assert results["portfolios"][0]["without_customers"] == ["B"] and "customers of B" in repr(results)


@pytest.mark.parametrize("name", ["later-report-lost", "excel-times", "weak-report-erases"])
def test_reports_of_damage_count(name):
    assert min(run(name)["scenarios"][0]["sites"]["probability"]) > 0.95


def after(tmp_path, table):
    reports = str(write(tmp_path / "seen.csv", table))
    return q.run_study({"scenarios": [QUAKE | {"sites": [SITE], "inspections": reports}]})


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("3/14/2026 11:00 AM", "3/14/2026 1:00 PM"),
        ("13/03/2026 23:00", "14/03/2026 01:00"),
        ("31.03.2026 23:00", "01.04.2026 01:00"),
        ("46095.125", "46095.25"),
        ("14-Mar-26 03:00", "Mar 15 2026"),
        ("2026-03-14T03:00Z", "2026-03-13 20:00-08:00"),
    ],
)
def test_the_later_report_counts_in_whichever_row_it_stands(tmp_path, first, second):
    for rows in ([(first, "extensive"), (second, "none")], [(second, "none"), (first, "extensive")]):
        results = after(
            tmp_path, "site,time,finding\n" + "".join(f"A,{time},{seen}\n" for time, seen in rows)
        )
        assert results["scenarios"][0]["sites"]["finding"] == ["none"] and not warned(results, "row")


@pytest.mark.parametrize("time", ["", "04:10", "2026-03-14", "soon", "04:10 CST"])
def test_damage_stands_where_the_order_cannot_be_told(tmp_path, time):
    results = after(tmp_path, f"site,time,finding\nA,{time},extensive\nA,2026-03-14 03:00,none\n")
    assert results["scenarios"][0]["sites"]["finding"] == ["extensive"] and warned(results, "row 3")


def test_a_date_and_a_time_may_have_a_column_each(tmp_path):
    results = after(
        tmp_path, "site,date,time,finding\nA,2026-03-15,01:00,none\nA,2026-03-14,09:00,extensive\n"
    )
    assert results["scenarios"][0]["sites"]["finding"] == ["none"]


def test_service_tells_of_the_load_and_leaves_what_was_seen(tmp_path):
    def outlook(*findings):
        rows = "".join(f"A,2026-03-14 0{hour}:00,{seen}\n" for hour, seen in enumerate(findings))
        (scenario,) = after(tmp_path, f"site,time,finding\n{rows}")["scenarios"]
        return scenario["sites"]["probability"][0], scenario["outlook"]["load_out"][1]

    seen, sound = outlook("extensive")[0], outlook("none")[0]
    assert outlook("extensive", "in service") == (seen, 0)
    assert outlook("in service", "extensive") == pytest.approx((seen, 50 * seen))
    tripped, load_out = outlook("none", "tripped")
    assert (
        tripped / (1 - tripped) == pytest.approx(0.95 / 0.2 * sound / (1 - sound), rel=1e-3)
        and load_out == 50
    )
    assert outlook("extensive", "tripped", "withdrawn")[0] < 0.3


@pytest.mark.parametrize(("name", "energy"), [("ratings-order", 12_840), ("kind-case", 10_160)])
def test_a_name_beats_a_pattern_and_case_does_not_matter(name, energy):
    assert run(name)["systems"][0]["load"]["scenario"]["energy_not_served"][0] == pytest.approx(energy)


def test_programmes_take_their_keys_as_meant():
    with pytest.raises(q.InputError, match="calendar year"):
        run("due-calendar")
    with pytest.raises(q.InputError, match='"Site 1" has no value'):
        run("work-on-left-out")
    assert run("outage-zero")["programmes"][0]["works"][0]["year"] is None


def test_a_curve_that_is_twice_another_errs_with_it():
    old, new = (f"kobe/transformer-high-voltage-{each}-1980" for each in ("before", "after"))
    study = {"hazard": [{"name": "h", "intensities": [0.1, 1.0], "annual_rates": [1e-2, 1e-5]}]}
    study |= {"components": [{"name": "T", "curve": old}], "systems": [{"name": "s", "series": ["T"]}]}
    option = {"name": "new", "cost": 1e3, "parts": "T", "curve": new}
    plans = [{"name": "p", "subject": "s", "loss": 1e6, "budget": 1e3, "options": [option]}]
    payback = q.run_study(study | {"plans": plans})["plans"][0]["payback"]
    # Under a hazard that falls as the cube, twice the median is an eighth of the rate in every realization.
    assert payback["avoided"] == pytest.approx(np.multiply(payback["loss"], 7 / 8), rel=0.02)


@pytest.mark.slow
def test_a_solver_prints_nothing_before_the_json(tmp_path):
    done = command("run", CARELESS / "json-corrupt/study.toml", "--json", "--out", tmp_path)
    assert json.loads(done.stdout)["programmes"][0]["name"] == "g"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak memory as Linux gives it")
def test_a_thousand_works_over_thirty_years_stay_under_1_gb():
    code = """
import quakeyard as q, sys
(made,) = q.run_study(sys.argv[1])["programmes"]
worth = sum(work["present_benefit"] - work["present_cost"] for work in made["works"] if work["year"])
print(made["gap"], worth, *[line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line])
"""
    done = subprocess.run(
        [sys.executable, "-c", code, CARELESS / "programme-memory/study.toml"], capture_output=True
    )
    gap, worth, kilobytes = map(float, done.stdout.splitlines()[-1].split())
    assert kilobytes < 1e6 and gap < 0.02 * worth


ITEMS = st.fixed_dictionaries(
    {"width": st.sampled_from([0.8, 1.5, 3]), "height": st.sampled_from([2, 4])},
    optional={"friction": st.sampled_from([0.15, 0.7]), "slack": st.sampled_from([0.05, 0.2])},
)
HAZARD = {"name": "site", "intensities": [0.2, 1.0], "annual_rates": [1e-2, 1e-4]}


def test_a_friction_at_the_brink_of_tipping_is_a_warning():
    """There, and only there, the same consequence can be likelier on weak bolts than on none."""
    item = {"name": "T", "width": 0.8, "height": 4, "friction": 0.19}
    records = [{"name": "r", "suite": "p695-far-field", "count": 4}]
    assert warned(q.run_study({"equipment": [item], "records": records}), "just under its b/h")


def no_safer(free, bolted):
    """Each is a risk. A bound tells only that it is at most so."""
    low, high = (
        (bolted["annual_rate_interval"] or [0])[0],
        (free["annual_rate_interval"] or [free["annual_rate"]])[-1],
    )
    return bolted["upper_bound"] or low <= high


@pytest.mark.slow
@pytest.mark.usefixtures("no_other_earthquakes")
@given(ITEMS, st.sampled_from(["M8", "M16", "M30"]))
@settings(max_examples=5, phases=[Phase.generate])
def test_taking_the_bolts_out_never_lowers_the_risk_in_a_study_or_on_a_page(tmp_path_factory, item, size):
    bolts = {"mass": 8000, "bolts": 4, "bolt_size": size, "bolt_grade": "4.6", "stretch_length": 0.2}
    bolts["bolt_spacing_width"] = 0.9 * item["width"]
    risks, rates = {}, {}
    for support, keys in (("free", {}), ("bolted", bolts)):
        study = {
            "format": 1,
            "hazard": [HAZARD],
            "records": [{"name": "r", "suite": "p695-far-field", "count": 16}],
        }
        study |= {"equipment": [{"name": "T"} | item | keys], "systems": [{"name": "yard", "series": ["T1"]}]}
        study["components"] = [{"name": "T1", "curve": f"T/{support}/failure"}]  # as the yard page names it
        risks[support] = q.run_study(study)["systems"][0]["risk"][0]
        rates[support] = yard.answer(study, tmp_path_factory.mktemp("yard"))["annual_rate"]
    assert no_safer(risks["free"], risks["bolted"])
    assert rates == pytest.approx({support: risk["annual_rate"] for support, risk in risks.items()})

    form = {"half_width": item["width"] / 2, "half_height": item["height"] / 2, "kind": "bolts", **bolts}
    form |= {
        "bolts": f"4 x {size}, 4.6",
        "base_friction": item.get("friction", ""),
        "slack": item.get("slack", ""),
    }
    form |= {"level_1": 0.2, "level_2": 1, "years_1": 100, "years_2": 10_000, "suite": "p695-far-field"}
    study = toppling.study_of({key: str(value) for key, value in form.items()})
    study["records"][0]["count"] = 16
    shown = {each["name"]: each["risk"][0] for each in q.run_study(study)["equipment"]}
    free = shown.get("the item/free/failure", shown["the item/free"])
    assert no_safer(free, shown["the item/bolted/failure"])
