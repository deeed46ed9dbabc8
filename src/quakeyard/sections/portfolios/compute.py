"""Portfolios: every asset's damage in each sampled earthquake, summed."""

from itertools import compress

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, listing, located, require_unique, unknown, warn
from quakeyard.files.geography import SWAPPED, require_coordinates
from quakeyard.files.measures import PGA
from quakeyard.files.units import HOUR
from quakeyard.fragility.curves import Curve, Tabulated, all_breaks, common_measure
from quakeyard.fragility.states import states_of
from quakeyard.hazard.field_files import read_fields
from quakeyard.hazard.fields import MOST_DRAWS, Fields, Scatter
from quakeyard.risk.consequences import Simulation
from quakeyard.risk.portfolios import Portfolio, event_losses, year_losses
from quakeyard.sections.curves.keys import Curve as CurveKeys
from quakeyard.sections.portfolios import keys
from quakeyard.sections.portfolios.results import Holdings, Losses, PortfolioResult
from quakeyard.sections.sources.compute import fields_from_sources
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once
from quakeyard.systems.assets import Asset, State, state_table

# Those of substations in FEMA's Hazus-MH 2.1, table 15.27.
USUAL_RATIOS = {"slight": 0.05, "moderate": 0.11, "extensive": 0.55, "complete": 1.0, "failed": 1.0}
RETURN_PERIODS = np.array([10, 25, 50, 100, 250, 500, 1000, 2500], float)
TAIL_PERIOD = 250.0
_LEVELS = np.append(0, np.geomspace(1e-3, 30, 1500))


def _tabulated(curve: Curve) -> Curve:
    """So that a curve which is slow to evaluate is worked out once, and not for every asset."""
    jumps = [level * side for level in all_breaks([curve]) if level > 0 for side in (1 - 1e-9, 1)]
    levels = np.unique(np.concatenate([_LEVELS, jumps]))
    return Tabulated(levels, curve(levels), measure=curve.measure)


def _assets(workspace: Workspace, entry: keys.Portfolio, holdings: list[keys.Holding]) -> tuple[Asset, ...]:
    ratios, states, assets = USUAL_RATIOS | entry.damage_ratios, {}, []
    for each in holdings:
        assert each.curve and each.value
        with located(f'"{each.name}"'):
            if each.curve not in states:
                states[each.curve] = {
                    state: _tabulated(curve)
                    for state, curve in states_of(workspace.curve(each.curve)).items()
                }
            if unpriced := [state for state in states[each.curve] if state not in ratios]:
                raise InputError(f"damage_ratios must say what these states cost: {listing(unpriced)}.")
        hours = {state: entry.outage_times.get(state, 0.0) / HOUR for state in states[each.curve]}
        priced = (
            State(curve, float(not hours[state]), ratios[state] * each.value, hours[state])
            for state, curve in states[each.curve].items()
        )
        assets.append(Asset(each.name, tuple(priced), each.curve))
    known = dict.fromkeys(state for each in states.values() for state in each)
    for state in (*entry.damage_ratios, *entry.outage_times):
        if state not in known:
            raise unknown("damage state", state, known)
    return tuple(assets)


def _shaking(
    workspace: Workspace, entry: keys.Portfolio, places: Array, measure: str
) -> tuple[Fields, Array]:
    """The earthquakes, and which of the places they reach."""
    if entry.fields is None:
        scatter = Scatter(entry.between_event_share, entry.correlation_range)
        events = fields_from_sources(workspace, places, measure, scatter, entry.samples, "the portfolio")
        return events, np.ones(len(places), bool)
    given = read_fields(workspace.path(entry.fields), measure, entry.years, True)
    sites, distances = given.nearest(*places.T)
    if not (is_near := distances <= entry.fields_reach).any():
        raise InputError(
            f"the nearest site of the fields is {distances.min():,.0f} km from any asset. {SWAPPED}"
        )
    return given.sampled(sites[is_near], entry.samples), is_near


def _losses(events: Fields, losses: Array) -> Losses:
    return Losses(
        annual=events.total(losses),
        in_an_event=event_losses(events, losses, RETURN_PERIODS),
        in_a_year=year_losses(events, losses, RETURN_PERIODS),
    )


def _usable(entry: keys.Portfolio) -> tuple[list[keys.Holding], dict[str, list[str]]]:
    require_unique("asset", (each.name for each in entry.assets))
    left_out = {
        "no_location": [each.name for each in entry.assets if None in (each.latitude, each.longitude)],
        "no_curve": [each.name for each in entry.assets if not each.curve],
        "no_value": [each.name for each in entry.assets if not each.value],
    }
    lacking = {name for names in left_out.values() for name in names}
    if not (holdings := [each for each in entry.assets if each.name not in lacking]):
        raise InputError("no asset has a latitude, a longitude, a curve and a value.")
    if entry.samples * len(holdings) > MOST_DRAWS:
        raise InputError(f"samples × assets is past the limit of {MOST_DRAWS:,}.")
    if bool(entry.outage_times) != any(each.customers for each in holdings):
        warn("Customer-hours need both the assets' customers and outage_times, so the one given is not used.")
    return holdings, left_out


def _summed(simulation: Simulation, table: Array) -> Array:
    """Each earthquake's total of a value that each asset has in each state."""
    pairs = zip(table, simulation.states.T, strict=True)
    return sum((row[column] for row, column in pairs), np.zeros(len(simulation.states)))


def _holdings(simulation: Simulation, holdings: list[keys.Holding], money: Array) -> Holdings:
    weights = simulation.events.weights
    in_tail = weights * (money >= event_losses(simulation.events, money, np.array([TAIL_PERIOD])))
    pairs = zip(simulation.costs, simulation.states.T, strict=True)
    annual, tail = np.array([(weights @ row[column], in_tail @ row[column]) for row, column in pairs]).T
    order = np.argsort(-annual, kind="stable")
    rows = [holdings[row] for row in order]
    return Holdings(
        name=[each.name for each in rows],
        latitude=np.array([each.latitude for each in rows]),
        longitude=np.array([each.longitude for each in rows]),
        curve=[each.curve or "" for each in rows],
        group=[each.group or "" for each in rows],
        value=np.array([each.value for each in rows]),
        annual_loss=annual[order],
        tail_share=tail[order] / (tail.sum() or 1.0),
    )


@made_once(keys.Portfolio)
def _result(workspace: Workspace, entry: keys.Portfolio) -> PortfolioResult:
    holdings, left_out = _usable(entry)
    assets, places = (
        _assets(workspace, entry, holdings),
        np.array([(each.latitude, each.longitude) for each in holdings]),
    )
    require_coordinates(*places.T)
    measure = common_measure((asset.name, asset.states[0].curve) for asset in assets) or PGA
    events, is_shaken = _shaking(workspace, entry, places, measure)
    left_out["no_shaking"] = [each.name for each in compress(holdings, ~is_shaken)]
    for reason, names in left_out.items():
        if names:
            warn(
                f"{len(names):,} assets have {reason.replace('_', ' ')}, so their loss is unknown: "
                f"{listing(names)}."
            )
    holdings, assets = list(compress(holdings, is_shaken)), tuple(compress(assets, is_shaken))
    portfolio = Portfolio(assets, np.array([each.customers for each in holdings], float))
    correlation = dict.fromkeys((asset.kind for asset in assets), entry.correlation)
    simulation = Simulation(portfolio, events, None, workspace.settings.seed, correlation=correlation)
    money, hours = (
        _summed(simulation, simulation.costs),
        state_table(assets, "repair") * portfolio.customers[:, None],
    )
    on_ground = {name for name, each in workspace.entries(CurveKeys).items() if each.susceptibility}
    return PortfolioResult(
        name=entry.name,
        samples=entry.samples,
        return_periods=RETURN_PERIODS,
        tail_period=TAIL_PERIOD,
        money=_losses(events, money),
        customer_hours=_losses(events, _summed(simulation, hours)) if hours.any() else None,
        assets=_holdings(simulation, holdings, money),
        left_out={reason: names for reason, names in left_out.items() if names},
        without_ground=sum(each.curve not in on_ground for each in holdings),
    )


COMPUTATION = Computation(for_each(keys.Portfolio, _result))
