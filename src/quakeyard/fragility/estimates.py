"""A fitted curve with its evidence and its uncertainty."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from quakeyard.files.arrays import Array
from quakeyard.files.errors import warn
from quakeyard.files.measures import unit_of
from quakeyard.fragility.curves import Curve, Lognormal
from quakeyard.fragility.stripes import TAILS, NoFitError, fit_many, fit_stripes, upper_bound

RESAMPLES = 500


@dataclass(frozen=True)
class Estimate:
    """A curve, the points it was fitted to, and other curves that the same evidence allows.

    Those are lognormals (`medians`, `betas`) and, for resamples that have no fit, `bounds`.
    """

    curve: Curve
    method: str
    levels: Array = field(default_factory=lambda: np.zeros(0))
    fractions: Array = field(default_factory=lambda: np.zeros(0))
    medians: Array = field(default_factory=lambda: np.zeros(0))
    betas: Array = field(default_factory=lambda: np.zeros(0))
    bounds: tuple[Curve, ...] = ()
    intervals: dict[str, Any] = field(default_factory=dict)
    no_fit: str = ""  # why `curve` is only an upper bound

    def band(self, intensities: Array) -> Array | None:
        """The 5% and 95% curves."""
        if not self.medians.size:
            return None
        with np.errstate(divide="ignore"):
            fitted = ndtr(np.log(intensities / self.medians[:, None]) / self.betas[:, None])
        return band_of(
            fitted, np.array([bound(intensities) for bound in self.bounds]).reshape(-1, intensities.size)
        )


def band_of(fitted: Array, bounded: Array) -> Array:
    """The 5% and 95% points over the first axis.

    What is only bounded counts as zero for the one, in full for the other.
    """
    low = np.quantile(np.concatenate([fitted, np.zeros_like(bounded)]), TAILS[0], axis=0)
    return np.array([low, np.quantile(np.concatenate([fitted, bounded]), TAILS[1], axis=0)])


def percentile_intervals(medians: Array, betas: Array) -> dict[str, Any]:
    return {"median": np.quantile(medians, TAILS), "beta": np.quantile(betas, TAILS)} if medians.size else {}


def from_resamples(best: Estimate, trials: Array, resampled: Array) -> Estimate:
    """`best` with the fits of resampled counts (resamples × levels)."""
    medians, betas = fit_many(best.levels, trials, resampled)
    fitted = np.isfinite(medians)
    bounds = [upper_bound(best.levels, trials, counts, best.curve.measure) for counts in resampled[~fitted]]
    medians, betas = medians[fitted], betas[fitted]
    intervals = percentile_intervals(medians, betas)
    if intervals and isinstance(best.curve, Lognormal):
        # A fitted β runs low, and a resample's lower still, so its interval is reflected about the fit.
        intervals["beta"] = best.curve.beta**2 / intervals["beta"][::-1]
    return replace(
        best, medians=medians, betas=betas, bounds=tuple(filter(None, bounds)), intervals=intervals
    )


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
    trials = np.full(levels.size, float(count))
    method = f"binomial maximum likelihood; bands from {RESAMPLES} resamples of the {count} records"
    best = from_counts(levels, trials, failed.sum(axis=0).astype(float), measure, method, source)
    if count < 10:
        warn(f"With only {count} record{'s' * (count > 1)}, the curve and its band are not reliable.")
    if best.no_fit or count < 2:
        return best
    draws = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    return from_resamples(best, trials, draws.astype(float) @ failed)


def from_uncertainty(curve: Curve, method: str = "as given") -> Estimate:
    """A given curve, with the confidence curves of its βu if it has one."""
    if not isinstance(curve, Lognormal) or not curve.beta_u:
        return Estimate(curve, method)
    medians = np.array([curve.at_confidence(q).median for q in (np.arange(RESAMPLES) + 0.5) / RESAMPLES])
    return Estimate(
        curve, f"{method}; bands from βu", medians=medians, betas=np.full(RESAMPLES, curve.beta_r)
    )
