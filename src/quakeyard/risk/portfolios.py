"""Many separate assets in the same earthquakes: their average annual loss, and their worst years."""

from dataclasses import dataclass

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.hazard.fields import Fields
from quakeyard.systems.assets import Asset

_BINS = 2**15


@dataclass(frozen=True, eq=False)
class Portfolio:
    """A `Network` whose assets do not depend on each other. Its service is its customers."""

    assets: tuple[Asset, ...]
    customers: Array

    @property
    def demand(self) -> float:
        return float(self.customers.sum())

    def lost(self, functionality: Array) -> Array:
        return (1 - functionality) @ self.customers


def event_losses(events: Fields, losses: Array, return_periods: Array) -> Array:
    """The least loss that single earthquakes exceed no more often than once in each return period."""
    order = np.argsort(-losses)
    rows = np.searchsorted(np.cumsum(events.weights[order]), 1 / return_periods, side="right")
    return np.append(losses[order], 0.0)[rows]


def year_losses(events: Fields, losses: Array, return_periods: Array) -> Array:
    """The same for a whole year's sum, whose chance is 1 − exp(−1/period), with earthquakes as a Poisson
    process.

    The sum's distribution comes from a Fourier transform, with each loss shared between its two nearest bins.
    """
    rarest, mean = (
        event_losses(events, losses, 10 * return_periods.max(keepdims=True))[0],
        events.weights @ losses,
    )
    if not (top := max(rarest, mean)):
        return np.zeros(return_periods.size)
    step = 16 * top / _BINS
    places = np.minimum(losses, 4 * top) / step  # so that next to no sum wraps around
    below = places.astype(int)
    rates = np.bincount(below, events.weights * (1 - places + below), _BINS)
    rates += np.bincount(below + 1, events.weights * (places - below), _BINS)
    chances = np.fft.irfft(np.exp(np.fft.rfft(rates) - rates.sum()))
    return step * np.searchsorted(np.maximum.accumulate(np.cumsum(chances)), np.exp(-1 / return_periods))
