"""Whether a yard stays connected, as exact logic, for each way of clearing its faults."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace

from quakeyard.files.errors import located
from quakeyard.systems.logic.parts import Gate, Junction, Part, connectivity, k_of_n, parallel, series
from quakeyard.systems.yards.one_line import OneLine, Stage

_SOURCES = "\0the sources"


def in_service(
    diagram: OneLine, parts: Mapping[str, Part], stage: Stage, directed: bool
) -> dict[str, Junction]:
    """What each node needs in order to carry load. Nodes that have no part, and feel no fault, need
    nothing.
    """
    zones: dict[tuple[str, ...], Junction] = {}
    nodes: dict[str, Junction] = {}
    for name, felt in diagram.faults_felt(stage).items():
        if felt not in zones or directed:  # where links go both ways, a whole zone is one node
            faults = [parts[each] for each in felt if each in parts]
            zones[felt] = series(*faults) if faults else name
        nodes[name] = zones[felt]
    return nodes


def supply(
    diagram: OneLine,
    parts: Mapping[str, Part],
    sources: Sequence[str],
    sinks: Sequence[str],
    needed: int,
    stage: Stage,
    *,
    directed: bool = False,
    control: Gate | None = None,
) -> Part:
    """Works while `needed` of the sinks are joined to a source. Without `control`, no breaker opens."""
    nodes = in_service(diagram, parts, stage, directed)
    opened = diagram.normally_open if stage == "breakers" else ()
    links = [(nodes[a], nodes[b]) for a, b in diagram.links if a not in opened and b not in opened]
    links += [(nodes[name], nodes[name]) for name in sinks]
    start = nodes[sources[0]]
    if len(sources) > 1 or opened:
        links += [(start := _SOURCES, nodes[name]) for name in sources]
    reached = []
    for name in sinks:
        with located(f'"{name}"') if len(sinks) > 1 or opened else nullcontext():
            reached.append(connectivity(links, start, nodes[name], directed=directed))
    supplied = reached[0] if len(sinks) == 1 else k_of_n(needed, *reached)
    if control is not None and stage == "breakers":
        supplied = series(supplied, parallel(control, series(*parts.values())))
    return replace(supplied, order=tuple(parts[name] for name in diagram.bay_by_bay() if name in parts))
