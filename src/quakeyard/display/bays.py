"""Places for the parts of a yard: its buses across, its lines' bays above them, and the other bays below."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count

from quakeyard.display.schematics import Link, Place

_ACROSS, _DOWN = 3.8, 1.2


def _branches(
    roots: Sequence[str], neighbours: Mapping[str, list[str]], barred: Collection[str]
) -> dict[str, list[str]]:
    """For each node that the roots lead to, those that come next on the shortest way from them."""
    branches: dict[str, list[str]] = {root: [] for root in roots}
    waiting = deque(roots)
    while waiting:
        node = waiting.popleft()
        for other in neighbours[node]:
            if other not in branches and other not in barred:
                branches[node].append(other)
                branches[other] = []
                waiting.append(other)
    return branches


def _in_columns(
    roots: Sequence[str], branches: Mapping[str, list[str]], columns: Iterator[int]
) -> dict[str, tuple[int, int]]:
    """Each node's column and row. The longest branch goes straight on, and the others stand beside it."""
    cells = {}

    def length(node: str) -> int:
        return 1 + max(map(length, branches[node]), default=0)

    def place(node: str, column: int, row: int) -> None:
        cells[node] = column, row
        for number, other in enumerate(sorted(branches[node], key=length, reverse=True)):
            place(other, next(columns) if number else column, row + 1)

    for root in roots:
        place(root, next(columns), 0)
    return cells


def places_by_bay(
    links: Sequence[Link], sources: Sequence[str], buses: Sequence[str], loads: Sequence[str]
) -> dict[str, Place]:
    """A bay is what hangs together between the buses and the `loads`, which lie across at the foot."""
    neighbours = defaultdict[str, list[str]](list)
    for a, b in links:
        neighbours[a].append(b)
        neighbours[b].append(a)
    bars = {*buses, *loads}
    on_buses = [node for bus in buses for node in neighbours[bus]]
    places: dict[str, Place] = {bus: (-0.5, row) for row, bus in enumerate(buses)}
    above, below = count(), count()
    for node in [*on_buses, *sources, *neighbours]:
        if node in places or node in bars:
            continue
        bay = _branches([node], neighbours, bars)
        roots = [each for each in bay if each in on_buses] or [node]
        feeds_load = any(other in loads for each in bay for other in neighbours[each])
        is_line = any(source in bay for source in sources) and not feeds_load
        cells = _in_columns(roots, _branches(roots, neighbours, bars), above if is_line else below)
        for each, (column, row) in cells.items():
            places[each] = column, -1 - row if is_line else len(buses) + row
    foot = max((row for _, row in places.values()), default=0) + 1
    places |= {load: (-0.5, foot + number) for number, load in enumerate(loads) if load not in buses}
    return {node: (column * _ACROSS, row * _DOWN) for node, (column, row) in places.items()}
