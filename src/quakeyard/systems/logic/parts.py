"""Systems as logic: components, and the ways of joining them."""

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Literal, Self

from quakeyard.files.errors import InputError, require_range
from quakeyard.fragility.curves import Curve, FixedProbability
from quakeyard.fragility.states import warn_of_mildest_state
from quakeyard.systems.assets import Asset, State
from quakeyard.systems.sites import NO_SITE, Site

MOST_COPIES = 100_000


@dataclass(frozen=True)
class Component(Asset):
    """A part that fails by a curve, or with a fixed probability. Every use of its name is the same part.

    `groups` names what it has in common with other parts (a make, a yard), for correlation.
    Damage states count from the mildest, so choose another as in `states["moderate"]`.

    >>> [each.name for each in Component("diesel", 0.03).copies(2)]
    ['diesel 1', 'diesel 2']
    """

    curve: Curve
    # It is an asset with one state, and of the rest it takes nothing.
    states: tuple[State, ...] = field(init=False, repr=False, compare=False)
    kind: str = field(default="", init=False, repr=False)
    curve_name: str = field(default="", init=False, repr=False)
    aliases: tuple[str, ...] = field(default=(), init=False, repr=False)
    site: Site = field(default=NO_SITE, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if isinstance(self.curve, int | float):
            object.__setattr__(self, "curve", FixedProbability(self.curve))
        if not isinstance(self.curve, Curve):
            raise InputError(
                f'the component "{self.name}" needs a curve or a probability, '
                f"not {type(self.curve).__name__}."
            )
        warn_of_mildest_state(self.curve, f'The component "{self.name}"')
        object.__setattr__(
            self, "groups", (self.groups,) if isinstance(self.groups, str) else tuple(self.groups)
        )
        object.__setattr__(self, "states", (State(self.curve, 0.0),))

    def with_curves(self, curves: Sequence[Curve]) -> Self:
        (curve,) = curves
        return replace(self, curve=curve)

    def copies(self, count: int) -> list["Component"]:
        """That many separate parts like this one, named "name 1", "name 2" and so on."""
        require_range("copies", count, 1, MOST_COPIES)
        return [replace(self, name=name) for name in copy_names(self.name, count)]


def copy_names(name: str, count: int) -> list[str]:
    return [f"{name} {number + 1}" for number in range(count)]


@dataclass(frozen=True, eq=False)
class Gate:
    """Fails when at least `least` of its parts fail; or when its part works ("not"); or when an odd
    number fail ("xor").
    """

    kind: Literal["atleast", "not", "xor"]
    parts: tuple["Part", ...] = field(repr=False)
    least: int = 1
    order: tuple["Part", ...] = field(default=(), repr=False)  # in which its diagram is likely to stay small

    def __post_init__(self) -> None:
        if not self.parts:
            raise InputError("a system needs at least one part.")
        for part in self.parts:
            if not isinstance(part, Component | Gate):
                raise InputError(
                    f"a part must be a Component or a system of them, not {type(part).__name__}."
                )


Part = Component | Gate


def series(*parts: Part) -> Gate:
    """Works while all its parts work.

    >>> from quakeyard import system_fragility
    >>> system_fragility(series(*Component("pole", 0.5).copies(3)))(0)
    0.875
    """
    return Gate("atleast", parts, 1)


def parallel(*parts: Part) -> Gate:
    """Works while any of its parts works.

    >>> from quakeyard import system_fragility
    >>> system_fragility(parallel(*Component("line", 0.5).copies(3)))(0)
    0.125
    """
    return Gate("atleast", parts, len(parts))


def k_of_n(k: int, *parts: Part) -> Gate:
    """Works while `k` or more of its parts work.

    >>> from quakeyard import system_fragility
    >>> system_fragility(k_of_n(2, *Component("pump", 0.5).copies(3)))(0)
    0.5
    """
    if not isinstance(k, Integral) or not 1 <= k <= len(parts):
        raise InputError(f"k must be a whole number from 1 to the number of parts, {len(parts)}, not {k}.")
    return Gate("atleast", parts, len(parts) - int(k) + 1)


Junction = Part | str


def connectivity(
    links: Iterable[tuple[Junction, Junction]], source: Junction, sink: Junction, *, directed: bool = False
) -> Gate:
    """Works while some path of working parts joins `source` to `sink`.

    A string is a junction that never fails.

    Nodes are taken out one by one, and each leaves a direct link between its neighbours. So the logic
    grows with the network, and not with its number of paths.

    >>> from quakeyard import system_fragility
    >>> a, b = Component("breaker", 0.5).copies(2)
    >>> links = [("line", a), (a, "load"), ("line", b), (b, "load")]
    >>> system_fragility(connectivity(links, "line", "load"))(0)
    0.25
    """
    nodes: dict[Junction, int] = {}
    start, end = -1, -2
    pairs = [tuple(nodes.setdefault(node, len(nodes)) for node in link) for link in links]
    for name, node in (("source", source), ("sink", sink)):
        if node not in nodes:
            raise InputError(f'the {name} "{getattr(node, "name", node)}" is on no link.')
    pairs += [] if directed else [pair[::-1] for pair in pairs]
    out: dict[int, dict[int, Gate | None]] = {
        index: {} for index in (*nodes.values(), start, end)
    }  # None: a sure link
    into: dict[int, dict[int, None]] = {index: {} for index in out}
    for a, b in (*pairs, (start, nodes[source]), (nodes[sink], end)):
        if a != b:
            out[a][b] = into[b][a] = None
    by_index = list(nodes)
    queue = [(0, index) for index in nodes.values()]
    while queue:
        cost, index = heapq.heappop(queue)
        if cost < (now := len(into[index]) * len(out[index])):
            heapq.heappush(queue, (now, index))
            continue
        for b in out[index]:
            del into[b][index]
        for a in into[index]:
            arriving = out[a].pop(index)
            for b, leaving in out[index].items():
                if a != b:
                    path = [
                        part
                        for part in (arriving, by_index[index], leaving)
                        if isinstance(part, Component | Gate)
                    ]
                    route = series(*path) if path else None
                    other = out[a].get(b)
                    out[a][b] = (
                        route if b not in out[a] else parallel(route, other) if route and other else None
                    )
                    into[b][a] = None
    if end not in out[start]:
        raise InputError(
            "the sink is unreachable: no path leads to it from the source, even with nothing damaged."
        )
    if (gate := out[start][end]) is None:
        raise InputError("the source and the sink are joined by junctions alone, so nothing can part them.")
    return gate


def in_series(node: str, parts: Sequence[Part]) -> list[Component]:
    """The components that make up that node of a yard, any one of which fails it."""
    found = []
    for part in parts:
        if isinstance(part, Component):
            found.append(part)
        elif part.kind == "atleast" and part.least == 1:
            found += in_series(node, part.parts)
        else:
            raise InputError(
                f'"{node}" must be a component, or a series of them, for its load to be followed.'
            )
    return found
