"""How well a result is known: its spread over realizations and the hazard's branches.

Every interval is a `Spread`'s. An exact result is found again in all the realizations. A sampled one is found
again in a few, on the earthquakes that matter most to it, and is taken as its ratio to the mean there.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from quakeyard.files.arrays import Array, spread_evenly
from quakeyard.fragility.curves import Curve, Draws
from quakeyard.fragility.realizations import (
    COUNT,
    STRATA,
    basic_curves,
    doubt_of,
    draws_for,
    fractiles,
    is_bound,
    is_quick,
    mean_and_realized,
    realize,
)
from quakeyard.fragility.stripes import TAILS
from quakeyard.hazard.curve import HazardCurve, branches_of, rate_density
from quakeyard.risk.quadrature import Quadrature, level_weights
from quakeyard.systems.assets import Asset, curves_of

HAZARD_DOUBT = "the hazard's logic tree"
SAMPLING_DOUBT = "the number of samples"
_KNOTS, _POOLS = 48, 5
_MOST_NAMED = 6


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """What an interval covers: the leading `unknowns`, with each one's share of the variance of the result's
    log, and the curves that are `taken_as_exact` because they state no uncertainty. If it `has_bound`, some
    curve of things as they are is only an upper bound.
    """

    unknowns: dict[str, float] | None = None
    taken_as_exact: list[str] | None = None
    has_bound: bool | None = None


@dataclass(frozen=True)
class Spread:
    """A result in each realization and branch, with the branches' `weights`.

    It follows from `curves`, whose unknowns have those `draws`. `sampling` has the draws of its own error.
    """

    values: Array
    weights: Array
    curves: Sequence[Curve]
    draws: Draws
    sampling: Array | None = None

    @property
    def is_known(self) -> bool:
        return not self.draws and self.weights.size == 1

    @property
    def mean(self) -> float:
        return float(self.values.mean(axis=0) @ self.weights)

    def fractiles(self, fractions: Sequence[float] = TAILS) -> list[float]:
        return fractiles(self.values, fractions, self.weights).tolist()

    def interval(self) -> list[float] | None:
        return None if self.is_known else self.fractiles()

    def chance_above(self, value: float) -> float:
        return float((self.values > value).mean(axis=0) @ self.weights)

    def with_sampling_error(self, mean: float, error: float, most: float = np.inf) -> "Spread":
        """Widened by the standard error of its mean, but not past the `most` that it can be."""
        if self.is_known or not error:
            return self
        rows = np.arange(COUNT) * len(self.values) // COUNT
        draws = np.random.default_rng(0).permutation(STRATA)
        deviation = np.sqrt(np.log1p((error / mean) ** 2)) if mean else 0.0
        values = self.values[rows] * np.exp(deviation * ndtri(draws))[:, None]
        repeated = {key: places[rows] for key, places in self.draws.items()}
        return replace(self, values=np.minimum(values, most), draws=repeated, sampling=draws)

    def coverage(self, names: Mapping[int, str], present: Sequence[Curve] | None = None) -> Coverage:
        """`names` has what the user calls a curve, by its id. Where some curves come of planned work,
        `present` has the others.
        """
        if self.is_known:
            return Coverage()
        causes = dict[int, tuple[str, Array]]()
        exact = dict[str, None]()
        for curve in basic_curves(*self.curves):
            name = names.get(id(curve)) or curve.source.partition(": ")[0]
            if (draws := self.draws.get(id(curve))) is not None:
                causes[id(draws)] = f"{doubt_of(curve)}, for {name}" if name else doubt_of(curve), draws
            elif curve.measure:
                exact[name or "a curve with no name"] = None
        if self.sampling is not None:
            causes[id(self.sampling)] = SAMPLING_DOUBT, self.sampling
        return Coverage(
            unknowns=self._shares(list(causes.values())),
            taken_as_exact=list(exact) or None,
            has_bound=is_bound(*(self.curves if present is None else present)) or None,
        )

    def _shares(self, causes: list[tuple[str, Array]]) -> dict[str, float]:
        """From a plane through the result's logs, over the normal scores of the draws."""
        logs = np.log(np.maximum(self.values, 1e-4 * abs(self.mean) + 1e-300))
        by_realization, by_branch = logs @ self.weights, logs.mean(axis=0)
        variances = dict[str, float]()
        if self.weights.size > 1:
            variances[HAZARD_DOUBT] = self.weights @ (by_branch - self.weights @ by_branch) ** 2
        scores = ndtri([draws for _, draws in causes]).reshape(-1, len(logs))
        slopes = np.linalg.lstsq(scores.T, by_realization - by_realization.mean())[0]
        for (label, _), slope in zip(causes, slopes, strict=True):
            variances[label] = variances.get(label, 0.0) + slope**2
        total = sum(variances.values()) or 1.0
        ranked = sorted(variances, key=variances.__getitem__, reverse=True)
        return {label: float(variances[label] / total) for label in ranked[:_MOST_NAMED]}


def rate_spread(curve: Curve, hazard: HazardCurve, points: Quadrature, draws: Draws | None = None) -> Spread:
    """`points` is the integral of the mean curve. A costly realization is read as its ratio to that curve,
    which is smooth even where the curve jumps, and so needs few intensities.
    """
    draws = draws_for([curve]) if draws is None else draws
    weights = branches_of(hazard)[1]
    kept = np.abs(points.contributions) > 1e-12 * np.abs(points.contributions).sum()
    y, values, parts = points.intensities[kept], points.values[kept], points.contributions[kept]
    by_branch = parts[:, None] * branch_factors(hazard, y)
    if not draws or not kept.any():
        return Spread(np.tile(by_branch.sum(axis=0), (COUNT, 1)), weights, [curve], draws)
    if is_quick(curve):
        return Spread(realize(curve, y, draws) @ (by_branch / values[:, None]), weights, [curve], draws)
    knots = _knots(y, parts)
    realized = realize(curve, np.append(0.0, y[knots]), draws)
    ratios = (realized[:, 1:] - realized[:, :1]) / values[knots]
    places, by_branch = _pooled(np.log(y), np.abs(parts), by_branch, knots)
    logs = np.log(np.maximum(ratios, 1e-100)) @ _hats(places, np.log(y[knots]))
    return Spread(np.where(logs > -200, np.exp(logs), 0.0) @ by_branch, weights, [curve], draws)


def _pooled(logs: Array, sizes: Array, by_branch: Array, knots: Array) -> tuple[Array, Array]:
    """The points between two knots in a few pools, each at its centre of risk, with the sum of its rows."""
    pools = np.floor(_POOLS * np.interp(logs, logs[knots], np.arange(knots.size)))
    firsts = np.flatnonzero(np.diff(pools, prepend=-1))
    places = np.add.reduceat(logs * sizes, firsts) / np.add.reduceat(sizes, firsts)
    return places, np.add.reduceat(by_branch, firsts)


def loss_spread(
    levels: Array, losses: Array, hazard: HazardCurve, curves: Sequence[Curve], draws: Draws
) -> Spread:
    """The annual total of a loss that is known at `levels`, in each realization."""
    branches, weights = branches_of(hazard)
    return Spread(
        losses @ np.array([level_weights(levels, each) for each in branches]).T, weights, curves, draws
    )


def cost_spread(assets: Sequence[Asset], levels: Array, hazard: HazardCurve) -> Spread:
    """The annual cost of repairing them."""
    curves = curves_of(assets)
    draws = draws_for(curves)
    losses = np.zeros((COUNT, levels.size))
    for asset in assets:
        if asset.states:
            steps = np.diff([state.cost for state in asset.states], prepend=0.0)
            losses += np.tensordot(steps, mean_and_realized(asset.curves, levels, draws), 1)[1:]
    return loss_spread(levels, losses, hazard, curves, draws)


def branch_factors(hazard: HazardCurve, intensities: Array) -> Array:
    """How many times as often as in the mean each branch brings just that shaking (intensities ×
    branches).
    """
    branches = branches_of(hazard)[0]
    logs = np.log(intensities)
    if len(branches) == 1:
        return np.ones((logs.size, 1))
    densities = np.array([rate_density(branch, logs) for branch in branches]).T
    return densities / np.maximum(rate_density(hazard, logs), 1e-300)[:, None]


def _knots(intensities: Array, parts: Array) -> Array:
    """Rows that crowd where the risk is, and still reach into its tails."""
    logs = np.log(intensities)
    widths = np.gradient(logs) + 1e-12 if logs.size > 1 else np.ones(1)
    reach = np.cumsum((np.abs(parts) / widths) ** 0.25 * widths)
    rows = np.searchsorted(reach, np.linspace(0, reach[-1], _KNOTS)).clip(max=logs.size - 1)
    return rows[np.diff(logs[rows], prepend=-np.inf) > 1e-6]


def _hats(x: Array, knots: Array) -> Array:
    """Knots × points: the share of each knot's value at each point, with lines between the knots."""
    numbers = np.arange(knots.size)
    positions = np.interp(x, knots, numbers)
    return np.maximum(1 - np.abs(positions - numbers[:, None]), 0)


def weightiest(sizes: Array, count: int) -> tuple[Array, Array]:
    """At most so many rows, chosen by their `sizes`, and how many rows each stands for."""
    if np.count_nonzero(sizes) <= count:
        return np.flatnonzero(sizes), np.ones(np.count_nonzero(sizes))
    rows, times = np.unique(spread_evenly(sizes, count), return_counts=True)
    return rows, times * sizes.sum() / (count * sizes[rows])


def anchored(rough: Array, mean: Array | float) -> Array:
    """Realizations of a result whose `mean` is known well. `rough` has a mean of its own, and then them."""
    return rough[1:] * np.divide(mean, rough[0], out=np.ones(np.shape(rough[0])), where=rough[0] != 0)
