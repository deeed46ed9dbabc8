"""Correlated samples at very many places, each drawn given its nearest earlier ones.

Vecchia (1988), Estimation and model identification for continuous spatial processes. A random order
serves well: Guinness (2018), Permutation and grouping methods for sharpening Gaussian process approximations.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from quakeyard.files.arrays import Array
from quakeyard.files.geography import EARTH_RADIUS, on_sphere
from quakeyard.work.compiling import kernel

_NEIGHBOURS = 30
_AT_ONCE = 2000


def _earlier(points: Array) -> Array:
    """The nearest earlier points of each, padded with its own number."""
    found = np.empty((len(points), _NEIGHBOURS), np.int64)
    start = 0
    while start < len(points):
        end = min(max(start + start // 2, 4 * _NEIGHBOURS), len(points))
        numbers = np.arange(start, end)[:, None]
        near = KDTree(points[:end]).query(points[start:end], min(4 * _NEIGHBOURS, end))[1]
        near = np.take_along_axis(near, np.argsort(near >= numbers, axis=1, kind="stable"), axis=1)[
            :, :_NEIGHBOURS
        ]
        found[start:end], start = np.minimum(near, numbers), end
    return found


@kernel
def _condition(values: Array, near: Array, weights: Array, spreads: Array) -> None:
    for place in range(len(values)):
        row = values[place]
        row *= spreads[place]
        for each in range(near.shape[1]):
            weight, other = weights[place, each], values[near[place, each]]
            for sample in range(row.size):
                row[sample] += weight * other[sample]


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Places in a shuffled order, each with the weights on its earlier neighbours and its own spread."""

    rows: Array  # of each place, in that order
    near: Array
    weights: Array
    spreads: Array

    def correlate(self, normals: Array) -> None:
        """Of places × samples, in place."""
        _condition(normals, self.near, self.weights, self.spreads)


def neighbours_of(places: Array, reach: float) -> Neighbours:
    """For the correlation exp(−3h/reach)."""
    order = np.random.default_rng(0).permutation(len(places))
    points = on_sphere(*places[order].T) * EARTH_RADIUS * 3 / reach
    near = _earlier(points)
    weights = np.zeros(near.shape, np.float32)
    spreads = np.ones(len(points), np.float32)
    for rows in np.array_split(np.arange(len(points)), len(points) // _AT_ONCE + 1):
        offsets, is_real = points[near[rows]] - points[rows, None], near[rows] < rows[:, None]
        squares = (offsets**2).sum(axis=2)
        apart = squares[:, :, None] + squares[:, None, :] - 2 * offsets @ offsets.swapaxes(1, 2)
        among = np.exp(-np.sqrt(np.maximum(apart, 0))) * (is_real[:, :, None] & is_real[:, None, :])
        among[:, range(_NEIGHBOURS), range(_NEIGHBOURS)] = 1 + 1e-6
        to_own = np.exp(-np.sqrt(squares)) * is_real
        weights[rows] = solved = np.linalg.solve(among, to_own[:, :, None])[:, :, 0]
        spreads[rows] = np.sqrt(np.maximum(1 - (solved * to_own).sum(axis=1), 0))
    return Neighbours(np.argsort(order), near.astype(np.int32), weights, spreads)
