"""A hazard curve: how often each intensity is exceeded at a site."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from quakeyard.display.chart import Chart, Series
from quakeyard.display.notebook import Displayable
from quakeyard.files.arrays import Array, finite_vector, positive_vector, require_same_length
from quakeyard.files.errors import InputError, require_range
from quakeyard.files.measures import PGA, axis_label, measure_name, require_same_measure
from quakeyard.fragility.curves import at_intensities
from quakeyard.fragility.realizations import fractiles
from quakeyard.fragility.stripes import TAILS

_FRACTILE_BRANCHES = 50
_FARTHEST_BEYOND = 2.0  # above the highest fractile, in ln λ


@dataclass(frozen=True)
class FileSite:
    """Which of a file's sites a curve is for, so that other files can be checked against it."""

    place: tuple[float, float] | None
    others: tuple[str, ...]  # the names of those that it is not for


@dataclass(frozen=True, eq=False)
class HazardCurve(Displayable):
    """Annual rates of exceedance, joined by straight lines in log-log and continued beyond both ends.

    Zeros at the end are dropped.

    >>> round(HazardCurve([0.1, 1.0], [1e-2, 1e-4])(10.0), 12)
    1e-06
    """

    intensities: Array
    annual_rates: Array
    measure: str = field(default=PGA, kw_only=True)
    source: str = field(default="", kw_only=True, repr=False)
    _site: "FileSite | None" = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        levels = positive_vector("intensities", self.intensities, 2)
        rates = finite_vector("annual_rates", self.annual_rates, 2)
        require_same_length(intensities=levels, annual_rates=rates)
        if (rates < 0).any():
            raise InputError(f"an annual rate cannot be negative, as {rates.min():g} is.")
        order = np.argsort(levels, kind="stable")
        levels, rates = levels[order], rates[order]
        if (repeats := np.diff(levels) == 0).any():
            raise InputError(f"the hazard curve has the intensity {levels[repeats.argmax()]:g} twice.")
        if (rises := np.diff(rates) > 0).any():
            index = rises.argmax()
            raise InputError(
                f"the hazard curve rises from {rates[index]:g} at {levels[index]:g} to {rates[index + 1]:g} "
                f"at {levels[index + 1]:g}. Stronger shaking must be rarer."
            )
        if np.unique(rates[rates > 0]).size < 2:
            raise InputError("a hazard curve needs two or more different rates above zero.")
        object.__setattr__(self, "intensities", finite_vector("intensities", levels[rates > 0]))
        object.__setattr__(self, "annual_rates", finite_vector("annual_rates", rates[rates > 0]))
        object.__setattr__(self, "measure", measure_name(self.measure))

    @staticmethod
    def from_branches(curves: "Sequence[HazardCurve]", weights: ArrayLike) -> "HazardCurve":
        """A logic tree. Its rates are the weighted mean, and its branches widen every interval.

        The `weights` must add to 1.

        >>> branches = [HazardCurve([0.1, 1.0], [rate, rate / 100]) for rate in (0.01, 0.03)]
        >>> round(HazardCurve.from_branches(branches, [0.75, 0.25])(0.1), 6)
        0.015
        """
        curves = list(curves)
        shares = finite_vector("weights", weights)
        if not all(isinstance(curve, HazardCurve) for curve in curves) or len(curves) != shares.size:
            raise InputError("a logic tree needs hazard curves, and one weight for each.")
        if (shares < 0).any() or abs(shares.sum() - 1) > 0.011:
            raise InputError(f"the weights must be zero or more and add to 1, not to {shares.sum():g}.")
        for number, curve in enumerate(curves, 1):
            require_same_measure(f"branch {number}", curve.measure, "the first", curves[0].measure)
        leaves = [
            (leaf, share * weight / shares.sum())
            for curve, share in zip(curves, shares, strict=True)
            for leaf, weight in zip(*branches_of(curve), strict=True)
            if share > 0
        ]
        levels = np.unique(np.concatenate([leaf.intensities for leaf, _ in leaves]))
        return LogicTree(
            levels,
            np.minimum.accumulate(sum(weight * leaf(levels) for leaf, weight in leaves)),
            branches=tuple(leaf for leaf, _ in leaves),
            weights=np.array([weight for _, weight in leaves]),
            measure=curves[0].measure,
            source=f"a logic tree of {len(leaves):,} branches",
            _site=curves[0]._site,
        )

    def __call__(self, intensity: ArrayLike) -> Any:
        """The annual rate at which `intensity` is exceeded."""
        return at_intensities(lambda y: self._along(np.log(np.maximum(y, 1e-12)))[0], intensity)

    @cached_property
    def _pieces(self) -> tuple[Array, Array, Array]:
        """The logs of its points, and the slopes before, between and after them."""
        x, ln_rates = np.log(self.intensities), np.log(self.annual_rates)
        slopes = -np.diff(ln_rates) / np.diff(x)
        return x, ln_rates, np.concatenate([slopes[:1], slopes, slopes[slopes > 0][-1:]])

    def _along(self, logs: Array) -> tuple[Array, Array]:
        """The rate λ at each ln y, and the slope k = −d ln λ / d ln y there."""
        x, ln_rates, slopes = self._pieces
        piece = np.searchsorted(x, logs, side="right")
        start = np.maximum(piece - 1, 0)
        return np.exp(np.minimum(ln_rates[start] - slopes[piece] * (logs - x[start]), 300)), slopes[piece]

    def _chart(self) -> Chart:
        series = [Series("", self.intensities, self.annual_rates, "both")]
        return Chart(
            self.source or "Hazard", axis_label(self.measure), "Annual rate of exceedance", series, True, True
        )

    def _columns(self) -> dict[str, Any]:
        return {"intensity": self.intensities, "annual_rate": self.annual_rates}


@dataclass(frozen=True, eq=False)
class UnconfirmedHazardCurve(HazardCurve):
    """From a file that does not say whether it holds annual rates or probabilities.

    It serves while both agree.
    """


@dataclass(frozen=True, eq=False)
class BranchedHazard(HazardCurve):
    """A mean curve, and the curves that the true one may be."""

    branches: tuple[HazardCurve, ...] = field(kw_only=True, repr=False)
    weights: Array = field(kw_only=True, repr=False)


@dataclass(frozen=True, eq=False)
class LogicTree(BranchedHazard):
    """Between its points too, it is exactly the weighted mean of its branches."""

    def _along(self, logs: Array) -> tuple[Array, Array]:
        total, falling = np.zeros((2, *np.shape(logs)))
        for branch, weight in zip(self.branches, self.weights, strict=True):
            rates, slopes = branch._along(logs)
            total += weight * rates
            falling += weight * rates * slopes
        return total, falling / np.maximum(total, 1e-300)


def from_fractiles(
    curves: Sequence[HazardCurve], fractions: Sequence[float], mean: HazardCurve | None = None
) -> HazardCurve:
    """Published fractiles as equally likely branches, with ln λ straight in the normal score between them.

    Without a published `mean`, the mean is that of the branches.
    """
    for fraction in fractions:
        require_range("a fractile", fraction, 1e-4, 1 - 1e-4)
    if len(set(fractions)) < max(len(fractions), 2):
        raise InputError("give two or more different fractiles.")
    for curve in curves:
        require_same_measure("a fractile", curve.measure, "the hazard", (mean or curves[0]).measure)
    order = np.argsort(fractions)
    scores = ndtri(np.array(fractions)[order])
    levels = np.unique(np.concatenate([curve.intensities for curve in curves]))
    logs = np.log(np.maximum([curves[index](levels) for index in order], 1e-300))
    common = levels <= min(curve.intensities[-1] for curve in curves)
    if (crossed := (np.diff(logs, axis=0) < -0.01).any(axis=0) & common).any():
        raise InputError(f"at {levels[crossed][0]:g}, a higher fractile has a lower rate. Are they in order?")
    logs, branches = np.sort(logs, axis=0), []
    for score in ndtri((np.arange(_FRACTILE_BRANCHES) + 0.5) / _FRACTILE_BRANCHES):
        below = int(np.clip(np.searchsorted(scores, score) - 1, 0, scores.size - 2))
        share = (score - scores[below]) / (scores[below + 1] - scores[below])
        # Where a low fractile has died away, its gap to the next says nothing of what lies beyond them.
        between = logs[below] + share * (logs[below + 1] - logs[below])
        rates = np.exp(np.minimum(between, logs[-1] + _FARTHEST_BEYOND))
        branches.append(HazardCurve(levels, np.minimum.accumulate(rates), measure=curves[0].measure))
    weights = np.full(_FRACTILE_BRANCHES, 1 / _FRACTILE_BRANCHES)
    mean = mean or HazardCurve.from_branches(branches, weights)
    return BranchedHazard(
        mean.intensities,
        mean.annual_rates,
        branches=tuple(branches),
        weights=weights,
        measure=mean.measure,
        source=f"{mean.source}, from {len(curves)} fractiles",
        _site=mean._site or curves[0]._site,
    )


def band_of(hazard: HazardCurve) -> Array | None:
    """The 5% and 95% rates of its logic tree at its levels, if it has one."""
    branches, weights = branches_of(hazard)
    if weights.size == 1:
        return None
    rates = np.array([branch(hazard.intensities) for branch in branches]).T
    return np.array([fractiles(np.tile(row, (20, 1)), TAILS, weights) for row in rates]).T


def branches_of(hazard: HazardCurve) -> tuple[tuple[HazardCurve, ...], Array]:
    """Its branches and their weights. A plain curve is its own one branch."""
    return (
        (hazard.branches, hazard.weights) if isinstance(hazard, BranchedHazard) else ((hazard,), np.ones(1))
    )


def with_levels_times(hazard: HazardCurve, factor: float) -> HazardCurve:
    if isinstance(hazard, BranchedHazard):
        hazard = replace(hazard, branches=tuple(with_levels_times(each, factor) for each in hazard.branches))
    return replace(hazard, intensities=factor * hazard.intensities)


def level_at(hazard: HazardCurve, annual_rate: float) -> float:
    """The intensity that is exceeded that often, or the end of the curve if none is."""
    return level_between(hazard.intensities, hazard.annual_rates, annual_rate)


def level_between(levels: ArrayLike, rates: ArrayLike, rate: float) -> float:
    """The level that has a rate, on straight lines in log-log between points whose rates fall."""
    return float(np.exp(np.interp(-np.log(rate), -np.log(rates), np.log(levels))))


def rate_density(hazard: HazardCurve, logs: Array) -> Array:
    """−dλ / d ln y, at each ln y."""
    rates, slopes = hazard._along(logs)
    return rates * slopes


def rates_from_probabilities(probabilities: Array, years: float) -> Array:
    """−ln(1 − P)/T, which is infinite where P is 1."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-probabilities) / years
