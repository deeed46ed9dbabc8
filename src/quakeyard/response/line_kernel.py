"""Takes a line of tied posts through a record, at many scales side by side.

Each mode steps exactly. A conductor's pull at the end of a step is solved with the movement that it causes.
"""

from typing import NamedTuple

import numpy as np

from quakeyard.files.arrays import Array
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
def _advance(line: Steps, post: int, ground: Array, force: Array, real: Array, imaginary: Array) -> None:
    for mode in range(line.first_modes[post], line.first_modes[post + 1]):
        a, b, c, d = line.decay[mode].real, line.decay[mode].imag, line.gain[mode].real, line.gain[mode].imag
        by_ground, by_top, x, y = line.by_ground[mode], line.by_top[mode], real[mode], imaginary[mode]
        for lane in range(ground.size):
            push, old = by_ground * ground[lane] + by_top * force[lane], x[lane]
            x[lane] = a * old - b * y[lane] + c * push
            y[lane] = a * y[lane] + b * old + d * push


@inlined
def _read_unpulled(line: Steps, gauge: int, ground: Array, imaginary: Array, values: Array) -> None:
    post, prompt = line.posts[gauge], line.prompt_ground[gauge]
    for lane in range(ground.size):
        values[lane] = prompt * ground[lane]
    for mode in range(line.first_modes[post], line.first_modes[post + 1]):
        weight, y = line.modal[gauge, mode], imaginary[mode]
        for lane in range(ground.size):
            values[lane] += weight * y[lane]


@inlined
def _pull(line: Steps, tie: int, values: Array, pulls: Array) -> None:
    """Row t + 1 of `pulls` is conductor t's, and the rows at both ends stay zero."""
    left, right, slack, gap = line.prompt_top[tie], line.prompt_top[tie + 1], line.slacks[tie], line.gaps[tie]
    stiffness, near, far = 1 / line.flexibilities[tie], values[tie], values[tie + 1]
    before, pull, after = pulls[tie], pulls[tie + 1], pulls[tie + 2]
    for lane in range(pull.size):
        apart = far[lane] - near[lane] + left * before[lane] + right * after[lane]
        pull[lane] = stiffness * (apart - min(max(apart, -gap), slack))


@kernel
def solve_line(constants: tuple, samples: Array, parts: int, scales: Array, history: Array) -> Array:
    """The peak of each gauge and then of each pull (rows), at each scale, with `parts` steps to a sample.

    `history` has no rows, or one for each sample, which gets those values at the first scale.
    """
    line, lanes = Steps(*constants), scales.size
    posts, gauges = line.first_modes.size - 1, line.posts.size
    real, imaginary = np.zeros((line.decay.size, lanes)), np.zeros((line.decay.size, lanes))
    values, peaks = np.zeros((gauges, lanes)), np.zeros((gauges + posts - 1, lanes))
    pulls, forces, ground = np.zeros((posts + 1, lanes)), np.zeros((posts, lanes)), np.zeros(lanes)
    for sample in range(1, samples.size):
        for part in range(1, parts + 1):
            for post in range(posts):
                _advance(line, post, ground, forces[post], real, imaginary)
            now = samples[sample - 1] + (samples[sample] - samples[sample - 1]) * part / parts
            for lane in range(lanes):
                ground[lane] = now * scales[lane]
            for gauge in range(gauges):
                _read_unpulled(line, gauge, ground, imaginary, values[gauge])
            for _ in range(line.sweeps):
                for tie in range(posts - 1):
                    _pull(line, tie, values, pulls)
            for post in range(posts):
                for lane in range(lanes):
                    forces[post, lane] = pulls[post + 1, lane] - pulls[post, lane]
            for gauge in range(gauges):
                prompt, force = line.prompt_top[gauge], forces[line.posts[gauge]]
                for lane in range(lanes):
                    peaks[gauge, lane] = max(
                        peaks[gauge, lane], abs(values[gauge, lane] + prompt * force[lane])
                    )
            for tie in range(posts - 1):
                for lane in range(lanes):
                    peaks[gauges + tie, lane] = max(peaks[gauges + tie, lane], abs(pulls[tie + 1, lane]))
        if sample < len(history):
            for gauge in range(gauges):
                history[sample, gauge] = (
                    values[gauge, 0] + line.prompt_top[gauge] * forces[line.posts[gauge], 0]
                )
            history[sample, gauges:] = pulls[1:posts, 0]
    return peaks
