"""One-line and block diagrams, drawn with Matplotlib."""

import textwrap
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection, PolyCollection

from quakeyard.display.chart import Schematic
from quakeyard.display.schematics import LEFT_ROOM, RIGHT_ROOM, frame_of, joints
from quakeyard.display.symbols import STROKES, TREE_STROKES, Line
from quakeyard.files.text import printable

_HALF, _INK = 0.38, "#1b2430"
_INCHES, _LEAST_INCHES = 0.42, 8.5
_STROKES: dict[Any, list[Line]] = {**STROKES, **TREE_STROKES}
_POINTS = 8.5  # of the names


def size_of(chart: Schematic) -> tuple[float, float]:
    left, right, top, bottom = frame_of(chart)
    return max((right - left) * _INCHES, _LEAST_INCHES), (bottom - top) * _INCHES + 0.2


def draw_schematic(chart: Schematic, axes: Any) -> None:
    left, right, top, bottom = frame_of(chart)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect=1)
    axes.set_axis_off()
    axes.add_collection(LineCollection(chart.wires, colors=_INK, linewidths=1, zorder=1))
    axes.plot(*np.reshape(joints(chart.wires), (-1, 2)).T, "o", ms=4, color=_INK, zorder=1.5)

    def is_shown(x: float, y: float) -> bool:
        """Whether there is room for a name. If not, there is on the next sheet."""
        return left + LEFT_ROOM - 1e-6 <= x <= right - RIGHT_ROOM + 1e-6 and top + 0.7 <= y <= bottom - 0.7

    steps = [(a, b) for wire in chart.wires for a, b in pairwise(wire) if a != b]
    most = max((node[4] or 0 for node in chart.nodes), default=0) or 1.0
    strokes, patches, shades = [], [], []
    for name, symbol, x, y, share in chart.nodes:
        level = [each[0] for step in steps if (x, y) in step and step[0][1] == step[1][1] for each in step]
        is_turned = bool(level) and not any(
            a[0] == b[0] == x and min(a[1], b[1]) <= y <= max(a[1], b[1]) for a, b in steps
        )
        shade = colormaps["YlOrRd"](0.75 * max(share, 0) / most) if share is not None else "white"
        if symbol == "bus":
            axes.plot([min([x, *level]) - 0.5, max([x, *level]) + 0.5], [y, y], color=_INK, lw=3.5, zorder=2)
            taps = [
                at[0]
                for a, b in steps
                if a[1] != b[1]
                for at in (a, b)
                if at[1] == y and at[0] in (x, *level)
            ]
            axes.plot(taps, [y] * len(taps), "o", ms=7, color=_INK, zorder=2)
        if symbol in _STROKES or share is not None:
            patches.append(np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * _HALF + (x, y))
            shades.append(shade)
            outline = [
                np.array(line)[:, :: -1 if is_turned else 1] for line in _STROKES.get(symbol, STROKES["part"])
            ]
            strokes += [line * _HALF + (x, y) for line in outline]
        if not name or not is_shown(x, y):
            continue
        shown = textwrap.fill(printable(name), 20, max_lines=2, placeholder="…")
        shown += f" ({share:.0%})" if share and share >= 0.005 else ""
        if is_turned and symbol in _STROKES:
            axes.text(x, y - _HALF - 0.05, shown, size=_POINTS, ha="center", va="bottom")
        else:
            is_above = bool(level) or symbol == "bus"
            axes.text(
                x + _HALF + 0.1,
                y - 0.08 * is_above,
                shown,
                size=_POINTS,
                va="bottom" if is_above else "center",
            )
    axes.add_collection(PolyCollection(patches, facecolors=shades, linewidths=0, zorder=2.5))
    axes.add_collection(LineCollection(strokes, colors=_INK, linewidths=1.1, zorder=3))
    for text, x, y in chart.captions:
        if is_shown(x, y):
            axes.text(x + 0.15, y + 0.05, text, size=_POINTS, style="italic", va="center")
