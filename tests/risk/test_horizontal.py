"""Horizontal components: the rule against real records, and each conversion against a closed form."""

import numpy as np
import pytest
from scipy.special import ndtr

import quakeyard as q
from quakeyard.files.horizontal import larger_over_mean, scatter_of_one
from quakeyard.motion.intensity import intensity
from quakeyard.motion.p695 import all_records
from quakeyard.results import document_of
from quakeyard.running import compute
from tests.support import shakemap, write

pytestmark = pytest.mark.filterwarnings("ignore::quakeyard.QuakeyardWarning")
SITE = {"name": "h", "intensities": [0.1, 1.0], "annual_rates": [1e-2, 1e-5]}  # its slope is 3
CURVE = {"name": "c", "median": 0.5, "beta_r": 0.3, "beta_u": 0.2}
ONE = np.exp((3 * 0.07 * np.log(10)) ** 2 / 2)


def test_the_rule_fits_the_records_of_fema_p695():
    logs = np.log([record.pga for record in all_records()]).reshape(-1, 2)
    halves = (logs[:, 0] - logs[:, 1]) / 2
    assert np.exp(np.abs(halves).mean()) == pytest.approx(larger_over_mean("PGA"), abs=0.03)
    assert np.sqrt((halves**2).mean()) == pytest.approx(scatter_of_one("PGA"), abs=0.03)


@pytest.mark.parametrize(
    ("shaking", "curve", "factor"),
    [
        ("mean", None, 1),
        ("larger", "larger", 1),
        ("larger", None, 1.117**-3),
        (None, "larger", 1.117**3),
        ("mean", "one", ONE),
    ],
)
def test_a_rate_on_a_power_law(shaking, curve, factor):
    plain = q.run_study({"hazard": [SITE], "curves": [CURVE]})
    stated = q.run_study(
        {"hazard": [SITE | {"horizontal": shaking}], "curves": [CURVE | {"horizontal": curve}]}
    )
    before, after = (each["curves"][0]["risk"][0] for each in (plain, stated))
    assert after["annual_rate"] == pytest.approx(factor * before["annual_rate"], rel=1e-3)
    assert after["annual_rate_interval"] == pytest.approx(
        factor * np.array(before["annual_rate_interval"]), rel=0.02
    )
    assert (
        "does not say which horizontal" in document_of(plain).html()
        and "Kishida" in document_of(stated).html()
    )


def gain(hazard, item):
    study = {
        "records": [{"name": "r", "suite": "p695-far-field"}],
        "equipment": [{"name": "b", "width": 1, "height": 3} | item],
    }
    before, after = (
        q.run_study(study | {"hazard": [hazard | keys]})["equipment"][0]["risk"][0]["annual_rate"]
        for keys in ({}, {"horizontal": "mean"})
    )
    return after / before


@pytest.mark.parametrize(("item", "factor"), [({}, ONE), ({"depth": 1.5}, 1)])
def test_a_block_feels_one_component_unless_it_has_a_depth(item, factor):
    assert gain(SITE, item) == pytest.approx(factor, rel=0.01)


def test_the_range_over_kinds_of_earthquake_is_converted_as_the_answer_is():
    study = {"equipment": [{"name": "b", "width": 1, "height": 3}]}
    records = [{"name": "r", "suite": "p695-far-field"}]  # the range is on all the records that we ship
    stated = SITE | {"horizontal": "mean"}
    large = q.run_study(study | {"hazard": [stated], "records": records})["equipment"][0]["by_earthquake"][-1]
    quake = {key: large[key] for key in ("magnitude", "distance", "vs30")}
    (risk,) = q.run_study(study | {"hazard": [stated | quake]})["equipment"][0]["risk"]
    assert large["annual_rate"] == pytest.approx(risk["annual_rate"])


def test_at_a_site_the_gain_is_that_of_events_in_one_component():
    """Here the departures are drawn from a normal with the records' covariance."""
    quake = {"magnitude": 6.7, "distance": 5, "vs30": 760}
    events = q.site_events(q.HazardCurve(SITE["intensities"], SITE["annual_rates"]), **quake)
    logs = np.log([[intensity(record, name) for name in events.measures] for record in all_records()])
    halves, rows = (logs[::2] - logs[1::2]) / 2, np.repeat(np.arange(len(events)), 10)
    drawn = np.random.default_rng(0).standard_normal((rows.size, len(halves))) @ halves / np.sqrt(len(halves))
    measures = {
        name: values[rows] * np.exp(each)
        for (name, values), each in zip(events.measures.items(), drawn.T, strict=True)
    }
    surface = q.toppling_surface(q.Block(0.5, 1.5), records=q.load_suite("p695-far-field"))
    expected = q.failure_rate(surface, q.Events(events.annual_rates[rows] / 10, measures)) / q.failure_rate(
        surface, events
    )
    assert gain(SITE | quake, {}) == pytest.approx(expected, rel=0.06)
    assert expected > 1.1 * ONE


def test_a_shakemap_is_in_the_larger_once_anything_is_stated(tmp_path):
    site = {"name": "s", "latitude": 37.5, "longitude": -122, "curve": "c"}  # at 0.3 g, with σ 0.5
    scenario = {"name": "q", "shakemap": write(tmp_path / "grid.xml", shakemap()), "sites": [site]}
    for horizontal, felt in ((None, 0.3), ("larger", 0.3), ("mean", 0.3 / 1.117)):
        results = q.run_study({"curves": [CURVE | {"horizontal": horizontal}], "scenarios": [scenario]})
        expected = ndtr(np.log(felt / 0.5) / np.sqrt(0.3**2 + 0.2**2 + 0.5**2))
        assert results["scenarios"][0]["sites"]["probability"][0] == pytest.approx(expected, abs=3e-4)


def test_a_studys_curve_in_the_larger_meets_a_shakemap_unchanged(tmp_path):
    study = write(
        tmp_path / "ours.toml",
        'format = 1\ncurves = [{name = "c", median = 0.5, beta = 0.4, horizontal = "larger"}]',
    )
    site = {"name": "s", "latitude": 37.5, "longitude": -122, "curve": "c"}
    scenario = {"name": "q", "shakemap": str(write(tmp_path / "grid.xml", shakemap())), "sites": [site]}
    (found,) = compute({"format": 1, "scenarios": [scenario]}, within=study)["scenarios"][0]["sites"][
        "probability"
    ]
    assert found == pytest.approx(ndtr(np.log(0.3 / 0.5) / np.hypot(0.4, 0.5)), abs=3e-4)
