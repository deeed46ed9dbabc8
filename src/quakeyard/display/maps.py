"""What lies under and around the points of a map: its frame, the land, and a scale bar."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import FuncFormatter

from quakeyard.display import coasts
from quakeyard.files.arrays import Array
from quakeyard.files.geography import EARTH_RADIUS, frame_around

_SEA, _LAND = "#e3eef7", "#fbfaf6"


def draw_ground(axes: Any, x: Array, y: Array, margin: float) -> None:
    """Frame those places, at the true proportions of their middle."""
    known = np.isfinite(x + y)
    x, y = (x[known], y[known]) if known.any() else np.zeros((2, 1))
    west, east, south, north = frame_around(y, x, margin)
    shrink, spare = math.cos(math.radians((south + north) / 2)), (east - west) / 20
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="Longitude (°)", ylabel="Latitude (°)")
    axes.set(facecolor=_SEA, aspect=1 / max(shrink, 0.2))
    axes.spines[:].set_visible(True)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round((value + 180) % 360 - 180, 6):g}"))
    box = (west - spare, east + spare, south - spare, north + spare)
    polygons = coasts.land_and_lakes(box)
    borders = coasts.borders(box)
    colours = [_SEA if is_water else _LAND for is_water, _ in polygons]
    for collection in (
        PolyCollection([line for _, line in polygons], facecolors=colours, linewidths=0, zorder=0),
        LineCollection(list(coasts.shores(polygons)), colors="#6b93b5", linewidths=0.6, zorder=0.2),
        LineCollection(borders["states"], colors="#b8ada0", linewidths=0.6, zorder=0.3),
        LineCollection(borders["countries"], colors="#7c6f62", linewidths=1.1, zorder=0.4),
    ):
        axes.add_collection(collection, autolim=False)
    _draw_scale(axes, math.radians(east - west) * EARTH_RADIUS * shrink)


def _draw_scale(axes: Any, width_km: float) -> None:
    power = 10 ** math.floor(math.log10(width_km / 4))
    length = max(step * power for step in (1, 2, 5) if step * power <= width_km / 4)
    ends = np.array([0.04, 0.04 + length / width_km])
    axes.plot(
        ends,
        [0.04, 0.04],
        "k|-",
        lw=1.6,
        ms=7,
        transform=axes.transAxes,
        zorder=4,
        scalex=False,
        scaley=False,
    )
    backing = {"facecolor": "white", "alpha": 0.75, "lw": 0, "pad": 1}
    axes.text(
        ends.mean(),
        0.058,
        f"{length:g} km",
        ha="center",
        size=8.5,
        transform=axes.transAxes,
        bbox=backing,
        zorder=4,
    )
