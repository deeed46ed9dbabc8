"""Maximum flow through a small network, for many samples of its capacities."""

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.work.compiling import inlined, kernel

SOURCE, SINK = 0, 1
_EMPTY = 1e-12


@inlined
def push(heads: Array, room: Array, came_by: Array, end: int, most: float) -> float:
    """Send what fits, up to `most`, along the arcs by which a search came from SOURCE to `end`."""
    amount, node = most, end
    while node != SOURCE:
        amount, node = min(amount, room[came_by[node]]), heads[came_by[node] ^ 1]
    node = end
    while node != SOURCE:
        room[came_by[node]] -= amount
        room[came_by[node] ^ 1] += amount
        node = heads[came_by[node] ^ 1]
    return amount


@inlined
def augment(
    starts: Array, arcs: Array, heads: Array, room: Array, came_by: Array, queue: Array, most: float
) -> float:
    """Edmonds and Karp's method, up to `most`. Arc 2i runs forward and arc 2i + 1 back, and `room` is used
    up.
    """
    total = 0.0
    while total < most - _EMPTY:
        came_by[:] = -1
        came_by[SOURCE], queue[0], taken, queued = 0, SOURCE, 0, 1
        while taken < queued and came_by[SINK] < 0:
            node = queue[taken]
            taken += 1
            for position in range(starts[node], starts[node + 1]):
                arc = arcs[position]
                if room[arc] > _EMPTY and came_by[heads[arc]] < 0:
                    came_by[heads[arc]], queue[queued] = arc, heads[arc]
                    queued += 1
        if came_by[SINK] < 0:
            return total
        total += push(heads, room, came_by, SINK, np.inf)
    return total


@kernel
def max_flows(
    starts: Array, arcs: Array, heads: Array, owners: Array, sizes: Array, caps: Array, functionality: Array
) -> Array:
    """The flow from SOURCE to SINK (samples × problems).

    In problem k, link i carries at most caps[k, i], and at most sizes[i] times its owner's functionality
    if it has one.
    """
    flows = np.zeros((len(functionality), len(caps)))
    room = np.zeros(heads.size)
    came_by, queue = np.zeros(starts.size - 1, np.int64), np.zeros(starts.size - 1, np.int64)
    for sample in range(len(functionality)):
        for problem in range(len(caps)):
            for link in range(owners.size):
                carried = sizes[link] * functionality[sample, owners[link]] if owners[link] >= 0 else np.inf
                room[2 * link], room[2 * link + 1] = min(caps[problem, link], carried), 0.0
            flows[sample, problem] = augment(starts, arcs, heads, room, came_by, queue, np.inf)
    return flows


def arc_lists(tails: Array, heads: Array) -> tuple[Array, Array, Array]:
    """The first three arguments of `max_flows`, for links from `tails` to `heads`."""
    from_nodes, to_nodes = np.column_stack([tails, heads]).ravel(), np.column_stack([heads, tails]).ravel()
    starts = np.concatenate([[0], np.cumsum(np.bincount(from_nodes))])
    return starts, np.argsort(from_nodes, kind="stable"), to_nodes
