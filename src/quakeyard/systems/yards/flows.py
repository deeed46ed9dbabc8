"""The load that a yard fails to serve, by maximum flow, for many damaged states."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.systems.facilities.max_flow import augment, push
from quakeyard.work.compiling import inlined, kernel
from quakeyard.work.tasks import Task, current_runner, run_tasks, running_on

UNLIMITED = 1e9  # MW
_NONE = 1e-9
_LEAST_TO_SHARE, _ROWS_A_TASK = 300_000, 250


class Wiring(NamedTuple):
    """Links of a flow network. The last are the loads', in the order in which they are served."""

    starts: Array
    arcs: Array
    heads: Array
    owners: Array  # the element that limits each link, or −1
    ratings: Array  # by element
    loads: Array
    worths: Array  # what each MW of a load counts for
    elements: Array  # for each outage, the element that it limits, or −1 ...
    limits: Array  # ... and to how many MW


@inlined
def _unserved(
    net: Wiring,
    left: Array,
    room: Array,
    came_by: Array,
    queue: Array,
    tree: Array,
    is_any_enough: bool,
) -> float:
    first_load, lost = net.owners.size - net.loads.size, 0.0
    for link in range(net.owners.size):
        room[2 * link] = (
            0.0 if link >= first_load else UNLIMITED if net.owners[link] < 0 else left[net.owners[link]]
        )
        room[2 * link + 1] = 0.0
    # With every load's link shut, a search finds no flow, and marks all that the sources reach.
    augment(net.starts, net.arcs, net.heads, room, came_by, queue, np.inf)
    for node in range(tree.size):
        tree[node] = came_by[node]
    for load in range(net.loads.size):
        if is_any_enough and tree[net.heads[2 * (first_load + load) + 1]] < 0:
            return net.loads[load]
    for load in range(net.loads.size):
        node, served = net.heads[2 * (first_load + load) + 1], 0.0
        if tree[node] >= 0:  # the way by which that search came is most often enough
            served = push(net.heads, room, tree, node, net.loads[load])
            room[2 * (first_load + load)] = short = net.loads[load] - served
            served += augment(net.starts, net.arcs, net.heads, room, came_by, queue, short)
        room[2 * (first_load + load)] = 0.0
        if net.loads[load] - served > _NONE:
            lost += (net.loads[load] - served) * net.worths[load]
            if is_any_enough:
                break
    return lost


@inlined
def _note_flows(net: Wiring, room: Array, carried: Array) -> None:
    for element in range(carried.size):
        carried[element] = 0.0
    for link in range(net.owners.size):
        if net.owners[link] >= 0:
            carried[net.owners[link]] += room[2 * link + 1]


@kernel
def _unserved_in_turn(wiring: tuple, out: Array, wanted: Array, deferring: bool) -> Array:
    """For each row of outages, padded with −1, what is lost at each `wanted` step.

    That is with the outages from that step on. With `deferring` it is with that outage, and with each later
    one that lost nothing, and tells only whether anything is lost.
    """
    net = Wiring(*wiring)
    lost, room, left = np.zeros(out.shape), np.zeros(net.heads.size), np.zeros(net.ratings.size)
    came_by, queue = np.zeros(net.starts.size - 1, np.int64), np.zeros(net.starts.size - 1, np.int64)
    carried = np.zeros(left.size)
    tree = came_by.copy()
    for row in range(len(out)):
        for element in range(left.size):
            left[element], carried[element] = net.ratings[element], np.inf
        now, is_known = 0.0, True
        for step in range(out.shape[1] - 1, -1, -1):
            outage = out[row, step]
            element = net.elements[outage] if outage >= 0 else -1
            before = left[max(element, 0)]
            if element >= 0 and net.limits[outage] < before:
                left[element] = net.limits[outage]
                is_known = is_known and carried[element] <= left[element]  # the last flows still fit
            if wanted[row, step]:
                if not is_known:
                    now, is_known = _unserved(net, left, room, came_by, queue, tree, deferring), True
                    if not (deferring and now > 0):
                        _note_flows(net, room, carried)
                lost[row, step] = now
                if deferring and now > 0:
                    left[element], now = before, 0.0
    return lost


def _some_rows(wiring: tuple, out: Array, wanted: Array, deferring: bool) -> Array:
    return _unserved_in_turn(wiring, out.astype(np.int64, order="C"), np.array(wanted, order="C"), deferring)


def unserved(wiring: Wiring, out: Array, wanted: Array, deferring: bool = False) -> Array:
    """What the kernel gives, on every core where there is enough to do."""
    if out.size < _LEAST_TO_SHARE:
        return _some_rows(tuple(wiring), out, wanted, deferring)
    pieces = [slice(start, start + _ROWS_A_TASK) for start in range(0, len(out), _ROWS_A_TASK)]
    tasks = [Task(_some_rows, (tuple(wiring), out[rows], wanted[rows], deferring)) for rows in pieces]
    with running_on(replace(current_runner(), store=None)):  # they are quicker to solve than to keep
        return np.vstack(run_tasks("Following outages", tasks))
