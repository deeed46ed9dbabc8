"""Where the parts and wires of a diagram go. One unit is the room of a symbol, and y runs down."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise

import numpy as np

from quakeyard.display.chart import Schematic

Place = tuple[float, float]
Link = tuple[str, str]
_COLUMN = 4.2  # wide enough for a name


@dataclass(frozen=True)
class Branching:
    """Blocks in series if all are `needed`, and otherwise side by side."""

    needed: int
    members: Sequence["Branching | str"]


@dataclass
class Sketch:
    places: list[tuple[str, float, float]]
    wires: list[list[Place]]
    captions: list[tuple[str, float, float]]


def _chains(neighbours: Mapping[str, list[str]], hubs: Sequence[str]) -> list[list[str]]:
    """The runs of parts between hubs, each from its earlier hub to its later one."""
    chains, seen = [], set[Link]()
    for hub in hubs:
        for first in [each for each in neighbours[hub] if (hub, each) not in seen]:
            chain = [hub, first]
            while chain[-1] not in hubs:
                chain += [each for each in neighbours[chain[-1]] if each != chain[-2]]
            seen.add((chain[-1], chain[-2]))
            chains.append(chain)
    return chains


def _downstream(
    neighbours: Mapping[str, list[str]], sources: Sequence[str], sinks: Sequence[str]
) -> list[str]:
    """In the order of the voltage that each would have in a network of equal resistors."""
    numbers = {name: index for index, name in enumerate(neighbours)}
    matrix = np.eye(len(numbers)) * 1e-6
    pull = np.zeros(len(numbers))
    for name, index in numbers.items():
        matrix[index, index] += len(neighbours[name]) + 1e4 * (name in sources or name in sinks)
        matrix[index, [numbers[each] for each in neighbours[name]]] = -1
        pull[index] = 1e4 * (name in sinks)
    levels = np.linalg.solve(matrix, pull).round(7)
    return sorted(numbers, key=lambda name: levels[numbers[name]])


def one_line(
    links: Sequence[Link], sources: Sequence[str], sinks: Sequence[str], buses: Sequence[str]
) -> Sketch:
    """Each hub gets a row of its own, and each run of parts a column between two hubs."""
    neighbours: dict[str, list[str]] = {}
    for a, b in [pair for link in links if link[0] != link[1] for pair in (link, link[::-1])]:
        neighbours[a] = list(dict.fromkeys([*neighbours.get(a, ()), b]))
    ends = {*sources, *sinks, *buses}
    hubs = [
        name for name in _downstream(neighbours, sources, sinks) if len(neighbours[name]) != 2 or name in ends
    ]
    chains = _chains(neighbours, hubs)
    rows = dict[str, int]()
    columns = dict[str, float]()
    for hub in hubs:
        arriving = [rows[each[0]] + len(each) - 2 for each in chains if each[-1] == hub and each[0] != hub]
        rows[hub] = max([max(rows.values(), default=-1) + 1, *arriving])
    sketch = Sketch([], [], [])
    taken = dict[float, list[tuple[int, int]]]()
    for first, *parts, last in chains:
        top, bottom = rows[first], max(rows[last], rows[first] + len(parts))
        near = columns.setdefault(first, 0.0)
        tried = (near + (step + 1) // 2 * (1 if step % 2 else -1) for step in count())
        column = next(
            x
            for x in tried
            if all(b <= top or a >= bottom for a, b in taken.get(x, ()))
            and not any(rows[hub] in range(top + 1, bottom) and columns[hub] == x for hub in columns)
        )
        taken.setdefault(column, []).append((top, bottom))
        columns.setdefault(last, column)
        sketch.places += [(name, column, top + index + 0.5) for index, name in enumerate(parts)]
        back = [(column - 0.2, bottom), (column - 0.2, top)] if first == last else []  # a loop
        sketch.wires.append(
            [(near, top), (column, top), (column, bottom), *back, (columns[last], rows[last])]
        )
    sketch.places += [(hub, columns.get(hub, 0.0), rows[hub]) for hub in hubs]
    return _scaled(sketch, _COLUMN, 1.7)


def _scaled(sketch: Sketch, across: float, down: float) -> Sketch:
    places, captions = (
        [(name, x * across, y * down) for name, x, y in named] for named in (sketch.places, sketch.captions)
    )
    return Sketch(places, [[(x * across, y * down) for x, y in wire] for wire in sketch.wires], captions)


def blocks(whole: Branching) -> Sketch:
    sketch = Sketch([], [], [])

    def lay(part: Branching | str, x: float, y: float) -> tuple[float, float]:
        """From its top left, which is also where its wire comes in. Gives its width and its foot."""
        if isinstance(part, str):
            sketch.places.append((part, x, y + 0.5))
            sketch.wires.append([(x, y), (x, y + 1)])
            return 1, y + 1
        width = 0.0
        if part.needed == len(part.members):
            for member in part.members:
                member_width, y = lay(member, x, y)
                width = max(width, member_width)
            return width, y
        feet = []
        for member in part.members:
            member_width, foot = lay(member, x + width, y + 0.3)
            feet.append((x + width, foot))
            width += member_width
        bottom = max(foot for _, foot in feet) + 0.1
        for at, foot in feet:
            sketch.wires += [
                [(x, y), (x, y + 0.2), (at, y + 0.2), (at, y + 0.3)],
                [(at, foot), (at, bottom), (x, bottom), (x, bottom + 0.4)],
            ]
        sketch.captions.append((f"any {part.needed} of {len(feet)}", x, bottom + 0.2))
        return width, bottom + 0.4

    lay(whole, 0, 0)
    return _scaled(sketch, _COLUMN, 1.1)


def joints(wires: Sequence[Sequence[Place]]) -> list[Place]:
    """The corners and ends at which wires leave in three or more directions."""
    steps = [(a, b) for wire in wires for a, b in pairwise(wire) if a != b]
    rows = dict[float, list[tuple[float, float]]]()
    directions = dict[Place, set[tuple[float, float]]]()
    for a, b in steps:
        for start, end in ((a, b), (b, a)):
            directions.setdefault(start, set()).add((np.sign(end[0] - start[0]), np.sign(end[1] - start[1])))
        if a[1] == b[1]:
            rows.setdefault(a[1], []).append((min(a[0], b[0]), max(a[0], b[0])))
    return [
        at
        for at, ways in directions.items()
        if len(ways) > 2 or any(a < at[0] < b for a, b in rows.get(at[1], ()))
    ]


LEFT_ROOM, RIGHT_ROOM = 1.0, 3.6  # for the names of the outermost parts
SHEET = 20.2, 26.0  # what fits on A4 with names of 7 pt
_MOST_SHEETS = 30


def frame_of(chart: Schematic) -> tuple[float, float, float, float]:
    """Left, right, top and bottom."""
    if chart.window:
        return chart.window
    x, y = np.array(
        [node[2:4] for node in chart.nodes] + [at for wire in chart.wires for at in wire], float
    ).T
    spare = max(14 - np.ptp(x) - LEFT_ROOM - RIGHT_ROOM, 0) / 2
    return x.min() - LEFT_ROOM - spare, x.max() + RIGHT_ROOM + spare, y.min() - 1, y.max() + 0.8


def _spans(low: float, high: float, most: float, overlap: float) -> list[tuple[float, float]]:
    count = max(math.ceil((high - low - overlap) / (most - overlap) - 1e-9), 1)
    stride = (high - low - overlap) / count
    return [(low + number * stride, low + (number + 1) * stride + overlap) for number in range(count)]


def in_sheets(chart: Schematic) -> list[Schematic]:
    """A diagram that is too large for a page, in overlapping pieces that are not."""
    left, right, top, bottom = frame_of(chart)
    across, down = _spans(left, right, SHEET[0], LEFT_ROOM + RIGHT_ROOM), _spans(top, bottom, SHEET[1], 2.0)
    windows = [(*columns, *rows) for rows in down for columns in across]
    if not 1 < len(windows) <= _MOST_SHEETS:
        return [chart]
    return [
        replace(
            chart, title=f"{chart.title}. Sheet {number} of {len(windows)}, from the top left", window=window
        )
        for number, window in enumerate(windows, 1)
    ]
