"""The same tasks on Dask distributed."""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, import_extra
from quakeyard.work.store import solver_version
from quakeyard.work.tasks import Task

_MOST_PER_BATCH = 128
_BATCHES_PER_THREAD = 8
_WAIT_SECONDS = 10


@dataclass(frozen=True)
class _Shared:
    """Stands in for a large argument, such as a suite, that each worker receives once."""

    digest: str


def _run_batch(version: bytes, batch: bytes, *shared: Any) -> list[Array]:
    if version != solver_version():
        raise InputError("a Dask worker runs another version of Quakeyard. Install the same one everywhere.")
    by_digest = {value.digest: value for value in shared}
    return [
        function(*(by_digest[value.digest] if isinstance(value, _Shared) else value for value in arguments))
        for function, arguments in pickle.loads(batch)
    ]


class Cluster:
    """A pool of Dask workers. Tasks travel in batches, since one takes only milliseconds."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._shared: dict[str, Any] = {}

    def run(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Array]]:
        from distributed import KilledWorker, as_completed

        threads = max(sum(self._client.nthreads().values()), 1)
        size = min(max(len(tasks) // (threads * _BATCHES_PER_THREAD), 1), _MOST_PER_BATCH)
        starts = {self._submit(tasks[start : start + size]): start for start in range(0, len(tasks), size)}
        try:
            for future in as_completed(list(starts), loop=self._client.loop):
                yield from enumerate(future.result(), starts.pop(future))
        except (KilledWorker, OSError) as error:
            raise InputError(f"the cluster failed ({error}). Run the same command to go on.") from error
        finally:
            self._client.cancel(list(starts))

    def _submit(self, tasks: Sequence[Task]) -> Any:
        shared = {
            value.digest: value for task in tasks for value in task.arguments if hasattr(value, "digest")
        }
        for digest in shared.keys() - self._shared.keys():
            # A task rather than scattered data: the scheduler can then restore it if a worker dies.
            data = pickle.dumps(shared[digest])
            self._shared[digest] = self._client.submit(pickle.loads, data, key=f"quakeyard-shared-{digest}")
        batch = [
            (
                task.function,
                [_Shared(value.digest) if hasattr(value, "digest") else value for value in task.arguments],
            )
            for task in tasks
        ]
        futures = [self._shared[digest] for digest in shared]
        return self._client.submit(_run_batch, solver_version(), pickle.dumps(batch), *futures, pure=False)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """The workers of the Dask scheduler at `address`."""
    distributed = import_extra("distributed", "cluster", "Running on a cluster")
    try:
        client = distributed.Client(address, timeout=_WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f'no Dask scheduler answers at "{address}". Start one with: dask scheduler'
        ) from error
    with client:
        yield Cluster(client)
