"""Learning from inspections, against the published values and brute-force sampling."""

import numpy as np
import pytest
from scipy.special import ndtr

import quakeyard as q
from quakeyard.files.geography import distance_km
from tests.support import shakemap, write

pytestmark = pytest.mark.filterwarnings("ignore::quakeyard.QuakeyardWarning")
PRIOR = q.Lognormal.from_parts(0.8, 0.3, 0.35)
LEVELS, FAILED = [0.3, 0.45, 0.4, 0.5, 0.6, 0.7], [False, False, True, True, True, True]
PLACES = np.array([(37.5, -122.0), (37.52, -122.01), (37.55, -121.95), (37.4, -121.8), (37.9, -121.6)])
SITES = [
    {"name": f"S{n}", "latitude": a, "longitude": b, "curve": "c"} for n, (a, b) in enumerate(PLACES.tolist())
]


def test_updated_curve_has_the_check_values_in_any_order():
    in_steps = PRIOR.updated(LEVELS[3:], FAILED[3:]).updated(LEVELS[:3], FAILED[:3])
    for curve in (PRIOR.updated(LEVELS, FAILED), in_steps):
        assert curve([0.3, 0.5, 0.8]) == pytest.approx([0.1064, 0.6007, 0.9496], abs=2e-4)
    assert PRIOR.updated([], []) == PRIOR
    hazard = q.HazardCurve([0.1, 1], [1e-2, 1e-5])
    before, after = (np.divide(*q.failure_interval(each, hazard)[::-1]) for each in (PRIOR, in_steps))
    assert 1 < after < before


def test_updating_any_curve_keeps_its_mean_over_what_might_be_seen():
    curve = q.TwoPieceNormal(0.1, 0.3, 0.5, 0.9)
    with pytest.warns(q.QuakeyardWarning, match="states no βu"):
        broke, stood = (curve.updated([0.4], [outcome])(0.6) for outcome in (True, False))
    assert curve(0.4) * broke + (1 - curve(0.4)) * stood == pytest.approx(curve(0.6), abs=1e-6)
    with pytest.raises(q.InputError, match="impossible"):
        curve.updated([0.05], [True])


def assessed(folder, reports, **keys):
    scenario = {"name": "q", "shakemap": write(folder / "grid.xml", shakemap()), "sites": SITES} | keys
    if reports is not None:
        scenario["inspections"] = write(folder / "seen.csv", "site,time,finding\n" + "\n".join(reports))
    results = q.run_study(
        {"curves": [{"name": "c", "median": 0.4, "beta_r": 0.3, "beta_u": 0.35}], "scenarios": [scenario]}
    )
    sites = results["scenarios"][0]["sites"]
    rows = np.argsort(sites["name"])
    return {key: np.array(sites[key])[rows] for key in ("probability", "median", "sigma")}, results[
        "warnings"
    ]


@pytest.mark.parametrize("wrong", [0, 0.05])
def test_five_sites_on_an_uncertain_map_agree_with_brute_force(tmp_path, wrong):
    found, _ = assessed(tmp_path, ["S0,1:00,failed", "S3,1:10,none", "S2,1:20,3 of 4"], wrong_reports=wrong)
    generator, apart = np.random.default_rng(0), distance_km(PLACES[:, :1], PLACES[:, 1:], *PLACES.T)
    errors = generator.multivariate_normal(np.zeros(5), 0.25 + 0.75 * np.exp(-3 * apart / 25), 400_000)
    logs = (
        np.log(found["median"] / 0.4)
        + found["sigma"] * errors
        + 0.35 * generator.standard_normal((400_000, 1))
    )
    chances = ndtr(logs / 0.3)
    says_failed = wrong + (1 - 2 * wrong) * chances
    counted = (1 - wrong) * 4 * chances[:, 2] ** 3 * (1 - chances[:, 2]) + wrong / 5
    weights = says_failed[:, 0] * (1 - says_failed[:, 3]) * counted
    expected = weights @ chances / weights.sum()
    expected[0] = weights @ ((1 - wrong) * chances[:, 0] / says_failed[:, 0]) / weights.sum()
    assert found["probability"][[0, 1, 4]] == pytest.approx(expected[[0, 1, 4]], abs=0.015)


def test_order_does_not_matter_and_a_later_report_replaces_an_earlier(tmp_path):
    reports = ["S0,2026-01-01 01:00,none", "S3,2026-01-01 01:10,tripped", "s0,2026-01-01 03:00,Failed"]
    first, second, third = (
        assessed(tmp_path, each)[0]["probability"] for each in (reports, reports[::-1], reports[1:])
    )
    assert first == pytest.approx(second) == third


def test_a_bad_report_is_named_and_the_others_count(tmp_path):
    plain = assessed(tmp_path, None)[0]["probability"]
    found, warnings = assessed(tmp_path, ["S00,1:00,failed", "S1,1:00,faild"])
    assert (found["probability"] == plain).all() and (assessed(tmp_path, [])[0]["probability"] == plain).all()
    assert [text for text in warnings if '"S0"' in text] and [text for text in warnings if '"failed"' in text]
    assert (assessed(tmp_path, ["S00,1:00,failed", "S1,1:00,failed"])[0]["probability"] > plain).all()
