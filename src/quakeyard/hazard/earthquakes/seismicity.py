"""How often earthquakes of each size occur, from the magnitudes of past ones."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtri, ndtri

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, warn
from quakeyard.fragility.stripes import TAILS
from quakeyard.hazard.laws.attenuation import LN10

LEAST_EVENTS = 20
_FARTHEST = 10.0  # magnitude units above the largest event; an upper magnitude beyond that is no bound at all


@dataclass(frozen=True)
class Seismicity:
    """Gutenberg-Richter, lg(annual number ≥ M) = a − b·M, and Utsu's upper magnitude. Intervals are 90%."""

    events: int
    years: float
    completeness: float
    lowest: float  # the lower edge of the completeness bin
    largest: float
    annual_rate: float
    annual_rate_interval: tuple[float, float]
    a: float
    b: float
    b_interval: tuple[float, float]
    utsu_b: float
    upper_magnitude: float  # infinite where the data show no bound
    upper_magnitude_interval: tuple[float, float]


def bin_width(magnitudes: Array) -> float:
    """The step to which magnitudes were rounded, or 0."""
    fits = (
        step
        for step in (0.5, 0.25, 0.2, 0.1, 0.05, 0.01)
        if np.allclose(magnitudes / step, np.round(magnitudes / step), 0, 1e-6)
    )
    return next(fits, 0.0)


def _on_their_steps(magnitudes: Array) -> tuple[Array, float] | None:
    """Magnitudes that were converted from another scale and rounded again, put back on their even steps."""
    values, where = np.unique(magnitudes, return_inverse=True)
    if values.size < 6 or magnitudes.size < 2 * values.size:
        return None
    gaps = np.diff(values)
    rounding = min(bin_width(magnitudes), 0.01)
    usual = gaps[gaps < 1.5 * np.quantile(gaps, 0.25)].mean()
    counts = np.append(0, np.cumsum(np.maximum(np.round(gaps / usual), 1)))
    step, start = np.polyfit(counts, values, 1)
    is_even = np.abs(start + step * counts - values).max() <= 0.7 * rounding + 1e-3
    return ((start + step * counts)[where], float(step)) if is_even and step > 2.5 * rounding else None


def completeness_magnitude(magnitudes: Array) -> float:
    """The fullest bin of 0.1, plus 0.2 (maximum curvature, with the correction of Woessner and Wiemer
    2005).
    """
    bins, counts = np.unique(np.floor(magnitudes * 10 + 0.5), return_counts=True)
    return round(float(bins[counts.argmax()]) / 10 + 0.2, 1)


def fit_seismicity(magnitudes: Array, years: float, completeness: float | None = None) -> Seismicity:
    """Maximum likelihood above the magnitude of completeness. Aftershocks are not removed."""
    width = bin_width(magnitudes)
    offset = 0.0
    largest = magnitudes.max(initial=0.0)
    if (steps := _on_their_steps(magnitudes)) and steps[1] > 1.2 * width:
        magnitudes, width = steps
        values, counts = np.unique(magnitudes, return_counts=True)
        offset = float(values[counts.argmax()])
        completeness = round(offset + 0.2, 2) if completeness is None else completeness
    if completeness is None:
        completeness = completeness_magnitude(magnitudes) if magnitudes.size else 0.0
    slack = 0.006 / width if offset else 1e-6  # a stated completeness is one of the rounded values
    first = offset + math.ceil((completeness - offset) / width - slack) * width if width else completeness
    excess = magnitudes[magnitudes >= first - 1e-9] - first
    count = excess.size
    if count < LEAST_EVENTS or np.ptp(excess) == 0:
        raise InputError(
            f"only {count} earthquakes of M {completeness:g} or more are selected, "
            f"and {LEAST_EVENTS} of different sizes are needed."
        )
    if years < 5:
        warn(f"The catalog spans only {years:.2g} years, so its rate is no guide to the long term.")
    b = (math.log1p(width / excess.mean()) / width if width else 1 / excess.mean()) / LN10
    b_low, b_high = b * chdtri(2 * count, TAILS[::-1]) / (2 * count)
    rate_low, rate_high = chdtri([2 * count, 2 * count + 2], TAILS[::-1]) / (2 * years)
    lowest = first - width / 2
    slope, upper = _fit_utsu(excess + width / 2)
    upper = upper + lowest
    if math.isinf(upper[2]):
        warn(f"The catalog does not bound the upper magnitude from above. It is at least {upper[1]:.1f}.")
    return Seismicity(
        events=count,
        years=years,
        completeness=completeness,
        lowest=lowest,
        largest=float(largest),
        annual_rate=count / years,
        annual_rate_interval=(rate_low, rate_high),
        a=math.log10(count / years) + b * lowest,
        b=b,
        b_interval=(b_low, b_high),
        utsu_b=slope / LN10,
        upper_magnitude=float(upper[0]),
        upper_magnitude_interval=(float(upper[1]), float(upper[2])),
    )


def _fit_utsu(x: Array) -> tuple[float, Array]:
    """B, and C with its interval, for f(X) = B²(C − X)·exp(−BX)/(exp(−BC) + BC − 1), by profile
    likelihood.
    """

    def profile(log_gap: float) -> tuple[float, float]:
        c = x.max() + math.exp(log_gap)
        search = minimize_scalar(
            lambda b: b * x.mean() - 2 * math.log(b) + math.log(math.expm1(-b * c) + b * c),
            bounds=(1e-3, 15),
            method="bounded",
        )
        return float(np.log(c - x).sum() - x.size * search.fun), float(search.x)

    near, far = math.log(1e-6), math.log(_FARTHEST)
    best = float(minimize_scalar(lambda gap: -profile(gap)[0], bounds=(near, far), method="bounded").x)
    floor = profile(best)[0] - ndtri(TAILS[1]) ** 2 / 2

    def end(limit: float, otherwise: float) -> float:
        return (
            math.exp(brentq(lambda gap: profile(gap)[0] - floor, best, limit))
            if profile(limit)[0] < floor
            else otherwise
        )

    estimate = math.exp(best) if best < far - 0.01 else math.inf
    return profile(best)[1], x.max() + np.array([estimate, end(near, 0.0), end(far, math.inf)])
