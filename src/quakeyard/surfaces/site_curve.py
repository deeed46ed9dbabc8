"""A surface at a site: a curve over PGA, for shaking like the site's own at each level."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from quakeyard.files.arrays import Array, spread_evenly
from quakeyard.files.measures import PGA
from quakeyard.fragility.curves import Curve, Draws
from quakeyard.hazard.events import Events
from quakeyard.surfaces.evidence import Evidence
from quakeyard.surfaces.histories import Histories
from quakeyard.surfaces.site_rate import SiteRate

_EXCESS = np.geomspace(0.004, 20, 56)  # g above the onset
_WINDOW = 0.2  # in ln PGA, to either side
_FEWEST, _MOST = 100, 3000  # events that speak for one level
_SHIFTS = np.sinh(np.linspace(-4.4, 4.4, 45))
_LOG_POWERS = np.linspace(-8, 7, 61)
_DOUBTS = {
    "records": "the choice of records",
    "surface": "the surface's own error",
    "events": "the few events in the tail",
    "missing_measures": "the measures that the site lacks",
}


@dataclass(frozen=True, eq=False)
class SiteCurve(Curve):
    """Zero up to `onset`, and then Φ of `scores`, which run straight in ln(PGA − onset).

    A realization raises the chance of surviving to a power. `log_factors` says what each of _LOG_POWERS does
    to the annual rate.
    """

    onset: float
    scores: Array = field(repr=False)
    evidence: Evidence = field(repr=False)
    unseen: float = field(repr=False)
    log_factors: Array = field(default_factory=lambda: _LOG_POWERS, repr=False)

    @property
    def _breaks(self) -> tuple[float, ...]:
        return (self.onset,) if self.onset else ()

    @property
    def _doubt(self) -> str:
        errors = self.evidence.errors
        return _DOUBTS[max(errors, key=errors.__getitem__) if errors else "events"]

    def _shifted(self, intensities: Array, shifts: Array) -> Array:
        excess = intensities - self.onset
        logs = np.log(np.maximum(excess, 1e-300))
        fading = 3 * np.minimum(logs - math.log(_EXCESS[0]), 0)
        scores = np.interp(logs, np.log(_EXCESS), self.scores) + fading
        return np.where(excess > 0, ndtr(scores + shifts[:, None]), 0.0)

    def _probability(self, intensities: Array) -> Array:
        return self._shifted(intensities, np.zeros(1))[0]

    def _realized(self, intensities: Array, draws: Draws) -> Array:
        errors = math.hypot(*self.evidence.errors.values()) * ndtri(draws[id(self)])
        return self._powered(intensities, np.interp(errors, self.log_factors, _LOG_POWERS))

    def _powered(self, intensities: Array, log_powers: Array) -> Array:
        log_survival = np.log1p(-np.minimum(self._probability(intensities), 1 - 1e-15))
        return -np.expm1(np.outer(np.exp(log_powers), log_survival))


def site_curve(histories: Histories, events: Events, rate: SiteRate, source: str) -> SiteCurve:
    """The curve whose integral under the events' hazard curve is the sum over the events themselves."""
    measures = histories.measures_at(events)
    scores = _scores(histories, events, measures)
    curve = SiteCurve(histories.onset, scores, rate.evidence, rate.unseen, source=source)
    edges = histories.onset + np.geomspace(1e-5, 50, 1200)
    edges = np.unique(np.maximum(edges, 0.998 * events.measures[PGA].min()))
    rates = np.maximum(-np.diff(events.hazard_curve()(edges), append=0.0), 0.0)
    middles = np.append(np.sqrt(edges[1:] * edges[:-1]), edges[-1])

    def log_factors(chances: Array) -> Array:
        return np.log(np.maximum(chances @ rates, 1e-300) / max(rate.annual_rate, 1e-200))

    shifts = _SHIFTS
    for reach in (0.5, 0.02, 0.0):
        shift = float(np.interp(0, log_factors(curve._shifted(middles, shifts)), shifts))
        shifts = shift + np.linspace(-reach, reach, 9)
    curve = replace(curve, scores=scores + shift)
    return replace(curve, log_factors=log_factors(curve._powered(middles, _LOG_POWERS)))


class _Neighbours(NamedTuple):
    """The events that speak for each level, one level after another."""

    rows: Array
    levels: Array  # the number of each one's level
    log_scales: Array  # that bring it to that level
    shares: Array  # which add up to 1 at each level
    weights: Array  # of the levels


def _scores(histories: Histories, events: Events, measures: tuple[str, ...]) -> Array:
    """At each level, the z of the mean chance in the events nearest to it, each scaled to that level."""
    from scipy.optimize import isotonic_regression

    near = _neighbours(events, histories.onset)
    scores = histories.scaled_scores(events, measures, near.rows, near.log_scales)
    chances = np.bincount(near.levels, near.shares * ndtr(scores))
    # Chance dips are levelled so as to keep the annual rate.
    rising = isotonic_regression(chances, weights=np.maximum(near.weights, 1e-300)).x
    return ndtri(np.clip(rising, 1e-300, 1 - 1e-15))


@lru_cache(maxsize=4)
def _neighbours(events: Events, onset: float) -> _Neighbours:
    order = np.argsort(events.measures[PGA])
    order = order[events.annual_rates[order] > 0]
    peaks = np.log(events.measures[PGA][order])
    found = []
    weights = []
    for number, level in enumerate(np.log(onset + _EXCESS)):
        near, shares = _around(peaks, level)
        shares = shares * events.annual_rates[order[near]]
        weights.append(shares.sum())
        if near.size > _MOST:
            picks, shares = np.unique(spread_evenly(shares, _MOST), return_counts=True)
            near = near[picks]
        found.append((order[near], np.full(near.size, number), level - peaks[near], shares / shares.sum()))
    rows, levels, log_scales, shares = map(np.concatenate, zip(*found, strict=True))
    return _Neighbours(rows, levels, log_scales, shares, np.array(weights))


def _around(peaks: Array, level: float) -> tuple[Array, Array]:
    """The positions among sorted `peaks` near a level, and weights that fall away from it."""
    level = min(max(level, peaks[0]), peaks[-1])
    place = int(np.searchsorted(peaks, level))
    gaps = np.sort(np.abs(peaks[max(place - _FEWEST, 0) : place + _FEWEST] - level))
    reach = max(_WINDOW, 1.01 * gaps[:_FEWEST][-1])
    near = np.arange(*np.searchsorted(peaks, [level - reach, level + reach]))
    return near, np.maximum(1 - np.abs(peaks[near] - level) / reach, 1e-9)
