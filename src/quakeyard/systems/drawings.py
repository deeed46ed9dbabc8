"""A system's drawing, as saved: a one-line diagram, a block diagram or a tree."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal

from quakeyard.display.schematics import Branching, Link, Place, blocks, one_line
from quakeyard.display.symbols import Symbol, TreeSymbol
from quakeyard.display.wires import as_placed
from quakeyard.files.errors import listing, warn
from quakeyard.files.saved import Saved

_MOST_NODES, _MOST_BLOCKS = 600, 60


class Node(Saved):
    """`parts` are the components that it stands for."""

    name: str
    symbol: Symbol | TreeSymbol
    x: float
    y: float
    parts: list[str]


class Drawing(Saved):
    kind: Literal["one-line", "block", "fault tree", "event tree"]
    nodes: list[Node]
    wires: list[list[tuple[float, float]]]
    captions: list[tuple[str, float, float]]


def block_drawing(
    branchings: Iterable[Branching], parts_of: Callable[[str], list[str]], is_component: Callable[[str], bool]
) -> Drawing | None:
    """Of the first of the `branchings` that fits on a page."""
    sketches = (blocks(branching) for branching in branchings)
    if (sketch := next((each for each in sketches if len(each.places) <= _MOST_BLOCKS), None)) is None:
        return None
    nodes = []
    for name, x, y in sketch.places:
        parts = parts_of(name)
        label = f"{len(parts)} × {name}" if len(parts) > 1 and is_component(name) else name
        nodes.append(Node(name=label, symbol="part", x=x, y=y, parts=parts))
    return Drawing(kind="block", nodes=nodes, wires=sketch.wires, captions=sketch.captions)


def one_line_drawing(
    links: list[Link],
    symbols: Mapping[str, Symbol],
    sources: Sequence[str],
    sinks: Sequence[str],
    parts_of: Callable[[str], list[str]],
    positions: Mapping[str, Place] = {},
) -> Drawing | None:
    """At those `positions` if every part has one, and else laid out from the sources to the sinks."""
    if loose := [name for name in positions if name not in symbols]:
        warn(f"These are connected to nothing, so they count for nothing: {listing(loose)}.", "unused")
    if len(symbols) > _MOST_NODES:
        warn(f"Its diagram is left out, as it has more than {_MOST_NODES} parts.", "left out")
        return None
    if unplaced := sorted(symbols.keys() - positions.keys()):
        if positions:
            warn(f"Its positions are not used, as these have none: {listing(unplaced)}.", "unused")
        sketch = one_line(
            links, sources, sinks, [name for name, symbol in symbols.items() if symbol == "bus"]
        )
    else:
        sketch = as_placed(links, {name: positions[name] for name in symbols}, symbols)
    ends = dict.fromkeys(sources, ", source") | dict.fromkeys(sinks, ", needed")
    nodes = []
    for name, x, y in sketch.places:
        is_mere_corner = symbols[name] == "junction" and positions and name not in ends
        label = "" if is_mere_corner else name + ends.get(name, "")
        nodes.append(Node(name=label, symbol=symbols[name], x=x, y=y, parts=parts_of(name)))
    return Drawing(kind="one-line", nodes=nodes, wires=sketch.wires, captions=[])
