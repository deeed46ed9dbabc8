"""Realizations: each fixes all that we don't know of a set of curves, so that any result has an interval.

Parts that have the same curve share its draw (Apostolakis and Kaplan 1981), and different curves draw apart.
"""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.fragility.curves import Composite, Curve, Draws
from quakeyard.fragility.states import reaching
from quakeyard.fragility.stripes import TAILS, UpperBound

COUNT = 500
FEW = 50  # realizations of a result that is sampled, and so is costly to find again
STRATA = (np.arange(COUNT) + 0.5) / COUNT
_EVENLY_PAIRED = 32  # so many curves are paired by a Sobol sequence, and any further ones at random
_BAND_POINTS = 46


def basic_curves(*curves: Curve) -> list[Curve]:
    """Those that these follow from, at any depth, each once."""
    found: dict[int, Curve] = {}
    waiting = list(curves[::-1])
    while waiting:
        curve = waiting.pop()
        if id(curve) not in found and isinstance(curve, Composite):
            waiting.extend(curve._parts[::-1])
        found[id(curve)] = curve
    return [curve for curve in found.values() if not isinstance(curve, Composite)]


def unknowns(*curves: Curve) -> list[Curve]:
    """The uncertain curves within these."""
    return [curve for curve in basic_curves(*curves) if curve._doubt]


def doubt_of(curve: Curve) -> str:
    return curve._doubt


def is_quick(curve: Curve) -> bool:
    """Whether its realizations cost less to find than to interpolate. Wrapping a curve leaves it so."""
    if isinstance(curve, Composite) and len(curve._parts) == 1:
        return is_quick(curve._parts[0])
    return curve._IS_QUICK


def is_bound(*curves: Curve) -> bool:
    """Whether some part of them is only an upper bound, and so is all that follows from it."""
    return any(isinstance(each, UpperBound) for each in unknowns(*curves))


@cache
def _sobol_ranks(count: int) -> Array:
    from scipy.stats import qmc

    points = qmc.Sobol(_EVENLY_PAIRED, rng=0).random(512)[:count]
    return points[np.argsort(points[:, 0])].argsort(axis=0).argsort(axis=0)


def _places(number: int, count: int) -> Array:
    """A column of a Latin hypercube. The first is always the same, so wrapping a curve changes nothing."""
    strata = (np.arange(count) + 0.5) / count
    if number == 0:
        return strata
    if number < _EVENLY_PAIRED:
        return strata[_sobol_ranks(count)[:, number]]
    return np.random.default_rng(number).permutation(strata)


def draws_for(curves: Iterable[Curve], count: int = COUNT) -> Draws:
    uncertain = unknowns(*curves)
    distinct = dict.fromkeys(id(curve._unknown) for curve in uncertain)
    places = {key: _places(number, count) for number, key in enumerate(distinct)}
    return {id(curve): places[id(curve._unknown)] for curve in uncertain}


def realize(curve: Curve, intensities: Array, draws: Draws | None = None) -> Array:
    """Realizations × intensities. Curves that meet in one result are given the same `draws`."""
    draws = draws_for([curve]) if draws is None else draws
    count = len(next(iter(draws.values()), STRATA))
    return np.broadcast_to(curve._realized(intensities, draws), (count, intensities.size))


def mean_and_realized(curves: Sequence[Curve], intensities: Array, draws: Draws) -> Array:
    """The chances of reaching an asset's states, by the mean curves and then in each realization.

    It is states × (1 + realizations) × intensities.
    """
    return reaching(
        np.array([np.vstack([each(intensities), realize(each, intensities, draws)]) for each in curves])
    )


def fractiles(values: Array, fractions: Sequence[float] = TAILS, weights: Array | None = None) -> Array:
    """The fractiles of one value for each realization, or of realizations × branches that have `weights`."""
    shares = np.broadcast_to(1.0 if weights is None else weights, values.shape).ravel()
    order = np.argsort(values.ravel())
    middles = (np.cumsum(shares[order]) - shares[order] / 2) / shares.sum()
    return np.interp(fractions, middles, values.ravel()[order])


def band(curve: Curve, intensities: Array) -> Array | None:
    """The 5% and 95% curves, or None for a curve that is known or only bounded."""
    if not unknowns(curve) or is_bound(curve):
        return None
    every = -(-intensities.size // _BAND_POINTS) if isinstance(curve, Composite) else 1
    points = np.unique(np.append(intensities[::every], intensities[-1]))
    ordered = np.sort(realize(curve, points).T.copy()).T  # rows sort several times as fast as columns
    rows = [round(tail * COUNT) for tail in TAILS]
    return np.array([np.interp(intensities, points, (ordered[row - 1] + ordered[row]) / 2) for row in rows])
