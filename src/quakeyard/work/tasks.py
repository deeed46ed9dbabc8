"""Units of work, and running them on this machine's cores."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from queue import SimpleQueue
from threading import Event
from typing import Any, Protocol

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError
from quakeyard.work.store import Store, fingerprint


@dataclass(frozen=True)
class Task:
    """A pure function of its arguments. How work is cut never depends on who runs it, so results don't."""

    function: Callable[..., Array]
    arguments: tuple[Any, ...]

    def __call__(self) -> Array:
        return self.function(*self.arguments)


class Pool(Protocol):
    def run(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Array]]:
        """Each task's position and result, as they finish."""


@dataclass(frozen=True)
class Threads:
    """The default pool. Our kernels release the GIL, so threads use every core and share the records."""

    workers: int | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and (not isinstance(self.workers, int) or self.workers < 1):
            raise InputError(f"workers must be a whole number of 1 or more, not {self.workers}.")

    def run(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Array]]:
        cores = _cores()
        workers = min(self.workers or len(cores), len(tasks), 256)
        if workers <= 1:
            yield from ((index, task()) for index, task in enumerate(tasks))
            return
        waiting, go, stop = enumerate(tasks), Event(), Event()
        finished: SimpleQueue[tuple[int, Array] | BaseException] = SimpleQueue()

        def work(core: int) -> None:
            try:
                # Linux may start every thread on one core, and take longer to spread them than a job lasts.
                _run_on([core])
                go.wait()
                _run_on(cores)
                for index, task in waiting:
                    if stop.is_set():
                        return
                    finished.put((index, task()))
            except BaseException as error:
                finished.put(error)

        with ThreadPoolExecutor(workers) as executor:
            try:
                for number in range(workers):
                    executor.submit(work, cores[number % len(cores)])
                go.set()
                for _ in tasks:
                    if isinstance(outcome := finished.get(), BaseException):
                        raise outcome
                    yield outcome
            finally:
                stop.set()
                go.set()


def _cores() -> list[int]:
    return sorted(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def _run_on(cores: list[int]) -> None:
    """Keep this thread to `cores`, where the system allows it."""
    if hasattr(os, "sched_setaffinity"):
        with suppress(OSError):
            os.sched_setaffinity(0, cores)


Progress = Callable[[str, int, int], None]


@dataclass
class Tally:
    """How many tasks were computed, and how many were found in the store."""

    computed: int = 0
    reused: int = 0


@dataclass(frozen=True)
class Runner:
    """Where tasks run, where finished ones are kept, and who hears of progress."""

    pool: Pool = field(default_factory=Threads)
    store: Store | None = None
    progress: Progress | None = None
    tally: Tally = field(default_factory=Tally)


_runner: ContextVar[Runner | None] = ContextVar("runner", default=None)


@contextmanager
def running_on(runner: Runner) -> Iterator[None]:
    """Send all work started inside to `runner`."""
    token = _runner.set(runner)
    try:
        yield
    finally:
        _runner.reset(token)


def run_tasks(label: str, tasks: Sequence[Task], workers: int | None = None) -> list[Array]:
    """The tasks' results in order, from the store where it has them."""
    runner = _runner.get() or Runner()
    if workers is not None:
        runner = replace(runner, pool=Threads(workers))
    store, results = runner.store, dict[int, Array]()
    keys = [fingerprint(task) for task in tasks] if store else []
    if store:
        results = {index: found for index, key in enumerate(keys) if (found := store.get(key)) is not None}
    missing = [index for index in range(len(tasks)) if index not in results]
    runner.tally.reused += len(results)
    finishing: Any = runner.pool.run([tasks[index] for index in missing])
    with closing(finishing):
        for position, result in finishing:
            results[missing[position]] = result
            runner.tally.computed += 1
            if store:
                store.put(keys[missing[position]], result)
            if runner.progress:
                runner.progress(label, len(results), len(tasks))
    return [results[index] for index in range(len(tasks))]
