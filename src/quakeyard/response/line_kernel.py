"""Takes a line of tied posts through a record, at many scales side by side.

Each mode steps exactly. A conductor's pull at the end of a step is solved with the movement that it causes.
"""

from typing import NamedTuple

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.response.lanes import (
    WIDTH,
    Real,
    aligned_table,
    fma,
    greater,
    if_positive,
    load,
    magnitude,
    store,
)
from quakeyard.work.compiling import inlined, kernel


class Steps(NamedTuple):
    """A line at one time step. Gauge p, for p below the number of posts, is the top of post p."""

    decay: Array  # of each mode, as `steps_of` gives it
    gain: Array
    by_ground: Array  # each mode's force for 1 g
    by_top: Array  # and for 1 N on its post's top
    first_modes: Array  # where each post's modes begin, and where the last post's end
    posts: Array  # of each gauge
    modal: Array  # gauges × modes
    prompt_ground: Array  # what each gauge reads at once for 1 g
    prompt_top: Array  # and for 1 N on its post's top
    slacks: Array  # of each conductor
    gaps: Array
    flexibilities: Array  # its own, and that of the two tops within a step
    sweeps: int


@inlined
def _advance(line: Steps, post: int, ground: Real, force: Real, real: Array, imaginary: Array) -> None:
    for mode in range(line.first_modes[post], line.first_modes[post + 1]):
        a, b, c, d = line.decay[mode].real, line.decay[mode].imag, line.gain[mode].real, line.gain[mode].imag
        x, y = load(real, mode), load(imaginary, mode)
        push = fma(line.by_ground[mode], ground, line.by_top[mode] * force)
        store(real, mode, fma(c, push, fma(a, x, -b * y)))
        store(imaginary, mode, fma(d, push, fma(a, y, b * x)))


@inlined
def _unpulled(line: Steps, gauge: int, ground: Real, imaginary: Array) -> Real:
    post, value = line.posts[gauge], line.prompt_ground[gauge] * ground
    for mode in range(line.first_modes[post], line.first_modes[post + 1]):
        value = fma(line.modal[gauge, mode], load(imaginary, mode), value)
    return value


@inlined
def _pull(line: Steps, tie: int, values: Array, pulls: Array) -> None:
    """Row t + 1 of `pulls` is conductor t's, and the rows at both ends stay zero."""
    left, right, slack, gap = line.prompt_top[tie], line.prompt_top[tie + 1], line.slacks[tie], line.gaps[tie]
    apart = load(values, tie + 1) - load(values, tie) + left * load(pulls, tie) + right * load(pulls, tie + 2)
    free = if_positive(apart - slack, slack, greater(-gap, apart))
    store(pulls, tie + 1, 1 / line.flexibilities[tie] * (apart - free))


@inlined
def _force_on(post: int, pulls: Array) -> Real:
    return load(pulls, post + 1) - load(pulls, post)


@kernel
def solve_line(constants: tuple, samples: Array, parts: int, scales: Array, history: Array) -> Array:
    """The peak of each gauge and then of each pull (rows), at each scale, with `parts` steps to a sample.

    `history` has no rows, or one for each sample, which gets those values at the first scale.
    """
    line = Steps(*constants)
    posts, gauges = line.first_modes.size - 1, line.posts.size
    found = np.zeros((gauges + posts - 1, scales.size))
    for first in range(0, scales.size, WIDTH):
        lanes = min(WIDTH, scales.size - first)
        real, imaginary = aligned_table(line.decay.size), aligned_table(line.decay.size)
        values, peaks = aligned_table(gauges), aligned_table(len(found))
        pulls, scaled = aligned_table(posts + 1), aligned_table(1)
        for lane in range(lanes):
            scaled[0, lane] = scales[first + lane]
        now = 0.0
        for sample in range(1, samples.size):
            for part in range(1, parts + 1):
                for post in range(posts):
                    _advance(line, post, now * load(scaled, 0), _force_on(post, pulls), real, imaginary)
                now = samples[sample - 1] + (samples[sample] - samples[sample - 1]) * part / parts
                for gauge in range(gauges):
                    store(values, gauge, _unpulled(line, gauge, now * load(scaled, 0), imaginary))
                for _ in range(line.sweeps):
                    for tie in range(posts - 1):
                        _pull(line, tie, values, pulls)
                for gauge in range(gauges):
                    force = _force_on(line.posts[gauge], pulls)
                    value = fma(line.prompt_top[gauge], force, load(values, gauge))
                    store(values, gauge, value)
                    store(peaks, gauge, greater(magnitude(value), load(peaks, gauge)))
                for tie in range(posts - 1):
                    row = gauges + tie
                    store(peaks, row, greater(magnitude(load(pulls, tie + 1)), load(peaks, row)))
            if not first and sample < len(history):
                for row in range(len(found)):
                    history[sample, row] = values[row, 0] if row < gauges else pulls[row - gauges + 1, 0]
        for row in range(len(found)):
            for lane in range(lanes):
                found[row, first + lane] = peaks[row, lane]
    return found
