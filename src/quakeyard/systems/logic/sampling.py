"""Plain Monte Carlo on a system's logic: a cross-check, and the fallback for a system too large to solve."""

from functools import reduce

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.systems.damage import Sampler
from quakeyard.systems.logic.structure import Structure
from quakeyard.work.tasks import Task, run_tasks

_DRAWS_PER_TASK = 8_000_000


def _count_failures(
    gates: tuple, chances: Array, loadings: Array, samples: int, seed: tuple[int, int]
) -> Array:
    """The failures at each column of `chances`, on the same capacities. Each bit of an array is a sample."""
    capacities = Sampler(loadings, samples, seed).capacities.T.astype(np.float32, order="C")
    counts = []
    for column in chances.T.astype(np.float32):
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
    size = max(_DRAWS_PER_TASK // len(probabilities), 64)
    starts = range(0, samples, size)
    tasks = [
        Task(_count_failures, (gates, probabilities, loadings, min(size, samples - start), (seed, start)))
        for start in starts
    ]
    return np.sum(run_tasks("Sampling a system", tasks), axis=0) / samples
