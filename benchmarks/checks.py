"""The tests that are marked `long`, for which CI has no time."""

import subprocess
import sys
from pathlib import Path

from benchmarks.measure import show


def run() -> None:
    command = [sys.executable, "-m", "pytest", "-q", "-m", "long", "--numprocesses", "auto"]
    tested = subprocess.run([*command, "--dist", "worksteal"], cwd=Path(__file__).parents[1], check=False)
    show("the exit status of the long checks", tested.returncode, "", most=0)
