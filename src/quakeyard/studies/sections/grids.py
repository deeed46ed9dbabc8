"""Power grids, in a scenario and year by year."""

from dataclasses import dataclass

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, listing, unknown, warn
from quakeyard.files.geography import SWAPPED, distance_km
from quakeyard.files.measures import PGA, require_same_measure
from quakeyard.files.units import HOUR
from quakeyard.fragility.curves import common_measure
from quakeyard.fragility.states import states_of
from quakeyard.hazard.fields import Events, Scatter, scenario_events, source_events
from quakeyard.risk.consequences import Simulation
from quakeyard.risk.sites import FAR_KM, RANKING_STATE
from quakeyard.studies.schema import systems
from quakeyard.studies.sections.outages import policy_of, summary
from quakeyard.studies.sections.scenarios import field_entry, shaking
from quakeyard.studies.sections.sources import source
from quakeyard.studies.workspace import Entry, Workspace, made_once, matching
from quakeyard.systems.assets import Asset, State
from quakeyard.systems.grid import KINDS, Grid, GridNetwork
from quakeyard.systems.grid_files import read_grid

MOST_DRAWS = 200_000_000


@dataclass(frozen=True)
class Model:
    """A grid with its curves. `exposed` marks the elements that have both a curve and a place."""

    grid: Grid
    network: GridNetwork
    measure: str
    exposed: Array
    left_out: dict[str, list[str]]


def _states(workspace: Workspace, rule: systems.AssetRule) -> tuple[State, ...]:
    if rule.curve is None:
        return ()
    curves = states_of(workspace.curve(rule.curve))
    fails_at = rule.fails_at or (RANKING_STATE if RANKING_STATE in curves else next(iter(curves)))
    if fails_at not in curves:
        raise unknown("damage state", fails_at, curves)
    for key in rule.given("repair_times", "repair_costs"):
        if len(getattr(rule, key)) != len(curves):
            raise InputError(f'{key} needs one value for each state of "{rule.curve}": {", ".join(curves)}.')
    first_out, states = list(curves).index(fails_at), []
    for index, curve in enumerate(curves.values()):
        hours = rule.repair_times[index] / HOUR if rule.repair_times else None
        cost = rule.repair_costs[index] if rule.repair_costs else 0.0
        states.append(
            State(curve, float(index < first_out), cost, hours, (hours or 0.0) * rule.repair_spread)
        )
    return tuple(states)


@made_once("grids")
def model(workspace: Workspace, entry: systems.Grid) -> Model:
    grid = read_grid(workspace.path(entry.file), workspace.path(entry.locations) if entry.locations else None)
    if entry.samples * len(grid.names) > MOST_DRAWS:
        raise InputError(f"samples × elements is past the limit of {MOST_DRAWS:,}.")
    kinds, given = dict(zip(grid.names, grid.kinds, strict=True)), dict[str, tuple[State, ...]]()
    for rule in entry.assets:
        names = [name for name in grid.names if rule.kind in (None, kinds[name])]
        given |= dict.fromkeys(
            matching(rule.parts, names, "part") if rule.parts else names, _states(workspace, rule)
        )
    placed = np.isfinite(grid.element_places().sum(axis=1))
    left_out = {
        "no_curve": [name for name in grid.names if name not in given and kinds[name] in KINDS],
        "no_location": [
            name for name, ok in zip(grid.names, placed, strict=True) if not ok and given.get(name, True)
        ],
    }
    for reason, names in left_out.items():
        _warn_left_out(names, f"have {reason.replace('_', ' ')}")
    assets = tuple(
        Asset(name, given.get(name, ()) if ok else (), kinds[name])
        for name, ok in zip(grid.names, placed, strict=True)
    )
    exposed = np.array([bool(asset.states) for asset in assets])
    if not exposed.any():
        raise InputError("no element has both a location and a curve.")
    network = GridNetwork(grid.circuit, assets, entry.method == "power-flow")
    if network.shortfall > 0:
        warn(
            f"The grid sheds {network.shortfall:g} MW with nothing damaged. "
            "Only what it loses beyond that is counted."
        )
    measure = common_measure((asset.name, state.curve) for asset in assets for state in asset.states) or PGA
    return Model(grid, network, measure, exposed, left_out)


def _warn_left_out(names: list[str], reason: str) -> None:
    if names:
        warn(f"{len(names)} elements {reason}, and are taken as undamaged: {listing(names)}.")


def _simulation(workspace: Workspace, entry: systems.Grid, events: Events, shaken: Array) -> Simulation:
    network = model(workspace, entry.name).network
    intensities = np.zeros((entry.samples, shaken.size))
    intensities[:, shaken] = events.intensities
    policy, price = (
        policy_of(entry.restoration, network.assets),
        entry.restoration.value_of_lost_load if entry.restoration else 0.0,
    )
    return Simulation(
        network, Events(intensities, events.weights, events.annual), policy, workspace.study.seed, 1.0, price
    )


@made_once("grids")
def in_scenario(workspace: Workspace, entry: systems.Grid) -> Simulation:
    own, earthquake = model(workspace, entry.name), shaking(workspace, entry.scenario)
    latitude, longitude = own.grid.element_places().T
    median, sigma = earthquake.at(latitude, longitude, own.measure)
    shaken = own.exposed & np.isfinite(median)
    if not shaken.any() or (
        earthquake.epicentre and np.nanmin(distance_km(*earthquake.epicentre, latitude, longitude)) > FAR_KM
    ):
        raise InputError(f"no element of the grid is within reach of this earthquake. {SWAPPED}")
    own.left_out["off_the_map"] = [own.grid.names[index] for index in np.flatnonzero(own.exposed & ~shaken)]
    _warn_left_out(own.left_out["off_the_map"], "are off the map")
    scatter = Scatter(entry.between_event_share, entry.correlation_range)
    events = scenario_events(
        median[shaken],
        sigma[shaken],
        latitude[shaken],
        longitude[shaken],
        scatter,
        entry.samples,
        workspace.study.seed,
    )
    return _simulation(workspace, entry, events, shaken)


@made_once("grids")
def by_year(workspace: Workspace, entry: systems.Grid) -> Simulation:
    own, sources = (
        model(workspace, entry.name),
        [source(workspace, name) for name in workspace.section("sources")],
    )
    latitude, longitude = own.grid.element_places()[own.exposed].T
    for each in sources:
        require_same_measure(f'the source "{each.name}"', each.attenuation.measure, "the grid", own.measure)
    if (
        min(distance_km(each.points[0, 0], each.points[0, 1], latitude, longitude).min() for each in sources)
        > 2 * FAR_KM
    ):
        raise InputError(f"no source is within reach of the grid. {SWAPPED}")
    scatter = Scatter(entry.between_event_share, entry.correlation_range)
    return _simulation(
        workspace,
        entry,
        source_events(sources, latitude, longitude, scatter, entry.samples, workspace.study.seed),
        own.exposed,
    )


@made_once("grids")
def _entry(workspace: Workspace, entry: systems.Grid) -> Entry:
    own, study = model(workspace, entry.name), workspace.study
    if not (study.scenarios or study.sources):
        raise InputError("a grid needs a [[scenarios]] or a [[sources]] section.")
    buses = len(own.grid.places)
    about: Entry = {
        "name": entry.name,
        "method": entry.method,
        "demand": own.network.demand,
        "links": own.grid.circuit.ends,
    }
    about["buses"] = {
        "name": own.grid.names[:buses],
        "latitude": own.grid.places[:, 0],
        "longitude": own.grid.places[:, 1],
    }
    about |= {"between_event_share": entry.between_event_share, "correlation_range": entry.correlation_range}
    if study.scenarios or entry.scenario:
        simulation, earthquake = in_scenario(workspace, entry.name), shaking(workspace, entry.scenario)
        result = simulation.run()
        about["scenario"] = summary(simulation, result, entry.restoration) | {
            "name": workspace.find("scenarios", entry.scenario).name,
            "description": earthquake.description,
            "epicentre": earthquake.epicentre,
            "field": field_entry(earthquake, own.grid.places[:, 0], own.grid.places[:, 1], own.measure),
            "elements": {
                "name": own.grid.names,
                "kind": own.grid.kinds,
                "probability_out": (result.functionality < 1).mean(axis=0),
            },
        }
        listed = {name for names in own.left_out.values() for name in names}
        about["scenario"]["elements"]["probability_out"][[name in listed for name in own.grid.names]] = np.nan
        if own.network.dispatch:
            connected = GridNetwork(own.grid.circuit, own.network.assets, dispatch=False)
            about["scenario"]["lost_by_connectivity"] = simulation.events.total(
                connected.lost(result.functionality)
            )
    if study.sources:
        simulation = by_year(workspace, entry.name)
        about["annual"] = summary(simulation, simulation.run(), entry.restoration)
    return about | {"left_out": own.left_out}


def describe(workspace: Workspace) -> list[Entry]:
    return [_entry(workspace, entry.name) for entry in workspace.study.grids]
