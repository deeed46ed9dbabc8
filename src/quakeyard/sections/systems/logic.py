"""From the keys of components and systems to their logic."""

from quakeyard.files.errors import InputError, unknown
from quakeyard.files.units import HOUR
from quakeyard.fragility.curves import Curve, FixedProbability
from quakeyard.risk.planning.refits import with_poles
from quakeyard.sections.components.keys import Component as ComponentKeys
from quakeyard.sections.systems import keys
from quakeyard.sections.systems.drawings import links_and_symbols
from quakeyard.studies.workspace import Workspace, made_once
from quakeyard.systems.logic.open_psa import MISSION_TIME, FaultTree, read_open_psa
from quakeyard.systems.logic.parts import Component, Part, k_of_n, parallel, series
from quakeyard.systems.names import by_name, matching
from quakeyard.systems.yards.building import warn_of_unprotected
from quakeyard.systems.yards.logic import supply
from quakeyard.systems.yards.one_line import OneLine, Stage


@made_once(ComponentKeys)
def _components(workspace: Workspace, entry: ComponentKeys) -> list[Component]:
    curve = (
        workspace.failing(entry.curve, entry.fails_at)
        if entry.curve is not None
        else FixedProbability(entry.probability or 0.0)
    )
    if entry.poles > 1:
        curve = _with_poles(workspace, entry, curve)
    component = Component(entry.name, curve, groups=tuple(entry.groups))
    return [component] if entry.copies is None else component.copies(entry.copies)


def _with_poles(workspace: Workspace, entry: ComponentKeys, curve: Curve) -> Curve:
    """Parts that are alike share one curve, so that they are worked out once."""
    if isinstance(curve, FixedProbability):
        return FixedProbability(1 - (1 - curve(0.0)) ** entry.poles)
    alike = entry.curve, entry.fails_at, entry.poles, workspace.site
    return workspace.once((alike, "poles"), lambda: with_poles(curve, entry.poles))


def parts_named(workspace: Workspace, names: list[str]) -> list[Part]:
    components = workspace.entries(ComponentKeys)
    others = workspace.entries(keys.System)
    parts = list[Part]()
    for name in names:
        owner, _, number = name.rpartition(" ")
        if name in components:
            parts += _components(workspace, name)
        elif name in others:
            parts.append(logic_of(workspace, name))
        elif owner in components and number.isdigit() and 1 <= int(number) <= (components[owner].copies or 0):
            parts.append(_components(workspace, owner)[int(number) - 1])
        else:
            raise unknown("component or system", name, [*components, *others])
    return parts


@made_once(keys.System)
def one_line_of(workspace: Workspace, entry: keys.System) -> OneLine:
    if entry.links is None:
        raise InputError("it has no links, and so is no yard.")
    links, symbols = links_and_symbols(workspace, entry)
    if not (entry.source and entry.sinks):
        raise InputError("name a source, and a sink that must stay connected to it.")
    for end in (*entry.source, *entry.sinks, *(load.name for load in entry.loads)):
        if end not in symbols:
            raise InputError(f'"{end}" is on no link.')
    for name in entry.control:
        if name in symbols:
            raise InputError(f'"{name}" is in the control house, and cannot be on a link too.')
    return OneLine(tuple(links), symbols, frozenset(matching(entry.normally_open, symbols, "part")))


def connected(workspace: Workspace, entry: keys.System, stage: Stage) -> Part:
    diagram, sinks = one_line_of(workspace, entry.name), entry.sinks
    parts = {
        name: series(*parts_named(workspace, [name]))
        for name in diagram.symbols
        if name not in entry.junctions
    }
    if (entry.sinks_needed or 1) > len(sinks):
        raise InputError(f"sinks_needed is {entry.sinks_needed}, but there are only {len(sinks)}.")
    if stage != "crews":
        warn_of_unprotected(diagram, entry.source or (), sinks)
    control = series(*parts_named(workspace, entry.control)) if entry.control else None
    needed = entry.sinks_needed or len(sinks)
    return supply(
        diagram, parts, entry.source or [], sinks, needed, stage, directed=entry.directed, control=control
    )


@made_once(keys.System)
def tree_of(workspace: Workspace, entry: keys.System) -> FaultTree:
    hours = MISSION_TIME if entry.mission_time is None else entry.mission_time / HOUR
    paths = [workspace.path(file) for file in entry.fault_tree or ()]
    return read_open_psa(paths, top=entry.top, mission_time=hours, phase=entry.phase)


@made_once(keys.System)
def logic_of(workspace: Workspace, entry: keys.System) -> Part:
    if entry.links is not None:
        return connected(workspace, entry, entry.cleared_by)
    if entry.fault_tree is not None:
        tree = tree_of(workspace, entry.name)
        is_part = workspace.entries(ComponentKeys).keys() | workspace.entries(keys.System).keys()
        given = {
            event: series(*parts_named(workspace, [name])) if name in is_part else workspace.failing(name)
            for event, name in by_name(entry.events, tree.basic_events, "basic event").items()
        }
        if entry.sequence is None:
            return tree.system(given)
        sequences = tree.sequence_systems(given, entry.initiating_event)
        if entry.sequence not in sequences:
            raise unknown("sequence", entry.sequence, sequences)
        return sequences[entry.sequence]
    if entry.k is not None:
        return k_of_n(entry.k, *parts_named(workspace, entry.of or []))
    return (
        series(*parts_named(workspace, entry.series))
        if entry.series is not None
        else parallel(*parts_named(workspace, entry.parallel or []))
    )
