"""Curves from a demand model, ln D = b·ln y + ln a, and limits on the demand (Cui and others 2021)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, ndtr, stdtrit

from quakeyard.files.arrays import Array, positive_vector, require_same_length
from quakeyard.files.errors import InputError, require_positive, require_range
from quakeyard.files.measures import PGA
from quakeyard.fragility.curves import Lognormal
from quakeyard.fragility.estimates import RESAMPLES, Estimate, percentile_intervals, with_refits
from quakeyard.fragility.states import DamageStates
from quakeyard.fragility.stripes import TAILS

BETA_CAPACITY = 0.2


@dataclass(frozen=True)
class DemandModel:
    """`freedom` is the degrees of freedom behind `beta`, and the errors are those of the line at `centre`
    (ln y).
    """

    slope: float
    intercept: float
    beta: float
    measure: str = PGA
    freedom: int = 0
    centre: float = 0.0
    level_error: float = 0.0
    slope_error: float = 0.0

    def __post_init__(self) -> None:
        if not self.slope > 0.02:
            raise InputError(
                f"the demand does not rise with intensity (slope {self.slope:.3g}), so it gives no curve."
            )

    def curve(self, limit: float, beta_capacity: float = BETA_CAPACITY) -> Lognormal:
        """median = (C/a)^(1/b) and β = √(βD² + βC²)/b."""
        require_positive("a limit", limit)
        require_range("beta_capacity", beta_capacity, 0, 5)
        median = math.exp(min((math.log(limit) - self.intercept) / self.slope, 600))
        return Lognormal(median, math.hypot(self.beta, beta_capacity) / self.slope, measure=self.measure)

    def states(self, limits: Mapping[str, float], beta_capacity: float = BETA_CAPACITY) -> DamageStates:
        if (np.diff(list(limits.values())) <= 0).any():
            raise InputError("the limits must rise from the mildest state to the worst.")
        return DamageStates(
            {state: self.estimate(limit, beta_capacity).curve for state, limit in limits.items()}
        )

    def intervals(self) -> dict[str, Array]:
        return {
            "slope": self.slope + stdtrit(self.freedom, TAILS) * self.slope_error,
            "beta_demand": self.beta * np.sqrt(self.freedom / chdtri(self.freedom, TAILS)),
        }

    def estimate(self, limit: float, beta_capacity: float = BETA_CAPACITY, seed: int = 0) -> Estimate:
        """The curve for one limit, with draws from the regression's own sampling distribution."""
        curve = self.curve(limit, beta_capacity)
        generator = np.random.default_rng(seed)
        inflation = np.sqrt(self.freedom / generator.chisquare(self.freedom, RESAMPLES))
        level, slope = generator.standard_normal((2, RESAMPLES)) * inflation
        slopes = np.maximum(self.slope + slope * self.slope_error, 0.02)
        at_centre = self.intercept + self.slope * self.centre + level * self.level_error
        medians = np.exp(np.clip(self.centre + (math.log(limit) - at_centre) / slopes, -50, 50))
        betas = np.hypot(self.beta * inflation, beta_capacity) / slopes
        method = f"demand model with {self.freedom} degrees of freedom, βC = {beta_capacity:g}"
        return Estimate(
            with_refits(curve, medians, betas), method, intervals=percentile_intervals(medians, betas)
        )


def fit_demand(
    intensities: ArrayLike, demands: ArrayLike, measure: str = PGA, records: ArrayLike | None = None
) -> DemandModel:
    """Least squares, with βD = √(SSE/(N − 2)).

    Scaled copies of a record are not new samples: given `records`, a label for each row, the errors
    are those of the records as clusters.
    """
    x = np.log(positive_vector("intensities", intensities, 3))
    y = np.log(positive_vector("demands", demands, 3))
    require_same_length(intensities=x, demands=y)
    if np.ptp(x) == 0:
        raise InputError("all intensities are equal, which fixes no slope.")
    offsets = x - x.mean()
    slope = float(offsets @ y / (offsets @ offsets))
    residuals = y - y.mean() - slope * offsets
    beta, freedom = math.sqrt(residuals @ residuals / (x.size - 2)), x.size - 2
    errors = [beta / math.sqrt(x.size), beta / math.sqrt(offsets @ offsets)]
    if records is not None and (cluster := np.unique(records, return_inverse=True)[1]).max() + 1 < x.size:
        freedom = int(cluster.max())
        if not freedom:
            raise InputError("a demand model needs two or more records.")
        sums = [
            np.bincount(cluster, residuals * weight) for weight in (1 / x.size, offsets / (offsets @ offsets))
        ]
        errors = [math.sqrt(each @ each * (freedom + 1) / freedom) for each in sums]
    return DemandModel(
        slope, float(y.mean() - slope * x.mean()), beta, measure, freedom, float(x.mean()), *errors
    )


def counted_jointly(demands: Array, limits: Array, beta_capacity: float) -> Array:
    """The probability that any demand passes its limit, from the histories themselves (states × levels).

    `demands` is records × levels × demands and `limits` is demands × states. Demands go together as
    they did in each record, and capacities are independent. With βC = 0 this is a plain count.
    """
    margins = np.log(demands[..., None] / limits)
    passed = ndtr(margins / beta_capacity) if beta_capacity else (margins >= 0).astype(float)
    return (1 - (1 - passed).prod(axis=2)).mean(axis=0).T
