"""A system of links that has loads: its megawatts, hours and cost."""

from typing import Any

from quakeyard.files.errors import InputError, listing, located, require_unique, warn
from quakeyard.files.measures import PGA
from quakeyard.files.units import HOUR
from quakeyard.hazard.curve import level_at
from quakeyard.risk.losses.assessing import assess
from quakeyard.risk.losses.results import Losses
from quakeyard.risk.losses.summaries import by_stage, outage_of
from quakeyard.sections.components.keys import Component as ComponentKeys
from quakeyard.sections.hazard.compute import hazard_curve
from quakeyard.sections.shared.curves import hazards_for
from quakeyard.sections.systems.drawings import symbol_of
from quakeyard.sections.systems.keys import Recovery, System
from quakeyard.sections.systems.logic import one_line_of, parts_named
from quakeyard.sections.systems.results import YardLoad, YardOutage
from quakeyard.studies.keys import in_measure
from quakeyard.studies.workspace import Workspace, made_once, remembered
from quakeyard.systems.assets import shared_measure
from quakeyard.systems.logic.parts import Component, in_series
from quakeyard.systems.names import by_name
from quakeyard.systems.repair import Repair
from quakeyard.systems.yards.building import YardPart, checked, switchyard_of, warn_of_unprotected
from quakeyard.systems.yards.yard import Yard

_SHOWN_RATE = 1 / 475
_REPAIR_KEYS = ("kind", "repair_time", "lead_time", "repair_cost")


def _keys_of(workspace: Workspace, part: Component) -> ComponentKeys:
    entries = workspace.entries(ComponentKeys)
    if (keys := entries.get(part.name) or entries.get(part.name.rpartition(" ")[0])) is None:
        raise InputError(f'"{part.name}" is not among the components, so it has no repair.')
    return keys


def _part(workspace: Workspace, entry: System, part: Component, node: str) -> YardPart:
    keys = _keys_of(workspace, part)
    work, lead = (None if each is None else each / HOUR for each in (keys.repair_time, keys.lead_time))
    place, symbol = None if node in entry.control else node, symbol_of(workspace, entry, part.name)
    return YardPart(
        part.name, part.curve, place, symbol, keys.kind, work, lead, keys.repair_cost or 0.0, part.groups
    )


def _repair(keys: Recovery) -> Repair:
    return Repair(
        keys.crews,
        keys.spares,
        inspection_hours=keys.inspection_time / HOUR,
        switching_hours=keys.switching_time / HOUR,
        cutting_hours=keys.cutting_time / HOUR,
        bypass=keys.bypass,
        mobile_rating=keys.mobile_rating,
        mobile_hours=keys.mobile_time / HOUR,
        value_of_lost_load=keys.value_of_lost_load,
        customer_hour_cost=keys.customer_hour_cost,
    )


@made_once(System)
def yard_of(workspace: Workspace, entry: System) -> Yard:
    require_unique("load", (load.name for load in entry.loads))
    diagram, sources = one_line_of(workspace, entry.name), entry.source or []
    warn_of_unprotected(diagram, sources, entry.sinks)
    nodes = [*(name for name in diagram.symbols if name not in entry.junctions), *entry.control]
    parts = [
        _part(workspace, entry, part, node)
        for node in nodes
        for part in in_series(node, parts_named(workspace, [node]))
    ]
    loads = {load.name: load.power for load in entry.loads}
    switchyard = switchyard_of(diagram, parts, [*sources, *entry.sinks, *loads], entry.recovery.repair_spread)
    ratings = by_name(entry.ratings, diagram.symbols, "part")
    customers = {load.name: load.customers for load in entry.loads if load.given("customers")}
    served = customers if any(customers.values()) else {}
    return checked(
        Yard(switchyard, sources, loads, ratings, served, _repair(entry.recovery), entry.correlation)
    )


@remembered
def by_year(workspace: Workspace, name: str, site: str) -> Losses:
    samples, seed = workspace.find(System, name).recovery.samples, workspace.settings.seed
    with workspace.standing_at(site):
        drawn = yard_of(workspace, name)
    return assess(drawn, hazard_curve(workspace, site), seed=seed, samples=samples)


def _outage(workspace: Workspace, entry: System, losses: Losses, **when: Any) -> YardOutage:
    outage = outage_of(losses, entry.recovery.target / HOUR, workspace.curve_names)
    return YardOutage(**vars(outage), **when, by_stage=by_stage(losses))


@made_once(System)
def load_result(workspace: Workspace, entry: System) -> YardLoad:
    yard, intensity = yard_of(workspace, entry.name), entry.recovery.intensity
    measure = shared_measure(yard.assets)
    hazards = hazards_for(workspace) if measure else {}
    if intensity is not None:
        intensity = float(in_measure([intensity], measure or PGA)[0])
    elif hazards:
        intensity = level_at(next(iter(hazards.values())), _SHOWN_RATE)
    elif measure:
        raise InputError("a yard with loads needs a hazard, or an intensity under its recovery.")
    scenario = assess(yard, intensity or 0.0, seed=workspace.settings.seed, samples=entry.recovery.samples)
    return YardLoad(
        demand=yard.demand,
        customers=sum(load.customers for load in entry.loads),
        measure=measure,
        scenario=_outage(workspace, entry, scenario, intensity=intensity if measure else None),
        annual=[
            _outage(workspace, entry, by_year(workspace, entry.name, site), hazard=site) for site in hazards
        ],
    )


def warn_of_unused(workspace: Workspace) -> None:
    in_grids = {yard.system for grid in workspace.listed("grids") for yard in grid.yards}
    followed = [
        entry for entry in workspace.entries(System).values() if entry.loads or entry.name in in_grids
    ]
    for entry in workspace.entries(System).values():
        unused = [] if entry in followed else entry.given("recovery")
        if entry not in followed and entry.cleared_by != "breakers":
            unused += entry.given("control", "normally_open")
        with located(f'systems "{entry.name}"'):
            if unused:
                warn(
                    f"Not used: {listing(unused)}. That is because it has no loads, and {entry.cleared_by} "
                    "clear its faults.",
                    "unused",
                )
            if entry.loads and not entry.report:
                warn("Its loads are not followed, as its report is false.")
    given = dict.fromkeys(
        key for part in workspace.entries(ComponentKeys).values() for key in part.given(*_REPAIR_KEYS)
    )
    if given and not followed:
        warn(f"Not used: the components' {listing(given)}. That is because no system has loads.", "unused")
