"""Networks, portfolios, plans and one earthquake have the intervals that closed forms give."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

import quakeyard as q
from tests.support import shakemap, write

SITE = {"name": "site", "intensities": [0.1, 1], "annual_rates": [0.1, 1e-4]}
CURVE = {"name": "c", "median": 0.8, "beta_r": 0.3, "beta_u": 0.35}
RATES = np.array([5.207e-5, 1.647e-3])  # that curve's 5% and 95% rates at that site, in closed form
WORTH = 25.73  # of 1 a year for 50 years, at 3%
LEVELS = np.geomspace(0.05, 8, 60)
SOURCE = {"name": "f", "latitude": 37.5, "longitude": -122, "depth": 8, "attenuation": "sadigh-1997"}
SOURCE |= {"annual_rate": 0.1, "min_magnitude": 5, "max_magnitude": 7, "b": 1}
PLACE = {"latitude": 37.55, "longitude": -122}


def facility(folder, parts=("a",), curve="c", **keys):
    """Its parts are in parallel, and each can carry all."""
    rows = "".join(f"{name},thing,,,{1 / len(parts)}\n" for name in parts)
    ends = "name,type,role,fraction,cost_fraction\nin,,supply,1,0\nout,,output,1,0\n"
    write(folder / "components.csv", ends + rows)
    write(folder / "links.csv", "from,to\n" + "".join(f"in,{name}\n{name},out\n" for name in parts))
    write(folder / "states.csv", f"type,curve,functionality,damage ratio\nthing,{curve},0,1\n")
    return {"facilities": [{"name": "n", "file": folder, "value": 1e6, "levels": LEVELS} | keys]}


def yard(parts=(("a", "c"),), links=(("line", "a", "feeder"),), **recovery):
    components = [{"name": name, "curve": curve, "repair_cost": 1e6} for name, curve in parts]
    system = {"name": "n", "links": links, "junctions": ["line", "feeder"], "source": "line"}
    system |= {"loads": [{"name": "feeder", "power": "1 MW"}], "recovery": recovery}
    return {"components": components, "systems": [system]}


def grid(folder, buses=("A",), **keys):
    """Each of those buses has 1 MW, at one place, and hangs on a sound bus with a plant."""
    rows = "".join(f"{name},37.55,-122,1\n" for name in buses)
    write(folder / "buses.csv", f"name,latitude,longitude,load (MW)\nsound,37.55,-122,0\n{rows}")
    lines = "".join(f"to {name},sound,{name},0.1,10\n" for name in buses)
    write(folder / "lines.csv", f"name,from,to,reactance,rating (MW)\n{lines}")
    write(folder / "plants.csv", "name,bus,capacity (MW)\nplant,sound,10\n")
    assets = [{"parts": "*", "indestructible": True}, {"parts": buses, "curve": "c", "repair_costs": 1e6}]
    return {"grids": [{"name": "n", "file": folder, "assets": assets, "method": "connectivity"} | keys]}


def run(*parts, **keys):
    study = {"curves": [CURVE]} | keys
    for part in parts:
        study |= part
    return q.run_study(study)


def test_a_facility_and_a_yard_of_one_asset_have_that_assets_interval(tmp_path):
    (risk,) = run(facility(tmp_path, samples=200_000, levels=LEVELS[::3]), hazard=[SITE])["facilities"][0][
        "risk"
    ]
    (year,) = run(yard(samples=40_000), hazard=[SITE])["systems"][0]["load"]["annual"]
    for outage in (risk["annual"], year):
        assert outage["intervals"]["any_loss"] == pytest.approx(RATES, rel=0.08)
        assert outage["intervals"]["repair_cost"] == pytest.approx(1e6 * RATES, rel=0.08)
        assert next(iter(outage["unknowns"])) == 'the median capacity (βu), for "c"'


def test_a_facilitys_loss_ratio_has_the_closed_forms_interval(tmp_path):
    (risk,) = run(facility(tmp_path, samples=100), hazard=[SITE])["facilities"][0]["risk"]
    assert risk["annual_loss_ratio_interval"] == pytest.approx(RATES, rel=0.03)


def test_a_networks_interval_covers_the_logic_tree():
    branches = [{"factor": factor, "weight": weight} for factor, weight in ((0.5, 0.3), (1, 0.5), (2.5, 0.2))]
    (year,) = run(yard(samples=40_000), hazard=[SITE | {"branches": branches}])["systems"][0]["load"][
        "annual"
    ]
    assert year["intervals"]["any_loss"] == pytest.approx([4.114e-5, 2.060e-3], rel=0.08)
    # The logs' variances are (3 × 0.35)² and 0.309.
    assert year["unknowns"]["the hazard's logic tree"] == pytest.approx(0.22, abs=0.03)


def test_the_interval_of_a_chance_stays_below_one():
    outage = run(yard(intensity=1.3))["systems"][0]["load"]["scenario"]
    low, high = outage["intervals"]["any_loss"]
    assert low == pytest.approx(norm.cdf((np.log(1.3 / 0.8) - 1.645 * 0.35) / 0.3), abs=0.05)
    assert 0.98 < high <= 1
    for stage in ("breakers", "switches", "crews"):  # its 1 MW is out in all three
        assert outage["intervals"][stage] == pytest.approx([low, high])


def test_a_weak_part_on_a_tap_does_not_hide_the_shaking_that_breaks_the_strong():
    curves = [{"name": "c", "median": 1.5, "beta": 0.3}, {"name": "weak", "median": 0.05, "beta": 0.3}]
    parts = yard((("a", "c"), ("tap", "weak")), (("line", "a", "feeder"), ("a", "tap")), samples=20_000)
    (year,) = run(parts, curves=curves, hazard=[SITE])["systems"][0]["load"]["annual"]
    assert year["by_stage"]["crews"][0] == pytest.approx(1e-4 * 1.5**-3 * np.exp(4.5 * 0.09), rel=0.1)


def under_the_source():
    """The curve's mean rate and interval, by the hazard's integral."""
    (risk,) = run(sources=[SOURCE], hazard=[{"name": "site"} | PLACE])["curves"][0]["risk"]
    return risk["annual_rate"], np.array(risk["annual_rate_interval"])


def test_a_grid_of_one_asset_has_that_assets_interval(tmp_path):
    year = run(grid(tmp_path, samples=40_000), sources=[SOURCE])["grids"][0]["annual"]
    assert year["intervals"]["any_loss"] == pytest.approx(under_the_source()[1], rel=0.15)


def portfolio(count=1, **keys):
    assets = [{"name": f"S{n}", "curve": "c", "value": 1e6} | PLACE for n in range(count)]
    return {"sources": [SOURCE], "portfolios": [{"name": "p", "assets": assets} | keys]}


@pytest.mark.parametrize("count", [1, 40])
def test_a_portfolio_of_one_class_has_that_classs_interval(count):
    money = run(portfolio(count))["portfolios"][0]["money"]
    assert money["annual_interval"] == pytest.approx(count * 1e6 * under_the_source()[1], rel=0.1)


def test_a_portfolio_in_given_fields_has_the_closed_forms_interval(tmp_path):
    """One earthquake in 100 years brings the curve's median."""
    write(tmp_path / "sitemesh_1.csv", "site_id,lon,lat\n0,-122,37.55\n")
    write(tmp_path / "gmf-data_1.csv", "event_id,site_id,gmv_PGA\n7,0,0.8\n")
    study = {"portfolios": portfolio(fields=tmp_path, years=100)["portfolios"]}
    chances = norm.cdf(np.array([-1.645, 1.645]) * 0.35 / 0.3)
    assert run(study)["portfolios"][0]["money"]["annual_interval"] == pytest.approx(1e4 * chances, rel=0.05)


def test_a_lone_assets_worst_year_is_nothing_or_its_value():
    """Its rate lies from 3e-4 to 4e-3, so at 1,000 years its loss is in doubt, and at 100 it is not."""
    assert under_the_source()[1][0] < 1 / 1000 < under_the_source()[1][1] < 1 / 100
    found = run(portfolio())["portfolios"][0]
    band = dict(zip(found["return_periods"], np.transpose(found["money"]["year_band"]), strict=True))
    assert [*band[100], *band[1000]] == pytest.approx([0, 0, 0, 1e6], abs=2e4)


def test_a_programmes_benefit_has_its_interval():
    """The asset becomes unbreakable in the first year, and saves all its loss from the second on."""
    works = [{"name": "w", "cost": 2e4, "assets": "S0", "factor": 1000}]
    found = run(portfolio(), programmes=[{"name": "g", "works": works, "budget": 1e5}])["programmes"][0]
    interval = under_the_source()[1]
    assert found["benefit_interval"] == pytest.approx(1e6 * interval * (WORTH - 1 / 1.03), rel=0.1)
    assert found["final_loss_interval"] == pytest.approx([0, 0], abs=1e-3)
    assert 0.3 < found["chance_of_repaying"] < 0.8


def plan(cost, **keys):
    """Under a power law, twice the capacity avoids seven eighths of the rate in every realization."""
    options = [{"name": "brace", "cost": cost, "parts": "a", "factor": 2}]
    return {
        "hazard": [SITE],
        "plans": [{"name": "p", "subject": "n", "budget": 1e6, "options": options} | keys],
    }


def chance_of_repaying(cost):
    return norm.cdf(np.log(WORTH * 875_000 * 2.928e-4 / cost) / (3 * 0.35))


@pytest.mark.parametrize("cost", [5000, 20_000])
def test_a_systems_plan_says_how_likely_it_is_to_repay(cost):
    system = {"components": [{"name": "a", "curve": "c"}], "systems": [{"name": "n", "series": ["a"]}]}
    results = run(system, plan(cost, loss=1e6))
    payback = results["plans"][0]["payback"]
    assert payback["loss"] == pytest.approx(1e6 * RATES, rel=0.01)
    assert payback["benefit_cost_ratio"] == pytest.approx(WORTH * 875_000 * RATES / cost, rel=0.01)
    assert payback["chance_of_repaying"] == pytest.approx(chance_of_repaying(cost), abs=0.005)
    assert ("No option repays" in repr(results)) == (cost > WORTH * 875_000 * 5.082e-4)
    assert f"The chance that it repays its cost is {chance_of_repaying(cost):.0%}" in repr(results)


def test_the_plans_of_a_facility_and_a_yard_do_too(tmp_path):
    for network in (facility(tmp_path, samples=200_000, levels=LEVELS[::3]), yard(samples=40_000)):
        payback = run(network, plan(5000))["plans"][0]["payback"]
        assert payback["avoided"] == pytest.approx(875_000 * RATES, rel=0.08)
        assert payback["chance_of_repaying"] == pytest.approx(chance_of_repaying(5000), abs=0.05)


def test_a_rooms_interval_is_that_of_resampling_its_records():
    """An item that is made safe avoids all its loss, so the plan has the room's interval too."""
    item = {"name": "a", "cost": 1e6, "width": 0.3, "height": 1.2, "overturning_damage": 1}
    option = {"name": "strap", "cost": 10, "parts": "a", "factor": 1000}
    results = run(
        plan(1, options=[option]),
        records=[{"name": "r", "suite": "p695-far-field"}],
        inventories=[{"name": "n", "items": [item]}],
    )
    levels = np.arange(1, 31) / 20
    toppled = q.toppling_ida(q.Block(0.15, 0.6), q.load_suite("p695-far-field"), levels).toppled
    hazard = q.HazardCurve(SITE["intensities"], SITE["annual_rates"])
    by_record = [1e6 * q.failure_rate(q.Tabulated(levels, row * 1.0), hazard) for row in toppled]
    means = np.random.default_rng(1).choice(by_record, (20_000, 44)).mean(axis=1)
    (risk,) = results["inventories"][0]["risk"]
    assert risk["annual_loss_interval"] == pytest.approx(np.quantile(means, [0.05, 0.95]), rel=0.03)
    assert results["plans"][0]["payback"]["avoided"] == pytest.approx(risk["annual_loss_interval"])
    assert risk["unknowns"] == {"the choice of records": 1}


@pytest.mark.parametrize("count", [60, 1500])
def test_one_earthquakes_loss_has_the_range_of_brute_force(tmp_path, count):
    """The sites are at one place, so they feel one shaking, whose median is 0.3 g and whose σ is 0.5."""
    sites = [
        {"name": f"S{n}", "latitude": 37.5, "longitude": -122, "value": 1, "load": "2 MW"}
        for n in range(count)
    ]
    scenario = {
        "name": "q",
        "shakemap": write(tmp_path / "grid.xml", shakemap()),
        "sites": sites,
        "curve": "c",
    }
    outlook = run(curves=[CURVE | {"median": 0.4}], scenarios=[scenario])["scenarios"][0]["outlook"]
    generator = np.random.default_rng(0)
    excess = np.log(0.3 / 0.4) + np.hypot(0.5, 0.35) * generator.standard_normal(100_000)
    broken = generator.binomial(count, norm.cdf(excess / 0.3))
    assert outlook["loss_band"] == pytest.approx(np.quantile(broken, [0.05, 0.95]), abs=0.03 * count)
    assert outlook["load_out_band"] == pytest.approx(2 * np.array(outlook["loss_band"]))


def both_fail(intensity, correlation):
    z = np.log(intensity / 0.5) / 0.4
    return multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf([z, z])


KNOWN = [{"name": "c", "median": 0.5, "beta": 0.4}]


def test_a_grid_has_correlated_capacities(tmp_path):
    exact = shakemap(value=lambda field, *_: 40 if field == "PGA" else 0)
    scenario = {"name": "q", "shakemap": write(tmp_path / "grid.xml", exact)}
    network = grid(tmp_path / "grid", ("A", "B"), samples=40_000, correlation={"bus": 0.6})
    outage = run(network, curves=KNOWN, scenarios=[scenario])["grids"][0]["scenario"]
    one = norm.cdf(np.log(0.8) / 0.4)
    assert outage["lost"][0] == pytest.approx(2 * one, abs=0.012)
    assert outage["any_loss"][0] == pytest.approx(2 * one - both_fail(0.4, 0.6), abs=0.007)


@pytest.mark.parametrize("correlation", [0.6, {"thing": 0.4, "all": 0.2}])
def test_a_facility_has_correlated_capacities_in_its_curve_its_output_and_its_outage(tmp_path, correlation):
    keys = {"levels": [0.3, 0.4], "intensity": 0.4, "samples": 100_000, "correlation": correlation}
    (found,) = run(facility(tmp_path, ("a", "b"), **keys), curves=KNOWN)["facilities"]
    expected = [both_fail(level, 0.6) for level in (0.3, 0.4)]
    assert found["probabilities"] == pytest.approx(expected, rel=0.005)
    assert 1 - np.array(found["output_fraction"]) == pytest.approx(expected, abs=0.004)
    assert found["event"]["any_loss"][0] == pytest.approx(expected[1], abs=0.008)


def test_correlation_does_not_move_the_interval_of_a_part_that_decides_alone():
    """The other part has always failed, and brings two more common factors."""
    curve = q.Lognormal.from_parts(0.8, 0.3, 0.01)
    parts = q.Component("a", curve, groups=("x", "y")), q.Component("b", q.Lognormal(1e-3, 0.1), groups="z")
    system = q.system_fragility(q.parallel(*parts), {"x": 0.3, "y": 0.4, "z": 0.5})
    median = 1e-4 * 0.8**-3 * np.exp(4.5 * 0.09)
    found = q.failure_interval(system, q.HazardCurve(SITE["intensities"], SITE["annual_rates"]))
    assert found == pytest.approx(median * np.exp([-1.645 * 0.03, 1.645 * 0.03]), rel=0.01)


def test_an_interval_says_which_curves_it_takes_as_exact():
    components = [
        {"name": "a", "curve": "c"},
        {"name": "b", "curve": "sure"},
        {"name": "d", "probability": 1e-9},
    ]
    curves = [CURVE, {"name": "sure", "median": 0.5, "beta": 0.4}]
    systems = [{"name": "s", "series": ["a", "b", "d"]}, {"name": "t", "series": ["a", "b"]}]
    results = run(hazard=[SITE], curves=curves, components=components, systems=systems)
    assert results["systems"][0]["risk"][0]["taken_as_exact"] == ['"sure"']
    assert repr(results).count("intervals that rest on them are too narrow") == 1


def test_a_facility_says_at_which_state_a_curve_with_states_fails(tmp_path):
    name = "hazus/substation-medium-voltage-anchored"
    results = run(facility(tmp_path, curve=name, samples=10))
    assert results["states_taken"] == {name: ["slight"]}
    assert any("fail at its mildest state" in warning for warning in results["warnings"])


def test_an_upper_bound_stays_one_in_all_that_follows_from_it(tmp_path):
    """Nothing failed up to 0.4 g."""
    table = write(tmp_path / "none.csv", "pga (g),trials,failures\n0.2,20,0\n0.4,20,0\n")
    curves = [{"name": "c", "use": "fitted"}, {"name": "fitted", "fit": table}]
    assert "c has a median capacity of at least 0.400 g" in repr(run(curves=curves))
    system = {"components": [{"name": "a", "curve": "c"}], "systems": [{"name": "n", "series": ["a"]}]}
    for parts in (
        (system, plan(5000, loss=1e6)),
        (portfolio(samples=500),),
        (yard(intensity=0.3, samples=100),),
        (facility(tmp_path / "facility", samples=100),),
        (grid(tmp_path / "grid", samples=100), {"sources": [SOURCE]}),
    ):
        assert "That loss is an upper bound" in repr(run(*parts, curves=curves))
        assert "upper bound" not in repr(run(*parts))
    options = [{"name": "anchor", "cost": 1, "curve": "strong"}]
    curves = [CURVE, {"name": "strong", "fit": write(table, "pga (g),trials,failures\n2,20,0\n4,20,0\n")}]
    programme = {"name": "g", "budget": 1, "works": [options[0] | {"assets": "S0"}]}
    for parts in (
        (system, plan(1, loss=1e6, options=[options[0] | {"parts": "a"}])),
        (portfolio(samples=500), {"programmes": [programme]}),
    ):
        assert "That loss is an upper bound" not in repr(run(*parts, curves=curves))


def test_a_year_of_sampled_earthquakes_says_that_it_counts_failures_at_rest(tmp_path):
    curves = [{"name": "c", "intensities": [0, 2], "probabilities": [0.05, 1]}]
    for parts in (
        (portfolio(samples=100),),
        (yard(samples=100), {"hazard": [SITE]}),
        (facility(tmp_path / "facility", samples=100), {"hazard": [SITE]}),
        (grid(tmp_path / "grid", samples=100), {"sources": [SOURCE]}),
    ):
        assert "no earthquake causes" in " ".join(run(*parts, curves=curves)["warnings"])
        assert "no earthquake causes" not in " ".join(run(*parts)["warnings"])
