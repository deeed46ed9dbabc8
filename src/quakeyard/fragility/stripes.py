"""Lognormal curves from counts of failures, by binomial maximum likelihood (Baker 2015)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri

from quakeyard.files.arrays import Array, finite_vector, positive_vector, require_same_length
from quakeyard.files.errors import InputError
from quakeyard.files.measures import PGA, unit_of
from quakeyard.fragility.curves import Curve, Draws, Lognormal

TAILS = (0.05, 0.95)
BOUND_BETA = 0.5
LARGEST_BETA = 10.0


@dataclass(frozen=True)
class UpperBound(Curve):
    """What can be said when nothing failed up to `level`: at most `probability` there, and anything above it.

    Below that level it falls as a lognormal with β = 0.5. That shape is an assumption.
    Everything failed from `certain` on, which is the least that can be true.
    """

    level: float
    probability: float
    certain: float = math.inf

    @property
    def _doubt(self) -> str:
        return "a capacity that is only bounded"

    def _realized(self, intensities: Array, draws: Draws) -> Array:
        is_weak = draws[id(self)][:, None] > 0.5
        return np.where(is_weak, self._probability(intensities), intensities >= self.certain)

    @property
    def _breaks(self) -> tuple[float, ...]:
        return (self.level, self.certain) if self.certain < math.inf else (self.level,)

    def _probability(self, intensities: Array) -> Array:
        with np.errstate(divide="ignore"):
            below = ndtr(ndtri(self.probability) + np.log(intensities / self.level) / BOUND_BETA)
        return np.where(intensities > self.level, 1.0, below)


class NoFitError(InputError):
    """The counts fix no finite median and β. `bound` is a curve that errs on the safe side, if there is
    one.

    >>> try:
    ...     fit_stripes([0.2, 0.4], trials=[20, 20], failures=[0, 0])
    ... except NoFitError as error:
    ...     print(0 < error.bound(0.3) < 0.2)
    True
    """

    def __init__(self, message: str, bound: Curve | None = None) -> None:
        super().__init__(message)
        self.bound = bound


def checked_counts(levels: ArrayLike, trials: ArrayLike, failures: ArrayLike) -> tuple[Array, Array, Array]:
    """The counts in order of level, with equal levels pooled. `trials` may be one number for all."""
    levels = positive_vector("levels", levels)
    failures = finite_vector("failures", failures)
    trials = finite_vector("trials", np.full(levels.size, trials) if np.ndim(trials) == 0 else trials)
    require_same_length(levels=levels, trials=trials, failures=failures)
    if (is_impossible := (failures < 0) | (failures > trials)).any():
        index = is_impossible.argmax()
        raise InputError(f"level {index + 1} has {failures[index]:g} failures in {trials[index]:g} trials.")
    distinct, where = np.unique(levels[trials > 0], return_inverse=True)
    if not distinct.size:
        raise InputError("there are no trials.")
    return distinct, np.bincount(where, trials[trials > 0]), np.bincount(where, failures[trials > 0])


def log_likelihood(z: Array, trials: Array, failures: Array) -> Array:
    return (failures * log_ndtr(z) + (trials - failures) * log_ndtr(-z)).sum(axis=-1)


def fit_many(
    levels: Array, trials: Array, failures: Array, near: Lognormal | None = None
) -> tuple[Array, Array]:
    """The median and β for each row of `failures`, or NaN where there is no finite fit.

    The levels must rise. A curve that is `near` the fits makes them quicker.
    """
    from quakeyard.fragility.likelihood_kernel import best_lines, mills_ratios  # a given curve needs no Numba

    centre = near.median if near else np.exp(np.log(levels).mean())
    slope = 1 / near.beta if near else 0.0
    a, b = best_lines(mills_ratios(), np.log(levels / centre), trials, failures, slope).T
    betas = 1 / np.where(b > 1 / LARGEST_BETA, b, np.nan)
    return centre * np.exp(-a * betas), betas


def upper_bound(levels: Array, trials: Array, failures: Array, measure: str) -> UpperBound | None:
    """The bound from the highest level below every failure, with 95% confidence."""
    clear = int(np.argmax(failures > 0)) if failures.any() else levels.size
    if not clear:
        return None
    probability = 1 - TAILS[0] ** (1 / trials[clear - 1])
    last_survival = np.flatnonzero(failures < trials)[-1]
    certain = float(np.append(levels, math.inf)[last_survival + 1])
    return UpperBound(
        float(levels[clear - 1]),
        float(probability),
        certain,
        measure=measure,
        source="an upper bound, not a fit",
    )


def fit_stripes(
    levels: ArrayLike, trials: ArrayLike, failures: ArrayLike, *, measure: str = PGA
) -> Lognormal:
    """The lognormal most likely to give `failures` out of `trials` at each level.

    Raises NoFitError if none is.

    See Baker (2015), Efficient analytical fragility function fitting using dynamic structural analysis.

    >>> round(fit_stripes([0.25, 0.5, 1.0], 40, [4, 20, 36]).median, 6)
    0.5
    """
    y, n, k = checked_counts(levels, trials, failures)
    (median,), (beta,) = fit_many(y, n, k[None, :])
    if np.isfinite(median):
        return Lognormal(float(median), float(beta), measure=measure, source="binomial maximum likelihood")
    unit = unit_of(measure)
    bound = upper_bound(y, n, k, measure)
    if not k.any():
        cause = f"no failures were seen, so the median lies above {y[-1]:g} {unit}"
    elif (k == n).all():
        cause = f"every trial failed, so the median lies below {y[0]:g} {unit}"
    elif y[k > 0][0] >= y[k < n][-1]:
        cause = (
            f"survivals end at {y[k < n][-1]:g} {unit} and failures begin at {y[k > 0][0]:g} {unit}, "
            "which fixes no β"
        )
    else:
        cause = "failures do not rise with intensity"
    limit = (
        f" At {bound.level:g} {unit} the probability is below {bound.probability:.1%} (95% confidence)."
        if bound
        else ""
    )
    raise NoFitError(f"There is no finite fit: {cause}.{limit}", bound)


def stripe_intervals(levels: ArrayLike, trials: ArrayLike, failures: ArrayLike) -> tuple[Array, Array]:
    """Profile-likelihood intervals for the median and for β, when all trials are independent."""
    from scipy.optimize import brentq, minimize_scalar

    y, n, k = checked_counts(levels, trials, failures)
    fit = fit_stripes(y, n, k)
    best = np.log([fit.median, fit.beta])

    def likelihood(point: Array) -> float:
        return float(log_likelihood((np.log(y) - point[0]) / math.exp(point[1]), n, k))

    def end(which: int, direction: int) -> float:
        def excess(offset: float) -> float:
            def misfit(other: float) -> float:
                return -likelihood(best + np.roll([direction * offset, other], which))

            reach = 8 if which == 0 else 8 + 5 * fit.beta * math.exp(offset)
            return -minimize_scalar(misfit, bounds=(-reach, reach), method="bounded").fun - floor

        return math.exp(
            best[which] + direction * (brentq(excess, 0, 6, xtol=1e-5) if excess(6) < 0 else math.inf)
        )

    floor = likelihood(best) - ndtri(TAILS[1]) ** 2 / 2
    return np.array([end(0, -1), end(0, 1)]), np.array([end(1, -1), end(1, 1)])
