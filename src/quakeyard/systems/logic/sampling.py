"""Plain Monte Carlo on a system's logic: a cross-check, and the fallback for a system too large to solve."""

from functools import reduce

import numpy as np
from scipy.special import ndtri

from quakeyard.files.arrays import Array
from quakeyard.systems.correlation import own_spread
from quakeyard.systems.logic.structure import Structure
from quakeyard.work.tasks import Task, run_tasks

_DRAWS_PER_TASK = 8_000_000


def _count_failures(
    gates: tuple, limits: Array, loadings: Array, samples: int, seed: tuple[int, int]
) -> Array:
    """The failures at each column of `limits`, on the same capacities. Each bit of an array is one sample."""
    generator = np.random.default_rng(seed)
    capacities = generator.standard_normal((len(limits), samples), dtype=np.float32) * own_spread(loadings)[
        :, None
    ].astype(np.float32)
    capacities += (loadings @ generator.standard_normal((loadings.shape[1], samples))).astype(np.float32)
    counts = []
    for column in limits.T.astype(np.float32):
        failed = dict(enumerate(np.packbits(capacities < column[:, None], axis=1)))
        for index, kind, least, children in gates:
            failed[index] = _gate_bits(kind, least, [failed[child] for child in children])
        counts.append(np.unpackbits(failed[gates[-1][0]], count=samples).sum())
    return np.array(counts, dtype=np.int64)


def _gate_bits(kind: str, least: int, parts: list[Array]) -> Array:
    if kind == "not":
        return ~parts[0]
    if kind == "atleast":
        return np.packbits(np.unpackbits(np.array(parts), axis=1).sum(axis=0) >= least)
    return reduce({"or": np.bitwise_or, "and": np.bitwise_and, "xor": np.bitwise_xor}[kind], parts)


def sample_failures(
    structure: Structure, probabilities: Array, loadings: Array, samples: int, seed: int
) -> Array:
    """The share of samples that fail, for each column of `probabilities` (components × columns)."""
    gates = tuple((index, *structure.gates[index]) for index in structure.order)
    size, limits = max(_DRAWS_PER_TASK // len(probabilities), 64), ndtri(probabilities)
    starts = range(0, samples, size)
    tasks = [
        Task(_count_failures, (gates, limits, loadings, min(size, samples - start), (seed, start)))
        for start in starts
    ]
    return np.sum(run_tasks("Sampling a system", tasks), axis=0) / samples
