"""What one cause of outage adds to another, site by site and sample by sample."""

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.work.compiling import inlined, kernel

_NOTHING = 5e-10  # a share that is only rounding


@inlined
def _added(first: float, second: float, independent: bool) -> float:
    added = second * (1 - first) if independent else max(second - first, 0.0)
    return added if added > _NOTHING else 0.0


@inlined
def _sort_in(times: Array, count: int, time: float) -> None:
    while count and times[count - 1] > time:
        times[count] = times[count - 1]
        count -= 1
    times[count] = time


@kernel
def added_spells(
    order: Array, groups: Array, firsts: int, spells: Array, independent: bool
) -> tuple[Array, Array]:
    """`spells` has rows of start, end, load and customers, of which so many `firsts` are of the first cause.

    `order` lists them by their `groups`, and the first cause first. It gives the same rows for what the
    second cause adds, and for each of those a spell of its group.
    """
    added, sources, count = np.empty((2 * order.size, 4)), np.empty(2 * order.size, np.int64), 0
    times, end = np.empty(2 * order.size), 0
    while end < order.size:
        start = middle = end
        while end < order.size and groups[order[end]] == groups[order[start]]:
            middle += order[end] < firsts
            end += 1
        if middle == end:
            continue
        for place in range(start, end):
            _sort_in(times, 2 * (place - start), spells[order[place], 0])
            _sort_in(times, 2 * (place - start) + 1, spells[order[place], 1])
        for step in range(2 * (end - start) - 1):
            now = times[step]
            if now == times[step + 1]:
                continue
            load = customers = more_load = more_customers = 0.0
            for place in range(start, end):
                spell = order[place]
                if spells[spell, 0] <= now < spells[spell, 1]:
                    if place < middle:
                        load += spells[spell, 2]
                        customers += spells[spell, 3]
                    else:
                        more_load += spells[spell, 2]
                        more_customers += spells[spell, 3]
            added[count, 0], added[count, 1] = now, times[step + 1]
            added[count, 2] = _added(load, more_load, independent)
            added[count, 3] = _added(customers, more_customers, independent)
            sources[count] = order[start]
            count += added[count, 2] + added[count, 3] > 0
    return added[:count], sources[:count]
