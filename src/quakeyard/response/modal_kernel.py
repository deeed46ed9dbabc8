"""The peaks of a linear model in many records at once, one record to a lane.

Each mode first steps exactly through the whole record, which bounds each gauge in each stretch of samples.
Only the stretches that could hold a peak are then gone through in finer steps, the likeliest first.
"""

from typing import NamedTuple

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.response.lanes import (
    WIDTH,
    Real,
    above,
    fma,
    greater,
    if_positive,
    load,
    magnitude,
    root,
    store,
)
from quakeyard.work.compiling import inlined, kernel

STRETCH = 32  # steps
_ROWS_A_MODE = 6  # of a table of steps: the real and imaginary parts of decay, from_start and from_end


class Stepping(NamedTuple):
    """The first four are tables with a column for each lane."""

    whole: Array  # the step from one sample to the next
    part: Array  # and that of one of its parts
    parts: Array  # how many there are
    growth: Array  # the most that 1 g can move each mode within a step
    modal: Array  # gauges × modes
    static: Array  # what each gauge reads for 1 g, from the modes that follow the ground


@inlined
def _stepped(steps: Array, mode: int, x: Real, y: Real, start: Real, end: Real) -> tuple[Real, Real]:
    row = _ROWS_A_MODE * mode
    a, b = load(steps, row), load(steps, row + 1)
    real = fma(load(steps, row + 2), start, load(steps, row + 4) * end)
    imaginary = fma(load(steps, row + 3), start, load(steps, row + 5) * end)
    return fma(a, x, real - b * y), fma(a, y, fma(b, x, imaginary))


@inlined
def _bound(
    model: Stepping, ground: Array, strongest: Real, before: Array, after: Array, bounds: Array
) -> None:
    """Take the modes through one stretch, and find what no gauge can pass in it."""
    gauges, modes = model.modal.shape
    for gauge in range(gauges):
        store(bounds, gauge, abs(model.static[gauge]) * strongest)
    for mode in range(modes):
        x, y = load(before, 2 * mode), load(before, 2 * mode + 1)
        square = x * x + y * y
        for sample in range(STRETCH):
            x, y = _stepped(model.whole, mode, x, y, load(ground, sample), load(ground, sample + 1))
            square = greater(fma(x, x, y * y), square)
        store(after, 2 * mode, x)
        store(after, 2 * mode + 1, y)
        reach = fma(load(model.growth, mode), strongest, root(square))
        for gauge in range(gauges):
            store(bounds, gauge, fma(abs(model.modal[gauge, mode]), reach, load(bounds, gauge)))


@inlined
def _choose(bounds: Array, peaks: Array, chosen: Array) -> int:
    """In each lane, the stretch whose bound is farthest above a peak. Returns the lanes that have one."""
    store(chosen, 0, 0.0 * load(peaks, 0))
    most = best = load(chosen, 0)
    for gauge in range(len(peaks)):
        peak = load(peaks, gauge)
        share = 1.0 / (peak + 1e-100)
        for stretch in range(len(bounds)):
            excess = (load(bounds[stretch], gauge) - peak) * share
            best = if_positive(excess - most, float(stretch), best)
            most = greater(excess, most)
    store(chosen, 0, best)
    return above(most, 0.0)


@inlined
def _search(model: Stepping, ground: Array, states: Array, most_parts: int, peaks: Array) -> None:
    gauges, modes = model.modal.shape
    parts = load(model.parts, 0)
    for sample in range(STRETCH):
        start = load(ground, sample)
        rise = (load(ground, sample + 1) - start) / parts
        for part in range(most_parts):
            end = if_positive(parts - part, start + rise, start)
            for mode in range(modes):
                x, y = load(states, 2 * mode), load(states, 2 * mode + 1)
                next_x, next_y = _stepped(model.part, mode, x, y, start, end)
                store(states, 2 * mode, if_positive(parts - part, next_x, x))
                store(states, 2 * mode + 1, if_positive(parts - part, next_y, y))
            for gauge in range(gauges):
                value = model.static[gauge] * end
                for mode in range(modes):
                    value = fma(model.modal[gauge, mode], load(states, 2 * mode + 1), value)
                store(peaks, gauge, greater(magnitude(value), load(peaks, gauge)))
            start = end


@kernel
def modal_peaks(constants: tuple, ground: Array, strongest: Array, count: int) -> Array:
    """The peak of each gauge (rows) in each lane, over `count` stretches.

    `ground` is stretches × samples × lanes, and `strongest` has each stretch's peak. The last stretch is
    silent, and stands for all later ones.
    """
    model = Stepping(*constants)
    last = len(ground) - 1
    gauges, modes = model.modal.shape
    states, bounds = np.empty((count + 1, 2 * modes, WIDTH)), np.empty((count, gauges, WIDTH))
    states[0] = 0.0
    for stretch in range(count):
        row = min(stretch, last)
        _bound(
            model, ground[row], load(strongest, row), states[stretch], states[stretch + 1], bounds[stretch]
        )
    peaks, chosen = np.zeros((gauges, WIDTH)), np.zeros((1, WIDTH))
    samples, starts = np.zeros((STRETCH + 1, WIDTH)), np.zeros((2 * modes, WIDTH))
    while True:
        lanes, most_parts = _choose(bounds, peaks, chosen), 0
        if not lanes:
            return peaks
        for lane in range(WIDTH):
            stretch, is_open = int(chosen[0, lane]), lanes >> lane & 1
            most_parts = max(most_parts, int(model.parts[0, lane]) * is_open)
            for row in range(STRETCH + 1):
                samples[row, lane] = ground[min(stretch, last), row, lane] * is_open
            for row in range(2 * modes):
                starts[row, lane] = states[stretch, row, lane] * is_open
            for gauge in range(gauges):
                bounds[stretch, gauge, lane] = 0.0
        _search(model, samples, starts, most_parts, peaks)
