"""Standard layouts of a yard, as studies. Circuits alternate between a line in and a transformer."""

from collections.abc import Callable
from typing import Any

from quakeyard.display.symbols import Symbol
from quakeyard.files.errors import require_range, unknown

_KOBE = {"breaker": "circuit-breaker", "switch": "disconnecting-switch", "transformer": "transformer"}
_KOBE |= {"arrester": "lightning-arrester", "instrument": "instrument-transformer"}
CURVES = {
    "115 kV": {kind: f"kobe/{name}-low-voltage-after-1980/loss-of-function" for kind, name in _KOBE.items()},
    "230 kV": {
        "breaker": "uwg/CB20/1-porcelain-column-fails",
        "switch": "uwg/DS3/broken-porcelain",
        "transformer": "uwg/TR2/1-main-porcelain-break",
        "arrester": "uwg/LA2/failure-of-porcelain-column",
        "instrument": "uwg/CT2/failure-of-porcelain-column",
    },
    "500 kV": {
        "breaker": "uwg/CB77/1-porcelain-column-fails",
        "switch": "uwg/DS1/porcelain-column-fails",
        "transformer": "uwg/TR4/1-main-porcelain-break",
        "arrester": "uwg/LA6/failure-of-porcelain-column",
        "instrument": "uwg/CT6/failure-of-porcelain-column",
    },
}
PREFIXES: dict[Symbol, str] = {
    **{"breaker": "CB", "switch": "DS", "transformer": "T", "arrester": "LA", "instrument": "CT"},
    **{"bus": "bus", "line": "line", "junction": "tap"},
}
MOST_BAYS = 12


class _Yard:
    def __init__(self) -> None:
        self.symbols: dict[str, Symbol] = {}
        self.positions: dict[str, list[float]] = {}
        self.links: list[list[str]] = []
        self.normally_open: list[str] = []

    def add(self, symbol: Symbol, x: float, y: float) -> str:
        name = f"{PREFIXES[symbol]} {list(self.symbols.values()).count(symbol) + 1}"
        self.symbols[name], self.positions[name] = symbol, [x, y]
        return name

    def run(self, symbols: list[Symbol], x: float, y: float, step: tuple[float, float]) -> list[str]:
        return [
            self.add(each, x + index * step[0], y + index * step[1]) for index, each in enumerate(symbols)
        ]

    def circuit(self, number: int, start: list[str], x: float, y: float, way: int, skip: int = 0) -> None:
        """From its line switch on. Its end lies `skip` places further, to clear a bus."""
        parts = self.run(["switch", "instrument", "arrester"], x, y, (0, way))
        self.links.append(
            [*start, *parts, self.add("transformer" if number % 2 else "line", x, y + way * (3 + skip))]
        )


def _single_bus(yard: _Yard, bays: int) -> None:
    bus = yard.add("bus", -1, 0)
    for bay in range(bays):
        way = 1 if bay % 2 else -1
        yard.circuit(
            bay, [bus, *yard.run(["switch", "breaker"], 2 * bay, way, (0, way))], 2 * bay, 3 * way, way
        )


def _double_bus(yard: _Yard, bays: int) -> None:
    buses = [yard.add("bus", -1.5, y) for y in (0, 1)]
    for bay in range(bays):
        tap = yard.add("junction", 5 * bay, 3)
        selectors = [yard.add("switch", 5 * bay + 2.5 * side, 2) for side in (0, 1)]
        yard.links += [[bus, selector, tap] for bus, selector in zip(buses, selectors, strict=True)]
        # The lines take the buses in turn, and so do the transformers, from the other one.
        yard.normally_open.append(selectors[1 - (bay // 2 + bay) % 2])
        yard.circuit(bay, [tap, yard.add("breaker", 5 * bay, 4)], 5 * bay, 5, 1)
    yard.links.append([buses[0], yard.add("breaker", 5 * bays, 0.5), buses[1]])


def _ring(yard: _Yard, bays: int) -> None:
    taps = [yard.add("junction", 6 * bay, 0) for bay in range(bays)]
    for bay, tap in enumerate(taps):
        parts = yard.run(["switch", "breaker", "switch"], 6 * bay + 1.5, 0, (1.5, 0))
        corners = [(6 * bays, 0), (6 * bays, -1.5), (0, -1.5)] if bay == bays - 1 else []
        back = [yard.add("junction", x, y) for x, y in corners]
        yard.links.append([tap, *parts, *back, taps[(bay + 1) % bays]])
        yard.circuit(bay, [tap], 6 * bay, 1, 1)


def _breaker_and_a_half(yard: _Yard, bays: int) -> None:
    north, south = yard.add("bus", -1.5, 0), yard.add("bus", -1.5, 12)
    breaker: list[Symbol] = ["switch", "breaker", "switch"]
    for bay in range(bays):
        parts = yard.run([*breaker, "junction", *breaker, "junction", *breaker], 5.5 * bay, 1, (0, 1))
        yard.links.append([north, *parts, south])
        yard.circuit(0, [parts[3]], 5.5 * bay + 2.5, 3, -1, skip=1)
        yard.circuit(1, [parts[7]], 5.5 * bay + 2.5, 9, 1, skip=1)


LAYOUTS: dict[str, Callable[[_Yard, int], None]] = {
    "breaker-and-a-half": _breaker_and_a_half,
    "single bus": _single_bus,
    "double bus": _double_bus,
    "ring": _ring,
    "nothing": lambda *_: None,
}


def yard_study(layout: str, bays: int, voltage: str) -> dict[str, Any]:
    for kind, name, known in (("layout", layout, LAYOUTS), ("voltage", voltage, CURVES)):
        if name not in known:
            raise unknown(kind, name, known)
    require_range(
        "the number of bays", bays, 1 if layout in ("breaker-and-a-half", "nothing") else 2, MOST_BAYS
    )
    LAYOUTS[layout](yard := _Yard(), bays)
    curves, named = CURVES[voltage], yard.symbols.items()
    system = {
        "name": "the yard",
        "source": [name for name, symbol in named if symbol == "line"],
        "sink": [name for name, symbol in named if symbol == "transformer"],
        "junctions": [name for name, symbol in named if symbol not in curves],
        **({"normally_open": yard.normally_open} if yard.normally_open else {}),
    }
    return {
        "format": 1,
        "title": f"A {voltage} {layout} yard" if yard.symbols else f"A {voltage} yard",
        "illustrative": "the curves that parts start with, and the hazard until you give your own.",
        "hazard": [
            {
                "name": "the site",
                "intensities": ["0.05 g", "0.2 g", "0.4 g", "1 g"],
                "return_periods": [14, 150, 800, 17000],
            }
        ],
        "components": [{"name": name, "curve": curves[symbol]} for name, symbol in named if symbol in curves],
        "systems": [system | {"links": yard.links, "symbols": yard.symbols, "positions": yard.positions}],
    }
