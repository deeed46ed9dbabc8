"""The chance of failure as Φ of a plane in the measures' logs, plus a smooth correction.

The sum is bent before Φ, since failures far below the median are rarer than survivals far above it.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr

from quakeyard.files.arrays import Array, spread_evenly

_CENTRES = 48
_REACH = 3.5  # of a bump, in standard deviations of the histories' measures
_PLANE_PENALTY, _BUMP_PENALTY = 0.1, 0.2
_HELD_PENALTY = 1e6
_BEND = 0.3
_AT_ONCE = 2_000  # rows, whose bumps then stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Probit:
    """It takes rows of logs, with PGA's first, and gives z. Nothing fails at or below `onset`."""

    onset: float
    middle: Array  # of the plane's terms
    spreads: Array  # of ln PGA, and of each other log less ln PGA
    centres: Array
    mixing: Array  # turns bumps into independent terms
    coefficients: Array
    covariance: Array  # of the coefficients, from the choice of records
    bend: float = _BEND

    def terms(self, logs: Array) -> Array:
        plane = _plane(logs, self.onset) - self.middle
        bumps = _bumps(self.places(logs), self.centres) @ self.mixing
        return np.column_stack([np.ones(len(logs)), plane, bumps])

    def places(self, logs: Array) -> Array:
        return _level_and_shape(logs - self.middle[1:]) / self.spreads

    def scores(self, logs: Array) -> Array:
        if not (self.onset or self.bend or self.centres.size):  # a plain plane
            slopes = self.slopes + np.eye(self.slopes.size)[0] * self.coefficients[1]
            return self.coefficients[0] - self.middle @ self.coefficients[1:] + logs @ slopes
        scores = np.full(len(logs), -np.inf)
        moving = np.flatnonzero(np.exp(logs[:, 0]) > self.onset)
        count = logs.shape[1] + 2
        plane, bumps = self.coefficients[1:count], self.mixing @ self.coefficients[count:]
        for rows in np.array_split(moving, 1 + moving.size // _AT_ONCE):
            sums = self.coefficients[0] + (_plane(logs[rows], self.onset) - self.middle) @ plane
            scores[rows] = _bent(sums + _bumps(self.places(logs[rows]), self.centres) @ bumps, self.bend)[0]
        return scores

    def gradients(self, logs: Array) -> Array:
        """Of z with the coefficients."""
        terms = self.terms(logs)
        return terms * _bent(terms @ self.coefficients, self.bend)[1][:, None]

    @property
    def slopes(self) -> Array:
        """Of z with each measure's log, in the plane."""
        return self.coefficients[2 : self.middle.size + 1]

    def _fitted(self, logs: Array, failed: Array, groups: Array, start: Array) -> Self:
        """A negative slope on ln(PGA − onset) would make failure certain just above the onset. It is
        then 0.
        """
        free = self._best(logs, failed, groups, start, _PLANE_PENALTY)
        if free.coefficients[1] >= 0 or not self.onset:
            return free
        held = self._best(logs, failed, groups, np.zeros(0), _HELD_PENALTY)
        held.coefficients[1] = 0.0
        return held

    def _best(self, logs: Array, failed: Array, groups: Array, start: Array, onset_penalty: float) -> Self:
        terms = self.terms(logs)
        sign = np.where(failed, 1.0, -1.0)
        penalties = np.repeat([1e-6, _PLANE_PENALTY, _BUMP_PENALTY], [1, self.middle.size, len(self.centres)])
        penalties[1] = onset_penalty
        coefficients, best = np.zeros(terms.shape[1]), -np.inf
        step = np.concatenate([start, coefficients[start.size :]])
        for _ in range(60):  # Gauss-Newton, with any step that overshoots halved
            trial = coefficients + step
            z, gain = _bent(terms @ trial, self.bend)
            z, gain = sign * z, sign * gain
            chances = log_ndtr(z)
            if (value := chances.sum() - penalties @ trial**2 / 2) < best:
                step = step / 2
                continue
            coefficients, best = trial, value
            pull = np.exp(-z * z / 2 - chances) / math.sqrt(2 * math.pi)
            near = pull > 1e-9
            weighted = terms[near] * (gain * np.sqrt(pull * (z + pull)))[near, None]
            curvature = weighted.T @ weighted + np.diag(penalties)
            slope = (gain * pull) @ terms - penalties * coefficients
            if (step := np.linalg.solve(curvature, slope)) @ slope < 1e-4:
                break
        # The sandwich estimate, with all that one record gave counted as one observation.
        sums = (np.unique(groups)[:, None] == groups[near]) @ (terms * (gain * pull)[:, None])[near]
        inverse = np.linalg.inv(curvature)
        scatter = sums.T @ sums * len(sums) / max(len(sums) - 1, 1) + np.diag(penalties)
        return replace(self, coefficients=coefficients, covariance=inverse @ scatter @ inverse)


def fit_plane(logs: Array, failed: Array, groups: Array, onset: float) -> Probit:
    """`groups` numbers the record behind each row."""
    middle = _plane(logs, onset).mean(axis=0)
    spreads = _level_and_shape(logs).std(axis=0) + 1e-3
    none = np.zeros((0, 0))
    flat = Probit(onset, middle, spreads, np.zeros((0, logs.shape[1])), none, none, none)
    return flat._fitted(logs, failed, groups, np.zeros(0))


def fit_surface(logs: Array, failed: Array, groups: Array, onset: float) -> Probit:
    """The plane, and then Gaussian bumps where it leaves the outcome in doubt (a sparse Gaussian process)."""
    plane = fit_plane(logs, failed, groups, onset)
    doubt = np.exp(-(plane.scores(logs) ** 2) / 4)
    rows = np.unique(spread_evenly(doubt, _CENTRES))
    centres = plane.places(logs[rows])
    mixing = np.linalg.inv(np.linalg.cholesky(_bumps(centres, centres) + 1e-4 * np.eye(rows.size))).T
    return replace(plane, centres=centres, mixing=mixing)._fitted(logs, failed, groups, plane.coefficients)


def fit_demand_plane(shapes: Array, usage: Array, groups: Array, scatter: float) -> Probit:
    """For a linear model: least squares on the log of demand over capacity, in motions with a PGA of 1.

    `shapes` are the logs of their measures, and `scatter` is the capacity's β.
    """
    terms = np.column_stack([np.ones(len(shapes)), shapes[:, 1:]])
    inverse = np.linalg.pinv(terms.T @ terms + np.diag([0.0] + [1e-3] * (terms.shape[1] - 1)))
    slopes = inverse @ terms.T @ usage
    residuals = usage - terms @ slopes
    sums = (np.unique(groups)[:, None] == groups) @ (terms * residuals[:, None])
    spread = max(math.hypot(residuals.std(), scatter), 0.01)
    # From a constant and slopes on the shapes to the plane's terms. Demand is in step with the level.
    to_plane = np.vstack(
        [
            np.eye(1, slopes.size),
            np.zeros(slopes.size),
            np.append(0, -np.ones(slopes.size - 1)),
            np.eye(slopes.size)[1:],
        ]
    )
    level = np.eye(len(to_plane))[2]
    none = np.zeros((0, 0))
    return Probit(
        onset=0.0,
        middle=np.zeros(shapes.shape[1] + 1),
        spreads=np.append(1.0, shapes[:, 1:].std(axis=0) + 1e-3),
        centres=np.zeros((0, shapes.shape[1])),
        mixing=none,
        coefficients=(to_plane @ slopes + level) / spread,
        covariance=to_plane @ inverse @ sums.T @ sums @ inverse @ to_plane.T / spread**2,
        bend=0.0,
    )


def _bent(sums: Array, bend: float) -> tuple[Array, Array]:
    """The z of each sum, and its slope."""
    root = np.sqrt(sums * sums + 1)
    return sums - bend * (root - 1), 1 - bend * sums / root


def _plane(logs: Array, onset: float) -> Array:
    return np.column_stack([np.log(np.maximum(np.exp(logs[:, 0]) - onset, 1e-12)), logs])


def _level_and_shape(logs: Array) -> Array:
    return np.column_stack([logs[:, 0], logs[:, 1:] - logs[:, :1]])


def _bumps(places: Array, centres: Array) -> Array:
    exponents = cdist(places, centres, "sqeuclidean")
    exponents *= -0.5 / _REACH**2
    return np.exp(exponents, out=exponents)
