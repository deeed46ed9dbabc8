"""Curves from damage in past earthquakes, from counts, and from capacities."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, ndtri, stdtrit

from quakeyard.files.arrays import Array, finite_vector, positive_vector, require_same_length
from quakeyard.files.errors import InputError, require_positive
from quakeyard.files.measures import PGA
from quakeyard.fragility.curves import Lognormal
from quakeyard.fragility.estimates import (
    RESAMPLES,
    Estimate,
    as_given,
    from_counts,
    from_resamples,
    with_refits,
)
from quakeyard.fragility.stripes import TAILS, checked_counts, stripe_intervals

KOBE_BETA_R = 0.29


def kobe_sites(intensities: Array, ratios: Array) -> Array:
    """The sites that count: from the weakest shaking that did damage upward, and the nearest one below."""
    if not (ratios > 0).any():
        raise InputError("no site has damage, so the Kobe method has nothing to go by.")
    lowest = intensities[ratios > 0].min()
    counted = intensities >= lowest
    if not counted.all():
        counted[np.argmax(np.where(counted, 0, intensities))] = True
    return counted


def fit_kobe(
    intensities: ArrayLike, ratios: ArrayLike, beta_r: float = KOBE_BETA_R, measure: str = PGA
) -> Estimate:
    """Each site's damage ratio implies a median, y·exp(−βr Φ⁻¹(ratio)). Their spread is βu."""
    y = positive_vector("intensities", intensities)
    ratio = finite_vector("damage ratios", ratios)
    require_same_length(intensities=y, ratios=ratio)
    require_positive("beta_r", beta_r)
    if ((ratio < 0) | (ratio > 1)).any():
        raise InputError("damage ratios must lie from 0 to 1. Are they in percent?")
    counted = kobe_sites(y, ratio)
    read_as = np.select([ratio == 0, ratio == 1], [0.05, 0.95], ratio)
    logs = (np.log(y) - beta_r * ndtri(read_as))[counted]
    curve = Lognormal.from_parts(math.exp(logs.mean()), beta_r, float(logs.std()), measure=measure)
    estimate = as_given(curve, f"Kobe method on {logs.size} of {y.size} sites")
    return replace(estimate, levels=y, fractions=ratio, intervals=_mean_interval(logs))


def _mean_interval(logs: Array) -> dict[str, Array]:
    if logs.size < 2:
        return {}
    return {
        "median": np.exp(
            logs.mean() + stdtrit(logs.size - 1, TAILS) * logs.std(ddof=1) / math.sqrt(logs.size)
        )
    }


def fit_counts(
    levels: ArrayLike, trials: ArrayLike, failures: ArrayLike, measure: str = PGA, seed: int = 0
) -> Estimate:
    """Binomial maximum likelihood on independent trials: damage at sites, or stripes from another program."""
    y, n, k = checked_counts(levels, trials, failures)
    method = "binomial maximum likelihood; profile-likelihood intervals, taking trials as independent"
    best = from_counts(y, n, k, measure, method, "counts of failures")
    if best.no_fit:
        return best
    counts = np.random.default_rng(seed).binomial(np.ceil(n).astype(int), best.curve(y), (RESAMPLES, y.size))
    median, beta = stripe_intervals(y, n, k)
    return replace(
        from_resamples(best, np.ceil(n), counts.astype(float)), intervals={"median": median, "beta": beta}
    )


def fit_capacities(capacities: ArrayLike, measure: str = PGA, seed: int = 0) -> Estimate:
    """A lognormal through the intensities at which specimens or analyses failed, with exact intervals."""
    values = np.sort(positive_vector("capacities", capacities, least=2))
    logs, count = np.log(values), values.size
    if values[0] == values[-1]:
        raise InputError("the capacities are all equal, which fixes no β.")
    mean = logs.mean()
    spread = float(logs.std(ddof=1))
    generator = np.random.default_rng(seed)
    betas = spread * np.sqrt((count - 1) / generator.chisquare(count - 1, RESAMPLES))
    medians = np.exp(np.clip(mean + betas * generator.standard_normal(RESAMPLES) / math.sqrt(count), -50, 50))
    intervals = _mean_interval(logs) | {"beta": spread * np.sqrt((count - 1) / chdtri(count - 1, TAILS))}
    curve = Lognormal(math.exp(mean), spread, measure=measure)
    fractions = (np.arange(count) + 0.5) / count
    method = f"moments of {count} log capacities"
    return Estimate(with_refits(curve, medians, betas), method, values, fractions, intervals)
