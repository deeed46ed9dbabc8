"""Surfaces against rates and outcomes that they were not fitted to."""

from functools import cache

import numpy as np
import pytest

import quakeyard as q
from benchmarks import shake_table
from tests.support import EE2, ROOT, SUPPORTS, public, reference

CASES = {
    **{f"transformer/{name}": (EE2, support) for name, support in SUPPORTS.items()},
    "cabinet/free": (q.Block(0.3, 1.1), None),
    "monitor/free": (q.Block(0.065, 0.22), None),
}


@cache
def surface(case):
    return q.toppling_surface(*CASES[case])


@cache
def events(site, measures=None):
    whole = q.read_events(ROOT / "tests" / "reference" / f"site_{site}_events.csv")
    return q.Events(whole.annual_rates, {name: whole.measures[name] for name in measures or whole.measures})


def test_true_rates_of_two_synthetic_sites():
    factors, widths, held = [], [], 0
    for row in reference("site_rates"):
        truth, error = float(row["annual_rate"]), float(row["standard_error"])
        pair = surface(row["case"]), events(row["site"])
        rate, (low, high) = q.failure_rate(*pair), q.failure_interval(*pair)
        assert (truth - 2 * error) / 1.5 <= rate <= (truth + 2 * error) * 1.5, row
        factors.append(max(rate / truth, truth / rate))
        widths.append(high / low)
        held += low <= truth <= high
    assert np.median(factors) <= 1.2 and np.median(widths) < 4 and held >= 8


@pytest.mark.parametrize(("case", "counted"), list(zip(CASES, (25, 17, 87, 101, 162), strict=True)))
def test_far_field_surface_predicts_the_pulse_records(case, counted):
    fitted = q.toppling_surface(*CASES[case], q.load_suite("p695-far-field"))
    levels = np.geomspace(0.1, 4, 48)
    expected = sum(
        fitted(r.scaled_to(pga)) for r in q.load_suite("p695-pulse") for pga in levels[levels < 0.7]
    )
    assert counted / 2 < expected < counted * 2


@pytest.mark.parametrize(("specimen", "half_width"), [(1, 0.037), (2, 0.035)])
def test_shake_table(specimen, half_width):
    (records, _, outcomes), fitted = (
        shake_table.tests(public("shake_table")),
        q.toppling_surface(q.Block(half_width, 0.294)),
    )
    chances, toppled = np.array([fitted(record) for record in records]), outcomes[specimen - 1]
    assert 1 / 1.35 <= chances.sum() / toppled.sum() <= 1.35
    assert np.mean((chances - toppled) ** 2) <= 0.10


def test_sliding_surface_predicts_other_records():
    fitted = q.sliding_surface(0.2, 0.1, q.load_suite("p695-far-field"))
    records = [r.scaled_to(pga) for r in q.load_suite("p695-pulse") for pga in (0.15, 0.3, 0.45, 0.6, 0.8)]
    slid = np.array([q.slide(record, 0.2).peak_displacement >= 0.1 for record in records])
    chances = np.array([fitted(record) for record in records])
    assert chances.sum() == pytest.approx(slid.sum(), rel=0.2) and np.mean((chances - slid) ** 2) < 0.1
    assert not chances[::5].any()  # below its friction it cannot move


@pytest.mark.parametrize("case", CASES)
def test_curve_at_the_site_keeps_the_rate_and_serves_in_a_system(case):
    site = events("b")
    curve, rate = surface(case).at_site(site), q.failure_rate(surface(case), site)
    assert q.failure_rate(curve, site.hazard_curve()) == pytest.approx(rate, rel=0.06)
    assert (np.diff(curve(np.linspace(0, 30, 500))) >= 0).all()
    pair = q.system_fragility(q.series(q.Component("a", curve), q.Component("b", curve)))
    assert pair(0.9) == pytest.approx(1 - (1 - curve(0.9)) ** 2)


@pytest.mark.parametrize("measures", [("PGA", "PGV"), ("PGA", "Sa(0.2)", "Sa(1)")])
def test_missing_measures_widen_the_interval_to_hold_the_truth(measures):
    truth = float(reference("site_rates")[3]["annual_rate"])  # the cabinet at site a
    fitted, sites = surface("cabinet/free"), [events("a", each) for each in (None, measures)]
    narrow, wide = (q.failure_interval(fitted, site) for site in sites)
    assert wide[0] < truth < wide[1]
    assert wide[1] / wide[0] > narrow[1] / narrow[0]
    whole, part = (fitted.at_site(site) for site in sites)
    assert set(part.evidence.missing) == set(whole.evidence.measures) - set(measures)
    assert min(part.evidence.missing.values()) >= 1 and not whole.evidence.missing


def test_weak_evidence_is_warned_of():
    fitted, site = surface("transformer/free"), events("a")
    with pytest.warns(q.QuakeyardWarning, match="events lack PGV"):
        q.failure_rate(fitted, events("a", ("PGA",)))
    few = q.Events(site.annual_rates[:200], {name: values[:200] for name, values in site.measures.items()})
    with pytest.warns(q.QuakeyardWarning, match="Too few events"):
        q.failure_rate(fitted, few)
    weak = q.Events([0.01, 0.001], {"PGA": [0.1, 0.2], "PGV": [0.1, 0.3]})
    with pytest.warns(q.QuakeyardWarning, match="Too few events"):
        assert q.failure_interval(fitted, weak) == (0, 0.003)
    odd = q.Events(site.annual_rates, {**site.measures, "Sa(3)": 8 * site.measures["Sa(3)"]})
    with pytest.warns(q.QuakeyardWarning, match="unlike any record"):
        q.failure_rate(fitted, odd)


def test_misuse_is_explained():
    with pytest.raises(q.InputError, match="needs a site's Events"):
        q.failure_rate(surface("monitor/free"), q.HazardCurve([0.1, 1], [1e-2, 1e-4]))
    with pytest.raises(q.InputError, match="takes a Record"):
        surface("monitor/free")(0.5)
    with pytest.raises(q.NoFitError, match="fixes no surface"):
        q.sliding_surface(0.5, 1e4, q.load_suite("p695-pulse"))
