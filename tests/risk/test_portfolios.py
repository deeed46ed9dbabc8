"""Portfolios and ground failure, against closed forms and each site's own integral."""

import numpy as np
import pytest
from scipy import stats

import quakeyard as q
from quakeyard.risk.portfolio import book
from quakeyard.risk.portfolio.return_periods import event_losses, year_losses
from quakeyard.running import compute
from quakeyard.studies.running import working
from quakeyard.work.tasks import Runner, Threads, running_on
from tests.support import write

pytestmark = pytest.mark.filterwarnings("ignore::quakeyard.QuakeyardWarning")
SOURCE = {"name": "f", "latitude": 37.5, "longitude": -122, "depth": 8, "attenuation": "sadigh-1997"}
SOURCE |= {"annual_rate": 0.1, "min_magnitude": 5, "max_magnitude": 7, "b": 1}
PLACES = [{"name": f"S{n}", "latitude": round(37.55 + n / 20, 2), "longitude": -122} for n in range(3)]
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
    events, periods = np.array([0.2, 0.3]), np.array([1.5, 10, 100, 1000])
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


def test_a_sites_own_ground_gives_the_rate_of_the_curve_on_that_ground():
    narrow = {"min_magnitude": 6.98, "max_magnitude": 7.02}
    ground = {"susceptibility": "very high", "water_depth": 6}
    curves = [{"name": "c", "median": 3, "beta": 0.3}, {"name": "soft", "use": "c", "magnitude": 7} | ground]
    entry = {
        "name": "p",
        "assets": [PLACES[0] | {"curve": "c", "value": 1} | ground, PLACES[1] | {"curve": "c", "value": 1}],
    }
    found = q.run_study(
        {"sources": [SOURCE | narrow], "curves": curves, "hazard": PLACES[:1], "portfolios": [entry]}
    )
    rate = found["curves"][1]["risk"][0]["annual_rate"]
    assert found["portfolios"][0]["assets"]["annual_loss"][0] == pytest.approx(rate, rel=0.02)
    assert found["portfolios"][0]["without_ground"] == ["S1"]


def test_a_deductible_and_a_limit_by_hand():
    assets = [PLACES[0] | {"curve": "c", "value": 100, "deductible": 30, "limit": 50}]
    found = portfolio(assets=assets)
    assert found["insured"]["annual"][0] == pytest.approx(0.5 * found["money"]["annual"][0])
    assert portfolio(assets=[assets[0] | {"limit": 90}])["insured"]["in_an_event"][-1] == 70


def test_given_fields_by_hand(tmp_path):
    write(tmp_path / "sitemesh_1.csv", "site_id,lon,lat\n0,-122,37.55\n1,-122,37.6\n")
    write(tmp_path / "gmf-data_1.csv", "event_id,site_id,gmv_PGA\n7,0,0.4\n7,1,0.2\n9,1,9\n")
    found = portfolio(fields=str(tmp_path), years=100, fields_reach=1)
    chances = 0.5, stats.norm.cdf(np.log(0.5) / 0.5) + 1
    assert found["money"]["annual"][0] == pytest.approx(np.dot(chances, [100, 200]) / 100, rel=1e-4)
    assert found["left_out"]["no_shaking"] == ["S2"] and "event 9" in [
        each["name"] for each in found["drivers"]
    ]


def test_an_exposure_model_of_openquakes_with_its_tags(tmp_path):
    costs = (
        '<costType name="structural" type="per_asset" unit="USD"/><costType name="contents" '
        'type="aggregated" unit="USD"/>'
    )
    costs = f"<conversions><costTypes>{costs}</costTypes></conversions>"
    model = f"<nrml><exposureModel>{costs}<assets>a.csv</assets></exposureModel></nrml>"
    write(
        tmp_path / "a.csv",
        "id,lon,lat,number,structural,contents,taxonomy,REGION\na,-122,37.55,3,10,5,W,north\nb,-122,37.6,1,7,0,W,south\n",
    )
    found = portfolio(assets=str(write(tmp_path / "exposure.xml", model)), curves={"W": "c"}, by="REGION")[
        "assets"
    ]
    assert (found["value"], found["labels"]) == ([35, 7], {"REGION": ["north", "south"]})


def test_the_pieces_are_the_same_on_any_number_of_workers_and_are_kept(monkeypatch):
    monkeypatch.setattr(book, "_DRAWS_A_TASK", 900)
    study = STUDY | {
        "portfolios": [
            {"name": "p", "assets": [each | {"curve": "c", "value": 1} for each in PLACES], "samples": 1000}
        ]
    }
    study["format"] = 1
    with running_on(Runner(Threads(1))):
        alone = compute(study)["portfolios"]
    for reused in (False, True):
        with working(workers=2) as tally:
            assert compute(study)["portfolios"] == alone and (tally.computed == 0) == reused
