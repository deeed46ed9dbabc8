"""Compiles the slowest kernels, so that no two of the tests' processes each compile the same one."""

import tempfile
from pathlib import Path

import numpy as np

import quakeyard as q
from quakeyard.response.fleets import fleet_topplings
from quakeyard.running import compute
from quakeyard.studies.examples import write_example

if __name__ == "__main__":
    block, suite = q.Block(0.3, 1.0), q.load_suite("p695-far-field")[:1]
    q.rock(block, suite[0])
    q.shake(block, suite[0], friction=0.3)
    fleet_topplings([(block, None)], suite, np.ones((1, 1)), 1)
    with tempfile.TemporaryDirectory() as folder:
        compute(write_example("grid", Path(folder)))
