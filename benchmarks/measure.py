"""Timing, memory and the printing of figures against their goals."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

PUBLIC = Path(os.environ.get("QUAKEYARD_PUBLIC_DATA", Path(__file__).parents[2] / "shared" / "public"))
QUAKEYARD = ("-m", "quakeyard")
missed: list[str] = []

# Run as a small parent of its own, since a child's peak memory starts from that of whoever forked it.
_WATCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 976.6)
print(time.perf_counter() - start, megabytes, os.waitstatus_to_exitcode(status))
"""


def best(action: Callable[[], object], repeats: int = 5) -> float:
    """The least of several times, in s."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def process(
    *arguments: object, status: int = 0, python: Path | None = None, **environment: str
) -> tuple[float, float]:
    """The seconds and the peak MB of a whole Python process."""
    command = [sys.executable, "-S", "-c", _WATCHER, str(python or sys.executable), *map(str, arguments)]
    environment |= {"PYTHONPATH": ""} if python else {}
    seconds, memory, code = subprocess.check_output(command, env=os.environ | environment).split()
    if int(code) != status:
        raise RuntimeError(f"{arguments} ended with {int(code)}, not {status}")
    return float(seconds), float(memory)


def from_empty_store(cache: Path, *arguments: object, python: Path | None = None) -> tuple[float, float]:
    """As `process`, with no finished work to reuse."""
    shutil.rmtree(cache / "store", ignore_errors=True)
    return process(*arguments, python=python, QUAKEYARD_CACHE=str(cache))


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def show(
    label: str,
    value: float,
    unit: str = "×",
    least: float | None = None,
    most: float | None = None,
    note: str = "",
) -> None:
    goal = f"goal ≥ {least:g}" if least is not None else f"goal ≤ {most:g}" if most is not None else ""
    is_missed = (least is not None and value < least) or (most is not None and value > most)
    missed.extend([label] * bool(is_missed))
    figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"  {label:<62}{figure:>7} {unit:<3}{goal:<12}{'MISSED ' if is_missed else ''}{note}", flush=True)


def skip(what: str) -> None:
    print(f"  skipped: {what}", flush=True)
