"""One function of very many rows. They run and are stored in lots, and are found again one by one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.work.store import fingerprint
from quakeyard.work.tasks import Task, current_runner, run_alone

LotFunction = Callable[[Any, list[Any]], list[bytes]]
_KEY, _SIZE = 16, 4  # bytes before each result in a lot


def _lot(function: LotFunction, shared: Any, rows: Sequence[tuple[bytes, Any]]) -> Array:
    results = zip(
        (key for key, _ in rows), run_alone(function, shared, [row for _, row in rows]), strict=True
    )
    return np.frombuffer(
        b"".join(key + len(result).to_bytes(_SIZE) + result for key, result in results), np.uint8
    )


def _unpacked(lot: Array) -> Iterator[tuple[bytes, bytes]]:
    data, end = lot.tobytes(), 0
    while (start := end) < len(data):
        end = start + _KEY + _SIZE + int.from_bytes(data[start + _KEY : start + _KEY + _SIZE])
        yield data[start : start + _KEY], data[start + _KEY + _SIZE : end]


def run_lots(
    label: str,
    function: LotFunction,
    shared: Any,
    rows: Sequence[Any],
    per_lot: int,
    workers: int | None = None,
) -> list[bytes]:
    """Each row's result from `function(shared, some rows)`, which must not depend on the other rows.

    `shared` has a `digest`. Equal rows are computed once.
    """
    runner = current_runner(workers)
    family = fingerprint([function, shared])
    keys = [bytes.fromhex(fingerprint(row))[:_KEY] for row in rows]
    distinct = dict(zip(keys, rows, strict=True))
    found = dict[bytes, bytes]()
    for lot in runner.store.parts(family) if runner.store else ():
        found.update(pair for pair in _unpacked(lot) if pair[0] in distinct)
    missing = [pair for pair in distinct.items() if pair[0] not in found]
    runner.tally.reused += len(found)
    lots = [missing[start : start + per_lot] for start in range(0, len(missing), per_lot)]
    finishing: Any = runner.pool.run([Task(_lot, (function, shared, lot)) for lot in lots])
    with closing(finishing):
        for position, lot in finishing:
            found.update(_unpacked(lot))
            runner.tally.computed += len(lots[position])
            if runner.store:
                runner.store.put(family, lot, as_part=True)
            if runner.progress:
                runner.progress(label, len(found), len(distinct))
    return [found[key] for key in keys]
