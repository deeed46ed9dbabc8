"""A yard's one-line diagram, and the zones within which a fault spreads."""

from collections import deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from quakeyard.files.errors import unknown

Stage = Literal["breakers", "switches", "crews"]
STAGES: tuple[Stage, ...] = ("breakers", "switches", "crews")
_MOST_AT_A_TAP = 3  # links
_STOPS = {"breakers": ("breaker",), "switches": ("breaker", "switch")}


@dataclass(frozen=True)
class Span:
    """Nodes in a row between two joints, of which none has a third link."""

    start: str
    end: str
    nodes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class OneLine:
    """Named nodes and their links. A node that is `normally_open` is closed by operators, if that helps."""

    links: tuple[tuple[str, str], ...]
    symbols: Mapping[str, str]
    normally_open: frozenset[str] = frozenset()

    @cached_property
    def neighbours(self) -> dict[str, list[str]]:
        found: dict[str, dict[str, None]] = {name: {} for link in self.links for name in link}
        for a, b in self.links:
            if a != b:
                found[a][b] = found[b][a] = None
        return {name: list(others) for name, others in found.items()}

    def with_tie(self, name: str, start: str, end: str) -> "OneLine":
        """With a new switch between two nodes, which is normally open."""
        for node in (start, end):
            if node not in self.symbols:
                raise unknown("node", node, self.symbols)
        links = (*self.links, (start, name), (name, end))
        return OneLine(links, {**self.symbols, name: "switch"}, self.normally_open | {name})

    def stops_faults(self, name: str, stage: Stage) -> bool:
        return stage == "crews" or name in self.normally_open or self.symbols[name] in _STOPS[stage]

    def reach(self, starts: Iterable[str], barred: Collection[str]) -> list[str]:
        """All that is linked to `starts` by nodes that are not barred, the nearest first."""
        found = dict.fromkeys(name for name in starts if name not in barred)
        waiting = deque(found)
        while waiting:
            for other in self.neighbours[waiting.popleft()]:
                if other not in found and other not in barred:
                    found[other] = None
                    waiting.append(other)
        return list(found)

    def bay_by_bay(self) -> list[str]:
        """The nodes with many links, and then each group of nodes that hangs on them."""
        found = dict.fromkeys(
            name for name, others in self.neighbours.items() if len(others) > _MOST_AT_A_TAP
        )
        for name in self.neighbours:
            found |= dict.fromkeys(self.reach([name], found))
        return list(found)

    def faults_felt(self, stage: Stage) -> dict[str, tuple[str, ...]]:
        """For each node, those whose failure takes it out. A zone's nodes share one tuple.

        A device that can open goes out only by its own failure, which faults the zones on both its sides.
        """
        devices = dict.fromkeys(name for name in self.neighbours if self.stops_faults(name, stage))
        felt: dict[str, tuple[str, ...]] = {name: (name,) for name in devices}
        for name in self.neighbours:
            if name not in felt:
                zone = self.reach([name], devices)
                bounds = dict.fromkeys(
                    other for each in zone for other in self.neighbours[each] if other in devices
                )
                felt |= dict.fromkeys(zone, (*zone, *bounds))
        return felt

    def unprotected(self, sources: Collection[str], sinks: Collection[str]) -> list[str]:
        """The nodes that lie between a source and a load or a bus, with no breaker to part them."""
        breakers = [name for name in self.neighbours if self.stops_faults(name, "breakers")]
        found = dict[str, None]()
        for source in sources:
            zone = self.reach([source], breakers)
            if any(name != source and (name in sinks or self.symbols[name] == "bus") for name in zone):
                found |= dict.fromkeys(name for name in zone if name != source)
        return list(found)

    def spans(self, terminals: Collection[str]) -> tuple[list[str], list[Span]]:
        """The joints and the spans between them. Taps that lead to no terminal carry no load, and are left
        out.
        """
        near = {name: list(others) for name, others in self.neighbours.items()}
        while ends := [name for name, others in near.items() if len(others) < 2 and name not in terminals]:
            for name in ends:
                for other in near.pop(name):
                    if other in near:
                        near[other].remove(name)
        joints = dict.fromkeys(name for name, others in near.items() if len(others) != 2 or name in terminals)
        spans, walked = [], set[tuple[str, str]]()
        for joint in joints:
            for first in near[joint]:
                if (joint, first) in walked:
                    continue
                row = [joint, first]
                while row[-1] not in joints:
                    row.append(next(other for other in near[row[-1]] if other != row[-2]))
                walked.add((row[-1], row[-2]))
                spans.append(Span(joint, row[-1], tuple(row[1:-1])))
        return list(joints), spans
