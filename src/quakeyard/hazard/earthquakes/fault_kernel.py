"""Distances from many sites to many ruptures of one fault."""

import math

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.work.compiling import kernel


@kernel
def squared_distances(
    corners: Array, dip: float, top: float, extents: Array, sites: Array, is_slant: bool
) -> Array:
    """Ruptures × sites, in km²: to the rupture if `is_slant`, and else to the ground above it.

    Each leg of the trace carries a rectangle. `sites` are a row of eastings and one of northings.
    """
    nearest = np.full((len(extents), sites.shape[1]), np.inf, np.float32)
    cos = math.cos(dip)
    sin = math.sin(dip)
    passed, xs, ys = 0.0, sites[0], sites[1]
    for leg in range(len(corners) - 1):
        x0, y0 = corners[leg, 0], corners[leg, 1]
        length = math.hypot(corners[leg + 1, 0] - x0, corners[leg + 1, 1] - y0)
        east, north = (corners[leg + 1, 0] - x0) / length, (corners[leg + 1, 1] - y0) / length
        for row in range(len(extents)):
            start = max(extents[row, 0] - passed, 0.0)
            end = min(extents[row, 1] - passed, length)
            upper, lower, found = extents[row, 2], extents[row, 3], nearest[row]
            if start > end:
                continue
            for site in range(xs.size):
                along = (xs[site] - x0) * east + (ys[site] - y0) * north
                right = (xs[site] - x0) * north - (ys[site] - y0) * east
                beyond = along - min(max(along, start), end)
                if is_slant:
                    down = min(max(right * cos - top * sin, upper), lower)
                    across = (right - down * cos) ** 2 + (top + down * sin) ** 2
                else:
                    across = (right - min(max(right, upper * cos), lower * cos)) ** 2
                found[site] = min(found[site], beyond * beyond + across)
        passed += length
    return nearest
