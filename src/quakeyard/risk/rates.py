"""The annual rate of failure, how well it is known, and how it stands against a target."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from quakeyard.files.arrays import Array, finite_vector
from quakeyard.files.errors import InputError, require_positive, require_range, warn
from quakeyard.files.measures import PGA
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.realizations import is_bound, unknowns
from quakeyard.fragility.states import warn_of_mildest_state
from quakeyard.fragility.stripes import TAILS
from quakeyard.hazard.curve import HazardCurve
from quakeyard.hazard.events import Events, ModelledEvents
from quakeyard.risk.intervals import Coverage, rate_spread
from quakeyard.risk.quadrature import checked_quadrature, shares_outside, warn_of_extrapolation

if TYPE_CHECKING:
    from quakeyard.surfaces.surface import Surface

_SHARED_DOUBT_WARNING = 1.5


def _events_for(surface: "Surface", hazard: HazardCurve | Events) -> Events:
    if not hasattr(surface, "at_site"):
        raise InputError("this needs a curve or a surface, and then a hazard curve or a site's events.")
    if not isinstance(hazard, Events):
        raise InputError("a surface needs a site's Events, from read_events or site_events.")
    return hazard


def _curve_of(hazard: HazardCurve | Events, curve: Curve) -> HazardCurve:
    return hazard.hazard_curve(curve.measure or PGA) if isinstance(hazard, Events) else hazard


def failure_rate(curve: "Curve | Surface", hazard: HazardCurve | Events) -> float:
    """Failures per year, of a curve under a hazard curve, or of a curve or a surface under a site's events.

    A hazard curve is continued beyond its ends, with a warning if much of the rate lies there.

    >>> from quakeyard import Lognormal
    >>> round(failure_rate(Lognormal(1.342, 0.499), HazardCurve([0.6, 1.0], [0.002, 0.0004])), 7)
    0.0005449
    """
    warn_of_mildest_state(curve, "The curve")
    if isinstance(curve, Curve):
        hazard = _curve_of(hazard, curve)
    elif isinstance(hazard, Events) or hasattr(curve, "at_site"):
        from quakeyard.surfaces.surface import rate_parts  # it brings the solvers, which a curve does without

        events = _events_for(curve, hazard)
        parts = rate_parts(curve, events)
        if isinstance(events, ModelledEvents):
            warn_of_extrapolation(shares_outside(events.measures[PGA], parts, events.hazard), events.hazard)
        return float(parts.sum())
    return float(checked_quadrature(curve, hazard)[0].contributions.sum())


def failure_fractiles(curve: "Curve | Surface", hazard: HazardCurve | Events, fractions: ArrayLike) -> Array:
    """The annual rates that the true one lies below with each of `fractions` of confidence.

    They cover βu, the error of fits and surfaces, and the hazard's logic tree, wherever these are known.
    They leave out any error in the model of the equipment.

    >>> from quakeyard import Lognormal
    >>> curve, hazard = Lognormal.from_parts(0.8, 0.3, 0.35), HazardCurve([0.1, 1], [0.1, 1e-4])
    >>> failure_fractiles(curve, hazard, [0.5]).round(5).tolist()
    [0.00029]
    """
    shares = finite_vector("fractions", np.atleast_1d(fractions)).tolist()
    warn_of_mildest_state(curve, "The curve")
    for share in shares:
        require_range("a fraction", share, 0, 1)
    if not isinstance(curve, Curve):
        events = _events_for(curve, hazard)
        curve = curve.at_site(events)
    hazard = _curve_of(hazard, curve)
    rates = np.array(rate_spread(curve, hazard, checked_quadrature(curve, hazard)[0]).fractiles(shares))
    return rates + _unseen(curve, shares)


def failure_interval(
    curve: "Curve | Surface | None" = None,
    hazard: HazardCurve | Events | None = None,
    *,
    surface: "Surface | None" = None,
    events: Events | None = None,
) -> tuple[float, float]:
    """The 5% and 95% points of the annual rate of failure, as `failure_fractiles` gives them.

    `surface` and `events` are other names for its two arguments.

    >>> from quakeyard import Lognormal
    >>> curve, hazard = Lognormal.from_parts(0.8, 0.3, 0.35), HazardCurve([0.1, 1], [0.1, 1e-4])
    >>> low, high = failure_interval(curve, hazard)
    >>> low < failure_rate(curve, hazard) < high
    True
    """
    failing = surface if curve is None else curve
    shaking = events if hazard is None else hazard
    if failing is None or shaking is None or (curve and surface) or (hazard and events):
        raise TypeError("failure_interval takes one curve or surface, and one hazard curve or set of events.")
    low, high = failure_fractiles(failing, shaking, TAILS).tolist()
    return low, high


def _unseen(curve: Curve, fractions: Sequence[float]) -> Array:
    """What shaking beyond a thin sample of events may add. By the rule of three, it is all there at 95%."""
    rate = max((getattr(each, "unseen", 0.0) for each in unknowns(curve)), default=0.0)
    return rate * np.clip((np.array(fractions) - 0.5) / (TAILS[1] - 0.5), 0, None)


def reliability_index(rate: float) -> float:
    """−Φ⁻¹ of an annual failure rate. It is infinite for a rate of zero.

    >>> round(reliability_index(0.00135), 2)
    3.0
    """
    require_range("the annual rate", rate, 0, 1)
    return float(-ndtri(rate))


def probability_in(years: float, rate: float) -> float:
    return -math.expm1(-max(rate, 0.0) * years)


@dataclass(frozen=True)
class Target:
    """The most probability of failure in so many years that is accepted."""

    probability: float = 0.01
    years: float = 50.0

    def __post_init__(self) -> None:
        require_range("the target probability", self.probability, 1e-12, 0.999999)
        require_positive("years", self.years)

    @property
    def annual_rate(self) -> float:
        return -math.log1p(-self.probability) / self.years


@dataclass(frozen=True)
class Risk(Coverage):
    """One curve under one hazard. With `upper_bound`, the true values are at most these."""

    annual_rate: float
    annual_rate_interval: list[float] | None
    reliability_index: float | None
    probability: float
    probability_interval: list[float] | None
    upper_bound: bool
    verdict: str  # "meets", "misses", or "uncertain" where the interval or the bound holds the target
    share_below_hazard: float
    share_above_hazard: float


def verdict_on(probabilities: Sequence[float], target: Target) -> str:
    """How an estimate and the ends of its interval stand against the target."""
    if max(probabilities) <= target.probability:
        return "meets"
    return "misses" if min(probabilities) > target.probability else "uncertain"


def assess_risk(curve: Curve, hazard: HazardCurve, target: Target, names: Mapping[int, str] = {}) -> Risk:
    """`names` has what the user calls the curves within this one, by their ids."""
    points, (below, above) = checked_quadrature(curve, hazard)
    rate = float(points.contributions.sum())
    spread = rate_spread(curve, hazard, points)
    rates = None if spread.is_known else (spread.fractiles() + _unseen(curve, TAILS)).tolist()
    probability = probability_in(target.years, rate)
    probabilities = rates and [probability_in(target.years, each) for each in rates]
    verdict = verdict_on([probability, *(probabilities or ())], target)
    if (upper_bound := is_bound(curve)) and rates and not rates[0] > 1e-9 * rate:
        rates = probabilities = None
    if not upper_bound and _shares_beta_u(curve) and spread.mean > _SHARED_DOUBT_WARNING * rate > 0:
        warn(
            "Parts that have the same curve may all be weaker than it says (βu). The interval allows for "
            "that and the mean does not, so the mean may be low by a factor of "
            f"{spread.mean / rate:.2g}. Give them a correlation."
        )
    coverage = spread.coverage(names) if rates else Coverage()
    return Risk(
        annual_rate=rate,
        annual_rate_interval=rates,
        reliability_index=reliability_index(rate) if 0 < rate < 1 else None,
        probability=probability,
        probability_interval=probabilities,
        upper_bound=upper_bound,
        verdict=verdict,
        share_below_hazard=below,
        share_above_hazard=above,
        unknowns=coverage.unknowns,
        taken_as_exact=coverage.taken_as_exact,
    )


def _shares_beta_u(curve: Curve) -> bool:
    return any(getattr(each, "beta_u", 0) and each is not curve for each in unknowns(curve))


def severity(risk: Risk) -> tuple[int, bool, float]:
    """Ranks risks so that the worst never has a milder verdict than another."""
    return ("meets", "uncertain", "misses").index(risk.verdict), not risk.upper_bound, risk.probability
