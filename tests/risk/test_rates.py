import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate

import quakeyard as q
from quakeyard.fragility.curves import FixedProbability
from quakeyard.risk.design import choose_design
from quakeyard.risk.quadrature import level_weights
from quakeyard.risk.rates import Target, assess_risk

POWER = q.HazardCurve([0.1, 1.0], [1e-2, 1e-5])  # λ = 1e-5·y⁻³


@pytest.mark.parametrize(
    ("levels", "rate", "index", "chance"),
    [([0.6, 1.0], 5.4486e-4, 3.2663, 0.02688), ([0.26, 0.5], 7.4864e-5, 3.7915, 0.003736)],
)
def test_mexican_sites_have_the_closed_form_risk(levels, rate, index, chance):
    hazard = q.HazardCurve(levels, [0.002, 0.0004])
    with pytest.warns(q.QuakeyardWarning, match="beyond the ends"):
        ours = q.failure_rate(q.Lognormal(1.342, 0.499), hazard)
    risk = assess_risk(q.Lognormal(1.342, 0.499), hazard, Target())
    assert (ours, q.reliability_index(ours), risk.probability) == pytest.approx(
        (rate, index, chance), rel=2e-4
    )


@given(st.floats(0.03, 8), st.floats(0.002, 1.0), st.floats(1, 4.5))
def test_any_lognormal_under_a_power_law_has_the_closed_form_rate(median, beta, k):
    hazard = q.HazardCurve([0.2, 0.7], 1e-4 * np.array([0.2, 0.7]) ** -k)
    assert q.failure_rate(q.Lognormal(median, beta), hazard) == pytest.approx(
        1e-4 * median**-k * math.exp((k * beta) ** 2 / 2), rel=1e-3
    )


def test_no_steep_rise_hides_at_the_edge_of_a_panel():
    medians = np.geomspace(0.3, 0.9, 150)
    assert [q.failure_rate(q.Lognormal(m, 1e-4), POWER) for m in medians] == pytest.approx(
        1e-5 / medians**3, rel=1e-4
    )


@pytest.mark.parametrize("name", ["uwg/TR1/anchorage-failure", "uwg/CC5", "uwg/TR4", "uwg/CB14"])
def test_curves_with_jumps_integrate_exactly(name):
    curve, cuts = q.catalog(name), np.arange(2, 401) / 100
    exact = (
        sum(integrate.quad(lambda y: curve(y) * 3e-5 * y**-4, a, a + 0.01)[0] for a in cuts) + 1e-5 / 4.01**3
    )
    assert q.failure_rate(curve, POWER) == pytest.approx(exact, rel=1e-5)


def test_a_step_fails_as_often_as_its_level_is_exceeded():
    hazard = q.HazardCurve([0.05, 0.1, 0.2, 0.4, 1, 2], [0.1, 0.02, 0.02, 1e-3, 1e-5, 0])
    for level in (0.07, 0.15, 0.4, 0.77, 3):
        assert q.failure_rate(q.Tabulated([level, 10], [1, 1]), hazard) == pytest.approx(
            hazard(level), rel=1e-6
        )


def test_failure_with_no_shaking_is_not_counted_as_seismic():
    curve = q.Lognormal(0.5, 0.4)
    with pytest.warns(q.QuakeyardWarning, match="no shaking"):
        rate = q.failure_rate(q.FailureModes({"a": curve, "b": FixedProbability(0.1)}), POWER)
    assert rate == pytest.approx(0.9 * 1e-5 * 8 * math.exp(0.72), rel=1e-4)


def test_curve_that_never_dies_away_is_counted_from_the_first_level():
    with pytest.warns(q.QuakeyardWarning, match="left out"):
        assert q.failure_rate(q.Tabulated([0, 1], [0, 1]), POWER) == pytest.approx(
            1.5e-5 * 99 + 1e-5, rel=1e-5
        )


def test_band_from_beta_u_has_its_closed_form():
    risk = assess_risk(q.Lognormal.from_parts(0.5, 0.3, 0.2), POWER, Target())
    middle = 1e-5 * 8 * math.exp(0.81 / 2)
    assert risk.annual_rate_interval == pytest.approx(
        [middle * math.exp(z * 1.645 * 0.6) for z in (-1, 1)], rel=0.01
    )
    assert risk.verdict == "uncertain"


def test_level_weights_integrate_a_table():
    levels, values = np.array([0.1, 0.5, 1.0]), np.array([0, 0.4, 0.9])
    exact = (
        integrate.quad(lambda y: np.interp(y, levels, values) * 3e-5 * y**-4, 0.1, 1, points=[0.5])[0]
        + 0.9e-5
    )
    assert values @ level_weights(levels, POWER) == pytest.approx(exact, rel=1e-4)


def test_measures_must_match():
    with pytest.raises(q.InputError, match="PGV"):
        q.failure_rate(q.Lognormal(1, 0.3, measure="PGV"), POWER)


@pytest.mark.parametrize(
    "points",
    [
        ([0.1, 0.2], [1e-3, 2e-3]),
        ([0.1], [1e-3]),
        ([0.1, 0.1], [2, 1]),
        ([0, 1], [2, 1]),
        ([0.1, 1], [1, -1]),
        ([0.1, 1], [1, 0]),
    ],
)
def test_impossible_hazard_is_refused(points):
    with pytest.raises(q.InputError):
        q.HazardCurve(*points)


def test_design_does_not_assume_that_more_is_better():
    def design(medians):
        return choose_design(
            range(len(medians)),
            [assess_risk(q.Lognormal(m, 0.3), POWER, Target()) for m in medians],
            Target(),
        )

    assert (design([0.2, 0.9, 0.2, 0.9, 1]).least, design([0.2, 0.9, 0.2, 0.9, 1]).least_throughout) == (1, 3)
    assert design([0.2, 0.25]).least is None
