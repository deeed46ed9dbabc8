"""Compiles the slowest kernels, so that no two of the tests' processes each compile the same one."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import quakeyard as q
from quakeyard.response.fleets import fleet_topplings
from quakeyard.running import compute
from quakeyard.studies.examples import write_example

BLOCK = q.Block(0.3, 1.0)


def grid():
    with tempfile.TemporaryDirectory() as folder:
        compute(write_example("grid", Path(folder)))


def blocks():
    suite = q.load_suite("p695-far-field")[:1]
    q.rock(BLOCK, suite[0])
    q.shake(BLOCK, suite[0], friction=0.3)
    fleet_topplings([(BLOCK, None)], suite, np.ones((1, 1)), 1)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(grid), pool.submit(blocks)]:
            job.result()
