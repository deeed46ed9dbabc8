"""Losses at return periods, from earthquakes that each have an annual rate and a loss."""

import numpy as np

from quakeyard.files.arrays import Array

_BINS = 2**15
_BATCHES = 8


def event_losses(weights: Array, losses: Array, return_periods: Array) -> Array:
    """The least loss that single earthquakes exceed no more often than once in each return period."""
    order = np.argsort(-losses)
    rows = np.searchsorted(np.cumsum(weights[order]), 1 / return_periods, side="right")
    return np.append(losses[order], 0.0)[rows]


def event_loss_errors(weights: Array, losses: Array, return_periods: Array) -> Array:
    """The standard errors of `event_losses`, from its spread over batches of the earthquakes."""
    batches = [slice(first, None, _BATCHES) for first in range(_BATCHES)]
    found = [event_losses(_BATCHES * weights[rows], losses[rows], return_periods) for rows in batches]
    return np.std(found, axis=0, ddof=1) / np.sqrt(_BATCHES)


def year_losses(weights: Array, losses: Array, return_periods: Array) -> Array:
    """The same for a whole year's sum, whose chance is 1 − exp(−1/period), with earthquakes as a Poisson
    process.

    The sum's distribution comes from a Fourier transform, with each loss shared between its two nearest bins.
    """
    rarest = event_losses(weights, losses, 10 * return_periods.max(keepdims=True))[0]
    mean = weights @ losses
    if not (top := max(rarest, mean)):
        return np.zeros(return_periods.size)
    step = 16 * top / _BINS
    places = np.minimum(losses, 4 * top) / step  # so that next to no sum wraps around
    below = places.astype(int)
    rates = np.bincount(below, weights * (1 - places + below), _BINS)
    rates += np.bincount(below + 1, weights * (places - below), _BINS)
    chances = np.fft.irfft(np.exp(np.fft.rfft(rates) - rates.sum()))
    return step * np.searchsorted(np.maximum.accumulate(np.cumsum(chances)), np.exp(-1 / return_periods))


def tail_mean(weights: Array, losses: Array, return_period: float) -> float:
    """The mean loss of the worst earthquakes, which together come once in the return period."""
    (least,) = event_losses(weights, losses, np.array([return_period]))
    return float(least + return_period * weights @ np.maximum(losses - least, 0))
