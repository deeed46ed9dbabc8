"""The concrete around cast-in anchors: its breakout in tension, by ACI 318-19, 17.6.2."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from quakeyard.files.arrays import Array, as_floats
from quakeyard.files.errors import InputError, require_range

MEDIAN_OVER_NOMINAL = 1 / 0.75  # a nominal strength is a 5% fractile, at a coefficient of variation of 0.15
_MOST_COUNTED = 70e6  # Pa, of the concrete's strength (17.3.1)
_CONE = 1.5  # its reach on the surface, over the embedment


def _covered(lows: Array, highs: Array) -> float:
    """The area of the union of rectangles, from their corners (rectangles × x and y)."""
    xs, ys = (np.unique([lows[:, axis], highs[:, axis]]) for axis in (0, 1))
    middles = [(edges[1:] + edges[:-1]) / 2 for edges in (xs, ys)]
    across, along = (
        (lows[:, [axis]] < each) & (each < highs[:, [axis]]) for axis, each in enumerate(middles)
    )
    return float(np.diff(xs) @ (across.T.astype(float) @ along > 0) @ np.diff(ys))


def breakout_strength(
    positions: ArrayLike,
    embedment: float,
    concrete_strength: float,
    pad: Sequence[float] | None = None,
    cracked: bool = True,
) -> float:
    """The nominal strength, in N, of a group of cast-in anchors that are pulled evenly.

    `positions` are each anchor's x and y, and `pad` is (x_min, x_max, y_min, y_max), in m. The concrete's
    strength is in Pa. No strength reduction factor is applied, nor the optional rule for deep anchors.

    >>> round(breakout_strength([(0, 0)], embedment=0.3, concrete_strength=28e6) / 1e3, 1)
    275.0
    """
    points = np.atleast_2d(as_floats("positions", positions))
    if (
        points.ndim != 2
        or points.shape[1] != 2
        or not 0 < len(points) <= 1000
        or not np.isfinite(points).all()
    ):
        raise InputError("positions must list the x and y of each anchor, in m.")
    require_range("embedment, in m,", embedment, 0.02, 3)
    require_range("concrete_strength, in Pa,", concrete_strength, 5e6, 200e6)
    bounds = as_floats("pad", (-math.inf, math.inf) * 2 if pad is None else pad)
    if bounds.shape != (4,):
        raise InputError("pad must be (x_min, x_max, y_min, y_max), in m.")
    low, high = bounds[::2], bounds[1::2]
    for x, y in points[~((low < points) & (points < high)).all(axis=1)]:
        raise InputError(f"the anchor at ({x:g}, {y:g}) m lies outside the pad, or on its edge.")
    edges = np.concatenate([points.min(axis=0) - low, high - points.max(axis=0)])
    if (near := edges[edges < _CONE * embedment]).size >= 3:  # a narrow member (17.6.2.1.2)
        gaps = [np.diff(np.unique(column)).max(initial=0.0) for column in points.T]
        embedment = min(embedment, max(near.max() / _CONE, max(gaps) / 3))
    reach = _CONE * embedment
    area = _covered(np.maximum(points - reach, low), np.minimum(points + reach, high))
    single = 10 * math.sqrt(min(concrete_strength, _MOST_COUNTED) / 1e6) * (1e3 * embedment) ** 1.5
    near_edge = min(1.0, 0.7 + 0.3 * edges.min() / reach)
    return float(area / (2 * reach) ** 2 * near_edge * single * (1.0 if cracked else 1.25))


def median_pull_out(
    count: int, spacings: tuple[float, float], embedment: float, concrete_strength: float, edge: float | None
) -> float:
    """What cracked concrete holds of each bolt on a rectangle, when the weaker of its sides is lifted.

    `edge` is the distance from the bolts to the pad's edge, on all four sides.
    """
    short, long = sorted(spacings)
    pad = None if edge is None else (-edge, long + edge, -edge, short + edge)
    sides = [(x, 0.0) for x in np.linspace(0, long, count // 2)], [(0.0, 0.0), (0.0, short)]
    return MEDIAN_OVER_NOMINAL * min(
        breakout_strength(side, embedment, concrete_strength, pad) / len(side) for side in sides
    )
