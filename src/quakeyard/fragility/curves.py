"""Fragility curves: the probability of failure against the intensity of shaking."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri

from quakeyard.display.chart import Chart, Series
from quakeyard.display.notebook import Displayable
from quakeyard.files.arrays import Array, as_floats, finite_vector, require_same_length
from quakeyard.files.errors import InputError, require_positive, require_range, warn
from quakeyard.files.measures import PGA, axis_label, measure_name, require_same_measure

ANY_MEASURE = ""
# For each uncertain curve, by its id: where in its uncertainty each realization lies, from 0 (strong) to 1.
Draws = Mapping[int, Array]
# βu/β where a curve does not say: 0.32 of 0.4, as for equipment in EPRI 1025287 (2013), table 6-2.
USUAL_UNKNOWN_SHARE = 0.8
_WEAKNESSES = np.linspace(-8, 8, 801)
_SEARCH = np.geomspace(1e-4, 1e3, 57)


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve(Displayable):
    """Anything that can fail. Call it with an intensity, or an array of them, for the probability.

    >>> Lognormal(0.5, 0.4)([0, 0.5]).tolist()
    [0.0, 0.5]
    """

    _IS_QUICK: ClassVar = False  # whether its realizations cost less to find than to interpolate
    measure: str = field(default=PGA, repr=False)
    source: str = field(default="", repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.measure != ANY_MEASURE:
            object.__setattr__(self, "measure", measure_name(self.measure))

    def __call__(self, intensity: ArrayLike) -> Any:
        return at_intensities(self._probability, intensity)

    @abstractmethod
    def _probability(self, intensities: Array) -> Array:
        """The probabilities at a one-dimensional array of intensities, none of them negative or NaN."""

    @property
    def _breaks(self) -> tuple[float, ...]:
        """Intensities at which the curve jumps or has a corner."""
        return ()

    @property
    def _doubt(self) -> str:
        """What is not known of this curve itself, in words, if anything is."""
        return ""

    @property
    def _unknown(self) -> object:
        """Curves that have the same one share their draws."""
        return self

    def _realized(self, intensities: Array, draws: Draws) -> Array:
        """The probabilities in each realization (realizations × intensities). A known curve has one row."""
        return self._probability(intensities)[None]

    def intensity_at(self, probability: float) -> float:
        """The least intensity at which the curve reaches `probability`, or infinity if it never does."""
        require_range("probability", probability, 0, 1)
        grid = _SEARCH
        for _ in range(4):
            reached = np.flatnonzero(self._probability(grid) >= probability)
            if not reached.size or (not reached[0] and grid is _SEARCH):
                return 0.0 if reached.size else math.inf
            grid = np.linspace(grid[max(reached[0], 1) - 1], grid[reached[0]], 17)
        return float(grid[-1])

    def updated(self, intensities: ArrayLike, failed: ArrayLike) -> "Curve":
        """The curve once items of its class are seen to have failed, or stood, at known intensities.

        See Straub and Der Kiureghian (2008), Improved seismic fragility modeling from empirical data.

        >>> prior = Lognormal.from_parts(0.8, beta_r=0.3, beta_u=0.35)
        >>> round(prior.updated([0.3, 0.45, 0.4, 0.5, 0.6, 0.7], [0, 0, 1, 1, 1, 1])(0.5), 3)
        0.601
        """
        return updated_by(self, self, intensities, failed)

    def _grid(self) -> Array:
        """Intensities at which to draw the curve, with both sides of each jump."""
        high = self.intensity_at(0.98 * float(self._probability(_SEARCH[-1:])[0]))
        top = min(1.15 * high, 10.0) if high > 0 else 2.0
        jumps = [value * side for value in self._breaks[:40] if 0 < value < top for side in (1 - 1e-9, 1)]
        return np.unique(np.concatenate([np.linspace(0, top, 101), jumps]))

    def _chart(self) -> Chart:
        grid = self._grid()
        series = [Series("", grid, self(grid))]
        title = self.source or type(self).__name__
        return Chart(title, axis_label(self.measure or PGA), "Probability", series, y_limits=(0, 1.02))

    def _columns(self) -> dict[str, Any]:
        grid = self._grid()
        return {"intensity": grid, "probability": self(grid)}


@dataclass(frozen=True, eq=False)
class Composite(Curve):
    """A curve that follows from others. It says how once, for its mean and for every realization."""

    @property
    @abstractmethod
    def _parts(self) -> Sequence[Curve]: ...

    @abstractmethod
    def _joined(self, table: Array, intensities: Array) -> Array:
        """Its probabilities, from those of its parts (parts × intensities)."""

    def _felt(self, intensities: Array) -> Array:
        """The intensities at which its parts are read."""
        return intensities

    @property
    def _breaks(self) -> tuple[float, ...]:
        return all_breaks(self._parts)

    def _table(self, intensities: Array) -> Array:
        felt = self._felt(intensities)
        return np.array([part._probability(felt) for part in self._parts])

    def _probability(self, intensities: Array) -> Array:
        return self._joined(self._table(intensities), intensities)

    def _realized_table(self, intensities: Array, draws: Draws) -> Array:
        """Parts × realizations × intensities."""
        felt = self._felt(intensities)
        return np.array(np.broadcast_arrays(*(part._realized(felt, draws) for part in self._parts)))

    def _realized(self, intensities: Array, draws: Draws) -> Array:
        table = self._realized_table(intensities, draws)
        parts, count, _ = table.shape
        return self._joined(table.reshape(parts, -1), np.tile(intensities, count)).reshape(count, -1)


def drawing_levels(curve: Curve) -> Array:
    """Intensities at which to draw a curve, with both sides of each jump."""
    return curve._grid()


def at_intensities(function: Any, intensity: ArrayLike) -> Any:
    """Apply a function of a checked 1-D array to a number or any array. NaN, for unknown, stays NaN."""
    values = as_floats("intensity", intensity)
    if (values < 0).any():
        raise InputError(f"an intensity cannot be negative, as {np.nanmin(values):g} is.")
    unknown = np.isnan(values.ravel())
    result = np.where(unknown, np.nan, function(np.where(unknown, 0.0, values.ravel())))
    result = result.reshape((*result.shape[:-1], *values.shape))
    return result if result.ndim else float(result)


def common_measure(curves: Iterable[tuple[str, Curve]]) -> str:
    """The one measure that named curves share."""
    first, measure = "", ANY_MEASURE
    for name, curve in curves:
        if not isinstance(curve, Curve):
            raise InputError(f'"{name}" needs a curve, not {type(curve).__name__}.')
        if measure and curve.measure:
            require_same_measure(f'"{name}"', curve.measure, f'"{first}"', measure)
        elif curve.measure:
            first, measure = name, curve.measure
    return measure


def all_breaks(curves: Iterable[Curve]) -> tuple[float, ...]:
    return tuple(sorted({value for curve in curves for value in curve._breaks}))


@dataclass(frozen=True)
class Lognormal(Curve):
    """P = Φ(ln(y/median)/β). Of the total `beta`, the part `beta_u` may be marked as lack of knowledge.

    >>> Lognormal(median=0.5, beta=0.4)(0.5)
    0.5
    """

    median: float
    beta: float
    beta_u: float = field(default=0.0, kw_only=True, repr=False)
    measure: str = field(default=PGA, kw_only=True, repr=False)
    _scaled_from: Curve | None = field(default=None, kw_only=True, repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive("median", self.median)
        require_positive("beta", self.beta)
        require_range("beta_u", self.beta_u, 0)
        if self.beta_u >= self.beta:
            raise InputError(
                f"beta_u ({self.beta_u:g}) is a part of beta ({self.beta:g}), so it must be smaller."
            )

    @classmethod
    def from_parts(cls, median: float, beta_r: float, beta_u: float, **labels: Any) -> "Lognormal":
        """The mean curve of a capacity with randomness `beta_r` and uncertainty `beta_u`."""
        require_positive("beta_r", beta_r)
        return cls(median, math.hypot(beta_r, beta_u), beta_u=beta_u, **labels)

    @property
    def beta_r(self) -> float:
        return math.sqrt(self.beta**2 - self.beta_u**2)

    @property
    def hclpf(self) -> float:
        """The capacity with 95% confidence of a 5% probability of failure. Without βu, the 1% point."""
        return self.median * math.exp(
            -1.645 * (self.beta_r + self.beta_u) if self.beta_u else -2.326 * self.beta
        )

    def at_confidence(self, confidence: float) -> "Lognormal":
        """The curve that the true one lies below, with that confidence."""
        require_range("confidence", confidence, 1e-9, 1 - 1e-9)
        return replace(
            self, median=self.median * math.exp(-self.beta_u * ndtri(confidence)), beta=self.beta_r, beta_u=0
        )

    @property
    def _doubt(self) -> str:
        return "the median capacity (βu)" if self.beta_u else ""

    @property
    def _unknown(self) -> object:
        """A median that is defined as a multiple of another's errs with it."""
        return self._scaled_from or self

    def _realized(self, intensities: Array, draws: Draws) -> Array:
        if not self.beta_u:
            return super()._realized(intensities, draws)
        medians = self.median * np.exp(-self.beta_u * ndtri(draws[id(self)]))
        return lognormal_chances(intensities, medians[:, None], self.beta_r)

    def intensity_at(self, probability: float) -> float:
        require_range("probability", probability, 0, 1)
        with np.errstate(over="ignore"):
            return float(self.median * np.exp(self.beta * ndtri(probability)))

    def _probability(self, intensities: Array) -> Array:
        return lognormal_chances(intensities, self.median, self.beta)


def lognormal_chances(intensities: Array, median: Array | float, beta: Array | float) -> Array:
    with np.errstate(divide="ignore"):
        return ndtr((np.log(intensities) - np.log(median)) / beta)


@dataclass(frozen=True)
class TwoPieceNormal(Curve):
    """Two half normals that meet at the median, and zero below `minimum`, where the curve jumps.

    >>> TwoPieceNormal(minimum=0.25, p16=0.3, p50=0.5, p84=0.9)([0.2, 0.5, 0.9]).round(2).tolist()
    [0.0, 0.5, 0.84]
    """

    minimum: float
    p16: float
    p50: float
    p84: float
    measure: str = field(default=PGA, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("minimum", "p16", "p50", "p84"):
            require_positive(name, getattr(self, name))
        if not self.p16 < self.p50 < self.p84:
            raise InputError(f"p16, p50 and p84 must rise, not {self.p16:g}, {self.p50:g}, {self.p84:g}.")

    @property
    def _breaks(self) -> tuple[float, ...]:
        return self.minimum, self.p50

    def _probability(self, intensities: Array) -> Array:
        spread = np.where(intensities < self.p50, self.p50 - self.p16, self.p84 - self.p50)
        return np.where(
            intensities < self.minimum * (1 - 1e-12), 0.0, ndtr((intensities - self.p50) / spread)
        )


@dataclass(frozen=True, eq=False)
class Tabulated(Curve):
    """Straight lines between points: zero before the first, and level after the last.

    >>> Tabulated([0.2, 0.6], [0, 1])([0.1, 0.4, 2]).round(2).tolist()
    [0.0, 0.5, 1.0]
    """

    intensities: Array
    probabilities: Array

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("intensities", "probabilities"):
            object.__setattr__(self, name, finite_vector(name, getattr(self, name), least=2))
        require_same_length(intensities=self.intensities, probabilities=self.probabilities)
        if self.intensities[0] < 0 or (np.diff(self.intensities) <= 0).any():
            raise InputError("intensities must start at zero or above, and rise.")
        if ((self.probabilities < 0) | (self.probabilities > 1)).any():
            raise InputError("probabilities must lie from 0 to 1. Are they in percent?")

    @property
    def _breaks(self) -> tuple[float, ...]:
        return tuple(self.intensities.tolist())

    def _probability(self, intensities: Array) -> Array:
        return np.interp(intensities, self.intensities, self.probabilities, left=0.0)


@dataclass(frozen=True)
class FixedProbability(Curve):
    """A failure that has nothing to do with the shaking, such as a generator that does not start."""

    probability: float
    measure: str = field(default=ANY_MEASURE, init=False, repr=False)

    def __post_init__(self) -> None:
        require_range("probability", self.probability, 0, 1)

    def _probability(self, intensities: Array) -> Array:
        return np.full(intensities.shape, float(self.probability))


@dataclass(frozen=True, eq=False)
class Updated(Curve):
    """The mean of a `prior` over its class's weakness z, with `weights` at each z from what was seen.

    Given z it is Φ((Φ⁻¹(prior) + share·z)/√(1 − share²)), which for a lognormal only moves the median.
    """

    prior: Curve
    share: float  # βu/β
    weights: Array = field(repr=False)

    @property
    def _breaks(self) -> tuple[float, ...]:
        return self.prior._breaks

    @property
    def _doubt(self) -> str:
        return "the median capacity, after inspections"

    def _scores(self, intensities: Array, weaknesses: Array) -> Array:
        """Weaknesses × intensities."""
        if type(self.prior) is Lognormal:  # which keeps its far tails
            with np.errstate(divide="ignore"):
                scores = np.log(intensities / self.prior.median) / self.prior.beta
        else:
            scores = ndtri(self.prior._probability(intensities))
        return (scores + self.share * weaknesses[:, None]) / math.sqrt(1 - self.share**2)

    def _probability(self, intensities: Array) -> Array:
        kept = self.weights > 1e-14
        return np.minimum(self.weights[kept] @ ndtr(self._scores(intensities, _WEAKNESSES[kept])), 1.0)

    def _realized(self, intensities: Array, draws: Draws) -> Array:
        weaknesses = np.interp(draws[id(self)], np.cumsum(self.weights) - self.weights / 2, _WEAKNESSES)
        return ndtr(self._scores(intensities, weaknesses))


def with_weakness(curve: Curve, share: float, mean: float, deviation: float) -> Curve:
    """A curve once its class's weakness, which was a standard normal, is known to be that normal."""
    if type(curve) is Lognormal:
        beta_u, median = share * curve.beta, curve.median * math.exp(-share * curve.beta * mean)
        beta_r = math.sqrt(curve.beta**2 - beta_u**2)
        return Lognormal.from_parts(median, beta_r, beta_u * deviation, measure=curve.measure)
    weights = np.exp(-(((_WEAKNESSES - np.clip(mean, -8, 8)) / max(deviation, 0.01)) ** 2) / 2)
    return Updated(curve, share, weights / weights.sum(), measure=curve.measure)


def unknown_share(curve: Curve) -> float:
    """βu/β, or the usual share, with a warning, for a curve that states none."""
    if isinstance(curve, Lognormal) and curve.beta_u:
        return curve.beta_u / curve.beta
    warn(
        f"A curve that states no βu is taken to have {USUAL_UNKNOWN_SHARE:g} of its β as βu, which is usual "
        "for equipment (EPRI 1025287). That much is common to its class, and can be learnt from inspections.",
        "assumed",
    )
    return USUAL_UNKNOWN_SHARE


def updated_by(curve: Curve, seen: Curve, intensities: ArrayLike, failed: ArrayLike) -> Curve:
    """`curve`, after items that have the curve `seen`, of the same class, have failed or stood."""
    levels = np.atleast_1d(as_floats("intensities", intensities))
    outcomes = np.atleast_1d(as_floats("failed", failed))
    require_same_length(intensities=levels, failed=outcomes)
    if (
        levels.ndim > 1
        or not (np.isfinite(levels) & (levels > 0)).all()
        or not np.isin(outcomes, (0, 1)).all()
    ):
        raise InputError("give each item's intensity, above zero, and whether it failed, as True or False.")
    if not levels.size:
        return curve
    if not isinstance(seen, Updated):
        seen = Updated(seen, unknown_share(seen), np.exp(-(_WEAKNESSES**2) / 2))
    with np.errstate(divide="ignore"):
        logs = np.log(seen.weights) + log_ndtr(seen._scores(levels, _WEAKNESSES) * (2 * outcomes - 1)).sum(
            axis=1
        )
    if not np.isfinite(logs.max()):
        raise InputError(
            "what was seen is impossible on this curve, as it is exactly 0 or 1 at that intensity."
        )
    if logs.argmax() in (0, logs.size - 1):
        warn("What was seen contradicts this curve, beyond what its βu allows. Fit a new one.")
    weights = np.exp(logs - logs.max())
    source = (
        f"{curve.source or 'a curve'}, after inspections in which {outcomes.sum():g} of {outcomes.size} "
        "failed"
    )
    prior = curve.prior if isinstance(curve, Updated) else curve
    return Updated(prior, seen.share, weights / weights.sum(), measure=curve.measure, source=source)
