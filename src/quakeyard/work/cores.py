"""Threads that help the calling one, each on cores of its own.

Linux often wakes a thread on the core of the one that woke it, above all in a virtual machine. Threads that
hand the GIL to each other then share one core for milliseconds while another idles, unless kept apart.
"""

import ctypes
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress

MOST_THREADS = 256
_helpers: ThreadPoolExecutor


def _renew_helpers() -> None:
    """They are kept between jobs, since starting one costs a twentieth of a short job. A fork has none."""
    global _helpers
    _helpers = ThreadPoolExecutor(MOST_THREADS, "quakeyard")


_renew_helpers()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_helpers)
# PyDLL keeps the GIL during the call.
_current_core = (
    getattr(ctypes.PyDLL(None), "sched_getcpu", None) if hasattr(os, "sched_setaffinity") else None
)


def usable_cores() -> list[int]:
    return sorted(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def shares(cores: Sequence[int], taken: int | None, helpers: int) -> list[Sequence[int]]:
    """The cores of each helper: all but the one `taken` by the caller are dealt out, if they go round."""
    others = [core for core in cores if core != taken]
    return [others[number::helpers] if helpers <= len(others) else cores for number in range(helpers)]


@contextmanager
def helped_by(count: int, work: Callable[[], None]) -> Iterator[None]:
    """Run `work` on `count` other threads. On leaving, wait for those that have begun."""

    def on(cores: Sequence[int]) -> None:
        if hasattr(os, "sched_setaffinity"):
            with suppress(OSError):
                os.sched_setaffinity(0, cores)
        work()

    started = []
    try:
        for cores in shares(usable_cores(), _current_core() if _current_core else None, count):
            started.append(_helpers.submit(on, cores))
        yield
    finally:
        wait([helper for helper in started if not helper.cancel()])
