"""A fitted curve with its evidence, and the other curves that the same evidence allows."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import warn
from quakeyard.files.measures import unit_of
from quakeyard.files.text import counted
from quakeyard.fragility.curves import Curve, Draws, Lognormal, Tabulated
from quakeyard.fragility.realizations import COUNT, STRATA
from quakeyard.fragility.stripes import TAILS, NoFitError, UpperBound, fit_many, fit_stripes, upper_bound

RESAMPLES = COUNT


@dataclass(frozen=True)
class Estimate:
    """A curve, how it was found, and the points that it was fitted to."""

    curve: Curve
    method: str
    levels: Array = field(default_factory=lambda: np.zeros(0))
    fractions: Array = field(default_factory=lambda: np.zeros(0))
    intervals: dict[str, Any] = field(default_factory=dict)
    no_fit: str = ""  # why `curve` is only an upper bound


@dataclass(frozen=True)
class Fitted(Lognormal):
    """A best fit whose realizations are refits: lognormals and, for resamples that have no fit, `bounds`."""

    _IS_QUICK: ClassVar = True
    medians: Array = field(kw_only=True, repr=False, compare=False)
    betas: Array = field(kw_only=True, repr=False, compare=False)
    bounds: tuple[UpperBound, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def _doubt(self) -> str:
        return "the fit's sampling error"

    @cached_property
    def _ranked(self) -> tuple[Array, Array]:
        """Risk comes from the lower tail, so the refits are ranked there."""
        order = np.argsort(self.betas - np.log(self.medians))
        return self.medians[order], self.betas[order]

    def _realized(self, intensities: Array, draws: Draws) -> Array:
        from quakeyard.fragility.normal_kernel import many_lognormals  # a given curve needs no Numba

        medians, betas = self._ranked
        places = (draws[id(self)] * (medians.size + len(self.bounds))).astype(int)
        if not self.bounds:
            return many_lognormals(intensities, medians[places], betas[places])
        least = [intensities >= bound.certain for bound in self.bounds[::2]]
        most = [bound(intensities) for bound in self.bounds[1::2]]
        return np.vstack([*least, many_lognormals(intensities, medians, betas), *most])[places]


@dataclass(frozen=True, eq=False)
class Counted(Tabulated):
    """The plain share of records that `failed` (records × levels). Its realizations are `resamples` of them,
    from the mildest on, which all that was shaken in those records shares.
    """

    failed: Array = field(repr=False)
    resamples: Array = field(repr=False)

    @property
    def _doubt(self) -> str:
        return "the choice of records"

    @property
    def _unknown(self) -> object:
        return self.resamples

    def _realized(self, intensities: Array, draws: Draws) -> Array:
        by_record = np.array([np.interp(intensities, self.intensities, row, left=0.0) for row in self.failed])
        return self.resamples[(draws[id(self)] * RESAMPLES).astype(int)] @ by_record / len(by_record)


def with_refits(best: Lognormal, medians: Array, betas: Array, bounds: tuple[UpperBound, ...] = ()) -> Fitted:
    labels: Any = {"measure": best.measure, "source": best.source}
    return Fitted(best.median, best.beta, medians=medians, betas=betas, bounds=bounds, **labels)


def percentile_intervals(medians: Array, betas: Array) -> dict[str, Any]:
    if not medians.size:
        return {}
    places = np.multiply(TAILS, medians.size - 1)
    ranks = np.arange(medians.size)
    return {
        "median": np.interp(places, ranks, np.sort(medians)),
        "beta": np.interp(places, ranks, np.sort(betas)),
    }


def from_resamples(best: Estimate, trials: Array, resampled: Array) -> Estimate:
    """`best` with the fits of resampled counts (resamples × levels)."""
    assert isinstance(best.curve, Lognormal)
    medians, betas = fit_many(best.levels, trials, resampled, best.curve)
    fitted = np.isfinite(medians)
    if not fitted.any():
        return best
    bounds = [upper_bound(best.levels, trials, counts, best.curve.measure) for counts in resampled[~fitted]]
    intervals = percentile_intervals(medians[fitted], betas[fitted])
    # A fitted β runs low, and a resample's lower still, so its interval is reflected about the fit.
    intervals["beta"] = best.curve.beta**2 / intervals["beta"][::-1]
    curve = with_refits(best.curve, medians[fitted], betas[fitted], tuple(filter(None, bounds)))
    return replace(best, curve=curve, intervals=intervals)


def from_counts(
    levels: Array, trials: Array, failures: Array, measure: str, method: str, source: str
) -> Estimate:
    """The best fit or, with a warning, the bound that the counts support."""
    try:
        curve: Curve = fit_stripes(levels, trials, failures, measure=measure)
    except NoFitError as error:
        if error.bound is None:
            raise
        warn(f"{error} Its risk is given as an upper bound.")
        bound = replace(error.bound, source=f"upper bound from {source}")
        return Estimate(bound, "upper bound: no finite fit", levels, failures / trials, no_fit=str(error))
    if isinstance(curve, Lognormal) and (failures / trials).max() < 0.25:
        warn(
            f"Fewer than a quarter fail at any level up to {levels[-1]:g} {unit_of(measure)}, "
            "so the median is extrapolated."
        )
    return Estimate(replace(curve, source=source), method, levels, failures / trials)


def from_records(levels: Array, failed: Array, measure: str, source: str, seed: int) -> Estimate:
    """The fit to verdicts (records × levels).

    Records are resampled whole, as one's levels are not independent.
    """
    count = len(failed)
    failures = failed.sum(axis=0).astype(float)
    trials = np.full(levels.size, float(count))
    method = f"binomial maximum likelihood; bands from {RESAMPLES} resamples of the {count} records"
    best = from_counts(levels, trials, failures, measure, method, source)
    if count < 10:
        warn(f"With only {counted(count, 'record')}, the curve and its band are not reliable.")
    if not isinstance(best.curve, Lognormal) or count < 2:
        return best
    return from_resamples(best, trials, resample_counts(count, seed) @ failed.astype(float))


def from_step(levels: Array, fractions: Array, measure: str, source: str) -> Estimate:
    """Where all records agree on the capacity, it lies between two close levels."""
    low, high = levels[fractions == 0][-1], levels[fractions == 1][0]
    medians, betas = low * (high / low) ** STRATA, np.full(RESAMPLES, math.log(high / low) / 2)
    best = Lognormal(math.sqrt(low * high), float(betas[0]), measure=measure, source=source)
    method = "a step, as every record fails at the same level"
    return Estimate(
        with_refits(best, medians, betas), method, levels, fractions, {"median": np.array([low, high])}
    )


def from_certain_failure(levels: Array, measure: str, source: str) -> Estimate:
    """Where every record fails however weak it is, the curve is bounded from both sides."""
    cause = f"There is no finite fit: every record fails at {levels[0]:g} {unit_of(measure)}."
    warn(f"{cause} Its risk is given as an upper bound. It needs a support before it needs a study.")
    bound = UpperBound(levels[0] / 10, 0.05, levels[0], measure=measure, source=f"upper bound from {source}")
    return Estimate(bound, "upper bound: no finite fit", levels, np.ones(levels.size), no_fit=cause)


@lru_cache(maxsize=8)
def resample_counts(count: int, seed: int) -> Array:
    """How often each resample holds each record."""
    return np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), RESAMPLES).astype(float)


def as_given(curve: Curve, method: str = "as given") -> Estimate:
    has_beta_u = isinstance(curve, Lognormal) and curve.beta_u
    return Estimate(curve, f"{method}; bands from βu" if has_beta_u else method)
