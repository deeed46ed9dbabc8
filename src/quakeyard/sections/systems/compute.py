"""Systems of logic."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from itertools import pairwise

from quakeyard.files.errors import InputError, collect_warnings, listing, located, unknown, warn
from quakeyard.files.units import HOUR
from quakeyard.fragility.curves import FixedProbability, drawing_levels
from quakeyard.fragility.estimates import Estimate
from quakeyard.hazard.curve import HazardCurve
from quakeyard.risk.importance import explain
from quakeyard.risk.quadrature import seismic_quadrature
from quakeyard.sections.components.keys import Component as ComponentKeys
from quakeyard.sections.shared.curves.compute import curve_result, hazards_for
from quakeyard.sections.shared.curves.results import SiteRisk
from quakeyard.sections.systems import keys
from quakeyard.sections.systems.drawings import drawing_of
from quakeyard.sections.systems.results import CrossCheck, FaultTreeResult, Logic, SystemResult, SystemRisk
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, made_once, matching
from quakeyard.systems.logic.open_psa import MISSION_TIME, read_open_psa
from quakeyard.systems.logic.parts import Component, Junction, Part, connectivity, k_of_n, parallel, series
from quakeyard.systems.logic.reasons import is_exact
from quakeyard.systems.logic.system_curve import SystemCurve, components_of, system_fragility


@made_once(ComponentKeys)
def _components(workspace: Workspace, entry: ComponentKeys) -> list[Component]:
    curve = (
        workspace.failing(entry.curve, entry.fails_at)
        if entry.curve is not None
        else FixedProbability(entry.probability or 0.0)
    )
    component = Component(entry.name, curve, groups=tuple(entry.groups))
    return [component] if entry.copies is None else component.copies(entry.copies)


def _parts(workspace: Workspace, names: list[str]) -> list[Part]:
    components, others, parts = workspace.entries(ComponentKeys), workspace.entries(keys.System), list[Part]()
    for name in names:
        owner, _, number = name.rpartition(" ")
        if name in components:
            parts += _components(workspace, name)
        elif name in others:
            parts.append(_logic(workspace, name))
        elif owner in components and number.isdigit() and 1 <= int(number) <= (components[owner].copies or 0):
            parts.append(_components(workspace, owner)[int(number) - 1])
        else:
            raise unknown("component or system", name, [*components, *others])
    return parts


def _connected(workspace: Workspace, entry: keys.System, chains: list[list[str]]) -> Part:
    sources, sinks = entry.source or [], list(dict.fromkeys(entry.sink or []))
    nodes: dict[str, Junction] = {
        name: name if name in entry.junctions else series(*_parts(workspace, [name]))
        for name in dict.fromkeys([*sources, *sinks, *(name for chain in chains for name in chain)])
    }
    if not (sources and sinks):
        raise InputError("name a source, and a sink that must stay connected to it.")
    for end in (*sources, *sinks):
        if not any(end in chain for chain in chains):
            raise InputError(f'"{end}" is on no link.')
    links, start = [(nodes[a], nodes[b]) for chain in chains for a, b in pairwise(chain)], nodes[sources[0]]
    if len(sources) > 1:
        links += [(start := "\0the sources", nodes[name]) for name in sources]
    reached = []
    for name in sinks:
        with located(f'"{name}"') if len(sinks) > 1 else nullcontext():
            reached.append(connectivity(links, start, nodes[name], directed=entry.directed))
    if (entry.sinks_needed or 1) > len(sinks):
        raise InputError(f"sinks_needed is {entry.sinks_needed}, but there are only {len(sinks)}.")
    return reached[0] if len(sinks) == 1 else k_of_n(entry.sinks_needed or len(sinks), *reached)


@made_once(keys.System)
def _logic(workspace: Workspace, entry: keys.System) -> Part:
    if entry.links is not None:
        return _connected(workspace, entry, entry.links)
    if entry.fault_tree is not None:
        hours = MISSION_TIME if entry.mission_time is None else entry.mission_time / HOUR
        paths = [workspace.path(file) for file in entry.fault_tree]
        tree = read_open_psa(paths, top=entry.top, mission_time=hours, phase=entry.phase)
        is_part = workspace.entries(ComponentKeys).keys() | workspace.entries(keys.System).keys()
        given = {
            event: series(*_parts(workspace, [name])) if name in is_part else workspace.failing(name, None)
            for pattern, name in entry.events.items()
            for event in matching([pattern], tree.basic_events, "basic event")
        }
        return tree.system(given)
    if entry.k is not None:
        return k_of_n(entry.k, *_parts(workspace, entry.of or []))
    return (
        series(*_parts(workspace, entry.series))
        if entry.series is not None
        else parallel(*_parts(workspace, entry.parallel or []))
    )


@made_once(keys.System)
def system_curve(workspace: Workspace, entry: keys.System) -> SystemCurve:
    return system_fragility(_logic(workspace, entry.name), entry.correlation)


def _curve_names(workspace: Workspace) -> Iterable[str]:
    for name in filter(workspace.entries(ComponentKeys).__contains__, workspace.entries(keys.System)):
        raise InputError(f'"{name}" names both a component and a system.')
    return workspace.entries(keys.System)


@made_once(keys.System)
def _result(workspace: Workspace, entry: keys.System) -> SystemResult | FaultTreeResult:
    curve, seed = system_curve(workspace, entry.name), workspace.settings.seed
    grid = drawing_levels(curve)
    logic = Logic(
        name=entry.name,
        method=curve.method,
        components=len(components_of(curve)),
        correlation=entry.correlation,
        standard_errors=curve.standard_error(grid),
        drawing=drawing_of(workspace, entry),
    )
    if not curve.measure:
        importance, cut_sets = explain(curve, None)
        return FaultTreeResult(
            **vars(logic), probability=curve(0.0), importance=importance, cut_sets=cut_sets
        )
    result, check = curve_result(workspace, entry.name, Estimate(curve, curve.method), grid=grid), None
    if entry.monte_carlo:
        fractions = curve.monte_carlo(grid[10::10], entry.monte_carlo, seed)
        check = CrossCheck(samples=entry.monte_carlo, intensities=grid[10::10], fractions=fractions)
    if not is_exact(curve):
        warn("A sampled system has no cut sets or importances.")
    pairs = zip(result.risk, hazards_for(workspace).values(), strict=True)
    risks = [_explained(risk, curve, hazard) for risk, hazard in pairs]
    return SystemResult(**(vars(logic) | vars(replace(result, risk=risks))), monte_carlo=check)


def _explained(risk: SiteRisk, curve: SystemCurve, hazard: HazardCurve) -> SystemRisk:
    with collect_warnings():  # they were given with the rate
        points = seismic_quadrature(curve, hazard).significant()
        importance, cut_sets = explain(curve, hazard)
    error = curve.standard_error(points.intensities) @ points.rates
    return SystemRisk(
        **vars(risk), importance=importance, cut_sets=cut_sets, annual_rate_standard_error=error
    )


def _results(workspace: Workspace) -> list[SystemResult | FaultTreeResult]:
    entries = workspace.entries(keys.System).values()
    for entry in entries:
        _logic(workspace, entry.name)
        if not entry.report and entry.given("correlation"):
            with located(f'systems "{entry.name}"'):
                warn(
                    "Its correlation holds only where it is used as a curve. Within another system, "
                    "that system's holds."
                )
    correlated = {
        group for entry in entries if isinstance(entry.correlation, dict) for group in entry.correlation
    }
    named = dict.fromkeys(
        group for part in workspace.entries(ComponentKeys).values() for group in part.groups
    )
    if idle := [group for group in named if group not in correlated]:
        warn(f"No system's correlation names these groups, so they change nothing: {listing(idle)}.")
    return [_result(workspace, entry.name) for entry in entries if entry.report]


COMPUTATION = Computation(_results, curve=system_curve, curve_names=_curve_names)
