"""Portfolios and ground failure, against closed forms and each site's own integral."""

import numpy as np
import pytest
from scipy import stats

import quakeyard as q
from quakeyard.hazard.fields import Fields
from quakeyard.risk.portfolios import event_losses, year_losses

pytestmark = pytest.mark.filterwarnings("ignore::quakeyard.QuakeyardWarning")
SOURCE = {"name": "f", "latitude": 37.5, "longitude": -122, "depth": 8, "attenuation": "sadigh-1997"}
SOURCE |= {"annual_rate": 0.1, "min_magnitude": 5, "max_magnitude": 7, "b": 1}
PLACES = [{"name": f"S{n}", "latitude": 37.55 + n / 20, "longitude": -122} for n in range(3)]
STUDY = {"sources": [SOURCE], "curves": [{"name": "c", "median": 0.4, "beta": 0.5}]}


@pytest.mark.parametrize(
    ("given", "expected"),
    [((0.3, 7, "very high"), (0.2189, 1.052, 0.305)), ((0.4, 7.5, "Moderate", 3), (0.0860, 0.626, 0.051))],
)
def test_liquefaction_has_the_check_values(given, expected):
    found = q.liquefaction(*given)
    assert (found.probability, found.spreading, found.settlement) == pytest.approx(expected, rel=0.005)


def test_ground_failure_joins_each_state_of_a_curve():
    curves = [
        {"name": "firm", "use": "230 kV"},
        {"name": "soft", "use": "230 kV", "susceptibility": "very high", "magnitude": 7},
    ]
    firm, soft = q.run_study({"curves": curves})["curves"]
    ground = 0.2189 * stats.norm.cdf(np.log(12 / 10) / 1.2)  # at 0.3 g, settlement governs
    for before, after, share in zip(firm["states"], soft["states"], (1, 1, 1, 0.2), strict=True):
        stands = 1 - np.interp(0.3, firm["intensities"], before["probabilities"])
        assert np.interp(0.3, soft["intensities"], after["probabilities"]) == pytest.approx(
            1 - stands * (1 - share * ground), abs=0.005
        )


def test_a_year_of_equal_losses_is_a_poisson_count():
    events, periods = Fields(np.zeros((2, 1)), np.array([0.2, 0.3]), True), np.array([1.5, 10, 100, 1000])
    assert event_losses(events, np.full(2, 7.0), periods).tolist() == [0, 7, 7, 7]
    assert year_losses(events, np.full(2, 7.0), periods) == pytest.approx(
        7 * stats.poisson.ppf(np.exp(-1 / periods), 0.5), abs=0.02
    )


def portfolio(**keys):
    assets = [
        place | {"curve": "c", "value": 100 * (n + 1), "customers": 5} for n, place in enumerate(PLACES)
    ]
    entry = {
        "name": "p",
        "assets": [*assets, {"name": "lost", "curve": "c", "value": 1}],
        "outage_times": {"failed": "2 h"},
    }
    return q.run_study(STUDY | {"portfolios": [entry | keys]})["portfolios"][0]


def test_average_is_the_sum_of_each_sites_own_integral():
    rates = [risk["annual_rate"] for risk in q.run_study(STUDY | {"hazard": PLACES})["curves"][0]["risk"]]
    found = portfolio(samples=60_000)
    for (mean, error), expected in (
        (found["money"]["annual"], np.dot(rates, [100, 200, 300])),
        (found["customer_hours"]["annual"], 10 * sum(rates)),
    ):
        assert mean == pytest.approx(expected, abs=3 * error) and error < 0.02 * mean
    assert found["left_out"] == {"no_location": ["lost"]}


def test_correlation_fattens_the_tail_and_keeps_the_mean():
    apart, alike = (
        portfolio(correlation=share, between_event_share=share, samples=60_000)["money"] for share in (0, 1)
    )
    assert alike["annual"][0] == pytest.approx(apart["annual"][0], rel=0.06)
    assert sum(alike["in_an_event"][-3:]) > sum(apart["in_an_event"][-3:])
