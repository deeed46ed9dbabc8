"""What inspections after an earthquake tell of the sites that nobody has seen yet.

Each site has a standard normal margin, and reaches a state when that is below Φ⁻¹ of the state's chance on
the map. The margin is the sum of three parts: the error of the shaking, which nearby sites share; the error
of the capacity, which a class shares; and its own. For lognormal curves that is exact. The shared parts are
updated by expectation propagation (Rasmussen and Williams 2006, Gaussian processes for machine learning).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from quakeyard.files.arrays import Array
from quakeyard.files.errors import warn
from quakeyard.files.geography import distance_km
from quakeyard.hazard.maps.scatter import Scatter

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

    def given(self, chances: Array, shared: Array) -> Array:
        """What becomes of chances on the map alone, once the `shared` parts are known."""
        return ndtr((ndtri(chances) - shared) / self.unshared)

    def _columns(self) -> tuple[Array, ...]:
        return self.latitude, self.longitude, self.classes, self.shaking, self.capacity

    def at(self, rows: Array) -> "Margins":
        latitude, longitude, classes, shaking, capacity = (each[rows] for each in self._columns())
        return Margins(latitude, longitude, classes, shaking, capacity, self.scatter)

    def joined(self, other: "Margins") -> "Margins":
        latitude, longitude, classes, shaking, capacity = map(np.append, self._columns(), other._columns())
        return Margins(latitude, longitude, classes, shaking, capacity, self.scatter)

    def covariance(self, other: "Margins") -> Array:
        """Between the shared parts of these sites and of those."""
        apart = distance_km(self.latitude[:, None], self.longitude[:, None], other.latitude, other.longitude)
        common = self.scatter.between_share
        near = common + (1 - common) * np.exp(-3 * apart / self.scatter.reach)
        is_alike = self.classes[:, None] == other.classes
        return (
            np.outer(self.shaking, other.shaking) * near + np.outer(self.capacity, other.capacity) * is_alike
        )

    def sampled(self, count: int, generator: np.random.Generator) -> Array:
        """The shared parts (samples × sites)."""
        errors = self.scatter.sample(
            self.latitude, self.longitude, generator.standard_normal(count), generator
        )
        classes = np.unique(self.classes, return_inverse=True)[1]
        strengths = generator.standard_normal((count, classes.max() + 1))
        return self.shaking * errors + self.capacity * strengths[:, classes]


@dataclass(frozen=True)
class Evidence:
    """`likelihood` gives the chance of the report, from that of reaching each of the `limits` (states ×
    nodes).
    """

    site: int
    limits: Array
    likelihood: Callable[[Array], Array]


@dataclass(frozen=True)
class Shift:
    """By site, after the reports: the mean and the variance of the shared part of its margin, the deviation
    of the rest, and the number of the evidence that moved it most.
    """

    means: Array
    variances: Array
    unshared: Array
    leading: Array

    @property
    def spreads(self) -> Array:
        return np.sqrt(self.variances + self.unshared**2)

    def moved(self, chances: Array, rows: Array | slice = slice(None)) -> Array:
        """What becomes of chances on the map alone."""
        return ndtr((ndtri(chances) - self.means[rows]) / self.spreads[rows])


@dataclass(frozen=True)
class Learnt:
    """The reports at the `seen` sites, each as a normal factor with its precision and its pull.

    `without_own` is each one's shift by all the others, and `expected` its chance given them.
    """

    seen: Margins
    precisions: Array
    pulls: Array
    without_own: Shift
    expected: Array

    @cached_property
    def _gains(self) -> Array:
        prior = self.seen.covariance(self.seen)
        return np.linalg.inv(np.eye(self.pulls.size) + self.precisions[:, None] * prior)

    def shift(self, margins: Margins) -> Shift:
        """Of any sites."""
        unshared, forces = margins.unshared, self._gains @ self.pulls
        means, explained, leading = np.zeros((3, unshared.size))
        for rows in np.array_split(np.arange(unshared.size), unshared.size // _SITES_AT_ONCE + 1):
            if forces.size:
                across = margins.at(rows).covariance(self.seen)
                means[rows], leading[rows] = across @ forces, np.abs(across * forces).argmax(axis=1)
                explained[rows] = ((across @ (self._gains * self.precisions)) * across).sum(axis=1)
        return Shift(means, np.maximum(1 - unshared**2 - explained, 0), unshared, leading.astype(int))

    def covariance(self, margins: Margins) -> Array:
        """What is left of that between the shared parts of some sites."""
        across = margins.covariance(self.seen)
        return margins.covariance(margins) - across @ (self._gains * self.precisions) @ across.T

    def weakness(self, of_class: int) -> tuple[float, float]:
        """The mean and the deviation of a class's weakness, which was a standard normal."""
        across = self.seen.capacity * (self.seen.classes == of_class)
        explained = across @ (self._gains * self.precisions) @ across
        return float(-across @ self._gains @ self.pulls), float(np.sqrt(max(1 - explained, 1e-6)))

    def sampled(self, margins: Margins, count: int, generator: np.random.Generator) -> Array:
        """The shared parts of some sites (samples × sites): drawn as on the map, and then drawn to the
        reports.
        """
        shared, at_seen = np.split(
            margins.joined(self.seen).sampled(count, generator), [margins.classes.size], axis=1
        )
        noise = np.sqrt(self.precisions) * generator.standard_normal(at_seen.shape)
        forces = (self.pulls - self.precisions * at_seen - noise) @ self._gains.T
        return shared + forces @ self.seen.covariance(margins)


def learn(margins: Margins, evidence: Sequence[Evidence]) -> Learnt:
    seen = margins.at(np.array([each.site for each in evidence], int))
    count = len(evidence)
    prior, unshared = seen.covariance(seen), seen.unshared
    precisions, pulls = np.zeros(count), np.zeros(count)
    for _ in range(_ROUNDS):
        posterior = np.linalg.solve(np.eye(count) + prior * precisions, prior)
        spreads = np.maximum(np.diag(posterior), 1e-12)
        others = 1 / np.maximum(1 / spreads - precisions, 0.25)
        means = others * (posterior @ pulls / spreads - pulls)
        shared = means[:, None] + np.sqrt(others)[:, None] * _NODES
        likelihoods = [
            each.likelihood(ndtr((each.limits[:, None] - row) / rest))
            for each, row, rest in zip(evidence, shared, unshared, strict=True)
        ]
        weights = _WEIGHTS * (np.reshape(likelihoods, shared.shape) + 1e-300)
        expected = weights.sum(axis=1)
        middles = (weights * shared).sum(axis=1) / expected
        widths = np.maximum(
            (weights * (shared - middles[:, None]) ** 2).sum(axis=1) / expected, 1e-4 * others
        )
        # A report that may be wrong can widen what is known. It then keeps its mean, and leaves the width.
        wanted = np.maximum(1 / widths - 1 / others, 0.0)
        steps = np.array([wanted - precisions, middles * (wanted + 1 / others) - means / others - pulls])
        if np.abs(steps).max(initial=0) < _SETTLED:
            break
        precisions, pulls = precisions + _DAMPING * steps[0], pulls + _DAMPING * steps[1]
    else:
        warn("The reports are hard to reconcile, so the chances after them are rough.")
    return Learnt(seen, precisions, pulls, Shift(means, others, unshared, np.arange(count)), expected)
