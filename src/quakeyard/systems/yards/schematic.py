"""Any yard as a one-line diagram."""

from collections.abc import Mapping
from typing import Any

from quakeyard.display.bays import places_by_bay
from quakeyard.display.chart import Schematic
from quakeyard.display.symbols import symbol_for
from quakeyard.display.wires import as_placed
from quakeyard.systems.yards.yard import Yard


def schematic_of(yard: Yard, title: str, shares: Mapping[str, float] = {}) -> Schematic:
    """`shares` shade some of its parts. Nodes that never fail have no label, but for its ends and buses."""
    diagram, switchyard = yard.switchyard.diagram, yard.switchyard
    kinds = {node: asset.kind for node, asset in zip(switchyard.nodes, switchyard.assets, strict=True)}
    buses = [name for name, symbol in diagram.symbols.items() if symbol == "bus"]
    named = {*kinds, *yard.sources, *yard.loads, *buses}
    places = places_by_bay(diagram.links, list(yard.sources), buses, list(yard.loads))
    sketch = as_placed(diagram.links, places, {**diagram.symbols, **dict.fromkeys(yard.loads, "bus")})
    nodes = []
    for name, x, y in sketch.places:
        symbol: Any = diagram.symbols[name]
        if symbol == "part":
            symbol = symbol_for(kinds.get(name, "")) or symbol
        nodes.append((name if name in named else "", symbol, x, y, shares.get(name)))
    return Schematic(title, nodes, sketch.wires)
