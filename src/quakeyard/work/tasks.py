"""Units of work, and running them on this machine's cores."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing
from contextvars import Context, ContextVar
from dataclasses import dataclass, field, replace
from queue import SimpleQueue
from typing import Any, Protocol, TypeVar

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, setting
from quakeyard.work.cores import MOST_THREADS, helped_by, usable_cores
from quakeyard.work.store import Store, fingerprint

T = TypeVar("T")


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
        workers = min(self.workers or len(usable_cores()), len(tasks), MOST_THREADS)
        waiting = deque(enumerate(tasks))
        finished: SimpleQueue[tuple[int, Array] | BaseException] = SimpleQueue()

        def take_one() -> bool:
            try:
                index, task = waiting.popleft()
            except IndexError:
                return False
            finished.put((index, task()))
            return True

        def take_all() -> None:
            try:
                while take_one():
                    pass
            except BaseException as error:
                waiting.clear()
                finished.put(error)

        with helped_by(workers - 1, take_all):
            try:
                for _ in tasks:
                    # The caller is one of the workers, whenever it has no result to pass on.
                    if finished.empty():
                        take_one()
                    if isinstance(outcome := finished.get(), BaseException):
                        raise outcome
                    yield outcome
            finally:
                waiting.clear()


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


def running_on(runner: Runner) -> AbstractContextManager[Runner]:
    """Send all work started inside to `runner`."""
    return setting(_runner, runner)


def current_runner(workers: int | None = None) -> Runner:
    runner = _runner.get() or Runner()
    return runner if workers is None else replace(runner, pool=Threads(workers))


def run_alone(function: Callable[..., T], *arguments: Any) -> T:
    """For a task whose own work is cut into tasks. Those run here, alike on every thread, and
    are not kept.
    """

    def alone() -> T:
        with running_on(Runner(Threads(1))):
            return function(*arguments)

    return Context().run(alone)


def run_tasks(label: str, tasks: Sequence[Task], workers: int | None = None) -> list[Array]:
    """The tasks' results in order, from the store where it has them."""
    runner = current_runner(workers)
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


def progress(label: str, steps: Sequence[T]) -> Iterator[T]:
    """For steps that run here, one by one. What they run themselves is too small to show or to keep."""
    runner = current_runner()
    for done, step in enumerate(steps, 1):
        with running_on(replace(runner, store=None, progress=None, pool=Threads(1))):
            yield step
        if runner.progress:
            runner.progress(label, done, len(steps))
