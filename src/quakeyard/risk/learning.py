"""What inspections after an earthquake tell of the sites that nobody has seen yet.

Each site has a standard normal margin, and reaches a state when that is below Φ⁻¹ of the state's chance on
the map. The margin is the sum of three parts: the error of the shaking, which nearby sites share; the error
of the capacity, which a class shares; and its own. For lognormal curves that is exact. The shared parts are
updated by expectation propagation (Rasmussen and Williams 2006, Gaussian processes for machine learning).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from quakeyard.files.arrays import Array
from quakeyard.files.errors import warn
from quakeyard.files.geography import distance_km
from quakeyard.hazard.fields import Scatter

_NODES = np.linspace(-6, 6, 241)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
_DAMPING, _ROUNDS, _SETTLED = 0.5, 200, 1e-5
_SITES_AT_ONCE = 2000


@dataclass(frozen=True)
class Margins:
    """By site. `shaking` and `capacity` are the deviations of the shared parts of its margin."""

    latitude: Array
    longitude: Array
    classes: Array
    shaking: Array
    capacity: Array
    scatter: Scatter

    @property
    def unshared(self) -> Array:
        return np.sqrt(np.maximum(1 - self.shaking**2 - self.capacity**2, 1e-4))

    def covariance(self, rows: Array, columns: Array) -> Array:
        apart = distance_km(
            self.latitude[rows, None],
            self.longitude[rows, None],
            self.latitude[columns],
            self.longitude[columns],
        )
        common = self.scatter.between_share
        near = common + (1 - common) * np.exp(-3 * apart / self.scatter.reach)
        is_alike = self.classes[rows, None] == self.classes[columns]
        return (
            np.outer(self.shaking[rows], self.shaking[columns]) * near
            + np.outer(self.capacity[rows], self.capacity[columns]) * is_alike
        )


@dataclass(frozen=True)
class Evidence:
    """`likelihood` gives the chance of the report, from that of reaching each of the `limits` (states ×
    nodes).
    """

    site: int
    limits: Array
    likelihood: Callable[[Array], Array]


@dataclass(frozen=True)
class Learnt:
    """The shared part of each site's margin. For an inspected site it leaves out that site's own report.

    `leading` is the number of the evidence that moved a site most, and `expected` each report's chance,
    given all the others.
    """

    means: Array
    variances: Array
    leading: Array
    expected: Array


def learn(margins: Margins, evidence: Sequence[Evidence]) -> Learnt:
    seen, unshared = np.array([each.site for each in evidence]), margins.unshared
    prior, count = margins.covariance(seen, seen), len(evidence)
    precisions, pulls = np.zeros(count), np.zeros(count)
    for _ in range(_ROUNDS):
        posterior = np.linalg.solve(np.eye(count) + prior * precisions, prior)
        spreads = np.maximum(np.diag(posterior), 1e-12)
        others = 1 / np.maximum(1 / spreads - precisions, 0.25)
        means = others * (posterior @ pulls / spreads - pulls)
        shared = means[:, None] + np.sqrt(others)[:, None] * _NODES
        weights = _WEIGHTS * [
            each.likelihood(ndtr((each.limits[:, None] - row) / unshared[each.site])) + 1e-300
            for each, row in zip(evidence, shared, strict=True)
        ]
        expected = weights.sum(axis=1)
        middles = (weights * shared).sum(axis=1) / expected
        widths = np.maximum(
            (weights * (shared - middles[:, None]) ** 2).sum(axis=1) / expected, 1e-4 * others
        )
        # A report that may be wrong can widen what is known. It then keeps its mean, and leaves the width.
        wanted = np.maximum(1 / widths - 1 / others, 0.0)
        steps = np.array([wanted - precisions, middles * (wanted + 1 / others) - means / others - pulls])
        if np.abs(steps).max() < _SETTLED:
            break
        precisions, pulls = precisions + _DAMPING * steps[0], pulls + _DAMPING * steps[1]
    else:
        warn("The reports are hard to reconcile, so the chances after them are rough.")
    gains = np.linalg.inv(np.eye(count) + precisions[:, None] * prior)
    forces, found = gains @ pulls, np.zeros((3, unshared.size))
    for rows in np.array_split(np.arange(unshared.size), unshared.size // _SITES_AT_ONCE + 1):
        across = margins.covariance(rows, seen)
        explained = ((across @ (gains * precisions)) * across).sum(axis=1)
        found[:, rows] = (
            across @ forces,
            1 - unshared[rows] ** 2 - explained,
            np.abs(across * forces).argmax(axis=1),
        )
    found[:, seen] = means, others, np.arange(count)
    return Learnt(found[0], np.maximum(found[1], 0), found[2].astype(int), expected)
