"""The least load shed in a damaged state, with a branch's limit brought in only once it is broken.

A region is an island, or several that DC lines join. Each starts from a dispatch that left the whole grid
much room, scaled to balance. An answer counts only if its flows hold and a dual bound proves it. Otherwise it
is NaN.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.systems.grids.factors import Pattern, factorize, find_islands, solve_angles
from quakeyard.systems.grids.simplex import FEASIBLE, Program, add_row, mix_rows, optimize
from quakeyard.work.compiling import inlined, kernel


class Wiring(NamedTuple):
    """By bus in the pattern's order, by branch and by plant. `numbers` are the buses in the grid's order."""

    numbers: Array
    loads: Array
    usual: Array  # the share of its capacity that a bus starts from
    susceptances: Array
    shifts: Array
    ratings: Array
    plant_buses: Array
    capacities: Array
    tolerance: float  # MW
    ties: Array  # a tiny cost for each move, as otherwise all plants would tie
    dc_lines: Array  # their numbers among the branches
    dc_limits: Array  # and what each carries forward and backward


class Work(NamedTuple):
    intact: Array  # by element
    lower: Array
    susceptances: Array  # by branch
    flows: Array
    island: Array  # by bus
    region: Array
    members: Array  # buses, and then DC lines, numbered after the buses
    live: Array
    pivots: Array
    angles: Array
    capacity: Array
    made: Array
    served: Array
    injected: Array
    sums: Array  # each region's load, capacity and usual output
    costs: Array  # by move


@inlined
def _is_live(net: Wiring, pattern: Pattern, work: Work, line: int) -> bool:
    branch = net.dc_lines[line]
    return (
        work.live[pattern.first[branch]]
        * work.live[pattern.second[branch]]
        * work.intact[net.loads.size + branch]
        > 0
    )


@inlined
def _find_regions(net: Wiring, pattern: Pattern, work: Work) -> None:
    for bus in range(net.loads.size):
        work.region[bus] = work.island[bus]
    for line in range(net.dc_lines.size):
        kept = work.region[pattern.first[net.dc_lines[line]]]
        joined = work.region[pattern.second[net.dc_lines[line]]]
        if kept != joined and _is_live(net, pattern, work, line):
            for bus in range(net.loads.size):
                if work.region[bus] == joined:
                    work.region[bus] = kept


@inlined
def _start(net: Wiring, pattern: Pattern, work: Work) -> None:
    buses, branches = net.loads.size, net.ratings.size
    for bus in range(buses):
        work.live[net.numbers[bus]] = work.intact[bus]
    for branch in range(branches):
        joined = work.live[pattern.first[branch]] * work.live[pattern.second[branch]]
        work.susceptances[branch] = net.susceptances[branch] * joined * work.intact[buses + branch]
    find_islands(pattern, work.susceptances, work.island)
    factorize(pattern, work.susceptances, work.island, work.lower, work.pivots)
    _find_regions(net, pattern, work)
    for bus in range(buses):
        work.capacity[bus] = max(-net.loads[bus], 0.0)
        work.sums[bus, 0] = work.sums[bus, 1] = work.sums[bus, 2] = 0.0
    for plant in range(net.capacities.size):
        bus = net.plant_buses[plant]
        work.capacity[bus] += net.capacities[plant] * work.live[bus] * work.intact[buses + branches + plant]
    for bus in range(buses):
        work.sums[work.region[bus], 0] += max(net.loads[bus], 0.0)
        work.sums[work.region[bus], 1] += work.capacity[bus]
        work.sums[work.region[bus], 2] += work.capacity[bus] * net.usual[bus]
    for bus in range(buses):
        region = work.region[bus]
        load = work.sums[region, 0]
        capacity = work.sums[region, 1]
        usual = work.sums[region, 2]
        share = net.usual[bus]
        work.served[bus] = max(net.loads[bus], 0.0) * (capacity / load if capacity < load else 1.0)
        if capacity <= load:
            share = 1.0
        elif usual > load:
            share *= load / usual
        else:
            share += (1 - share) * (load - usual) / (capacity - usual)
        work.made[bus] = share * work.capacity[bus]
        work.injected[bus] = work.made[bus] - work.served[bus]


@inlined
def _most_overloaded(net: Wiring, pattern: Pattern, work: Work, region: int) -> int:
    """Finds the flows, and the worst branch of that region, or of any if it is −1. −1 if none is."""
    for bus in range(work.angles.size):
        work.angles[bus] = work.injected[bus]
    for branch in range(net.shifts.size):
        if net.shifts[branch]:
            work.angles[pattern.first[branch]] += work.susceptances[branch] * net.shifts[branch]
            work.angles[pattern.second[branch]] -= work.susceptances[branch] * net.shifts[branch]
    solve_angles(pattern, work.lower, work.pivots, work.angles)
    found, worst = -1, 10 * FEASIBLE
    for branch in range(net.shifts.size):
        angle = work.angles[pattern.first[branch]] - work.angles[pattern.second[branch]] - net.shifts[branch]
        work.flows[branch] = flow = work.susceptances[branch] * angle
        if abs(flow) - net.ratings[branch] > worst and (
            region < 0 or work.region[pattern.first[branch]] == region
        ):
            found, worst = branch, abs(flow) - net.ratings[branch]
    return found


@inlined
def _add_move(
    net: Wiring, work: Work, lp: Program, move: int, member: int, sign: float, room: float, cost: float
) -> None:
    work.costs[move], lp.reduced[move] = cost, cost + net.ties[move]
    lp.bus[move], lp.sign[move], lp.side[move] = member, sign, 1.0
    lp.low[move], lp.value[move], lp.high[move] = 0.0, 0.0, room


@inlined
def _list_moves(net: Wiring, pattern: Pattern, work: Work, lp: Program, region: int) -> tuple[int, int]:
    """More or less output, less or more load, and power on DC lines. Counts the members that have any, and
    the moves.
    """
    is_short, members, moves = work.sums[region, 1] < work.sums[region, 0], 0, 0
    for bus in range(net.loads.size):
        if work.region[bus] == region and (work.capacity[bus] or net.loads[bus]):
            made, served = work.made[bus], work.served[bus]
            rooms = work.capacity[bus] - made, made, served, max(net.loads[bus], 0.0) - served
            for kind in range(4):
                if rooms[kind] > 0:
                    # Where plants fall short, what is shed beyond that is what they stop making.
                    cost = 1.0 if kind == (1 if is_short else 2) else 0.0
                    _add_move(net, work, lp, moves, members, 1.0 - 2 * (kind % 2), rooms[kind], cost)
                    moves += 1
            work.members[members], lp.rows[0, members] = bus, 1.0
            members += 1
    for line in range(net.dc_lines.size):
        if work.region[pattern.first[net.dc_lines[line]]] == region and _is_live(net, pattern, work, line):
            for way in range(2):
                if net.dc_limits[line, way] > 0:
                    _add_move(net, work, lp, moves, members, 1.0 - 2 * way, net.dc_limits[line, way], 0.0)
                    moves += 1
            work.members[members], lp.rows[0, members] = net.loads.size + line, 0.0
            members += 1
    return members, moves


@inlined
def _fill_row(net: Wiring, pattern: Pattern, work: Work, lp: Program, members: int, row: int) -> None:
    """From `work.angles`, which holds what a megawatt put in at each bus adds to the row."""
    for position in range(members):
        member = np.int64(work.members[position])
        if member < net.loads.size:
            lp.rows[row, position] = work.angles[member]
        else:
            branch = net.dc_lines[member - net.loads.size]
            lp.rows[row, position] = work.angles[pattern.second[branch]] - work.angles[pattern.first[branch]]


@inlined
def _add_balances(
    net: Wiring, pattern: Pattern, work: Work, lp: Program, region: int, members: int, moves: int
) -> int:
    """A row for the region, and one for each of its other islands. Counts them."""
    add_row(lp, moves, 0, 0.0, 0.0, 0.0)
    count = 1
    for island in range(net.loads.size):
        if work.island[island] == island != region and work.region[island] == region:
            surplus = 0.0
            for bus in range(net.loads.size):
                work.angles[bus] = work.island[bus] == island
                surplus += work.angles[bus] * work.injected[bus]
            _fill_row(net, pattern, work, lp, members, count)
            add_row(lp, moves, count, 0.0, -surplus, -surplus)
            count += 1
    return count


@inlined
def _add_limit(
    net: Wiring, pattern: Pattern, work: Work, lp: Program, branch: int, members: int, moves: int, count: int
) -> None:
    for bus in range(work.angles.size):
        work.angles[bus] = 0.0
    work.angles[pattern.first[branch]] += work.susceptances[branch]
    work.angles[pattern.second[branch]] -= work.susceptances[branch]
    solve_angles(pattern, work.lower, work.pivots, work.angles)
    _fill_row(net, pattern, work, lp, members, count)
    moved = 0.0
    for bus in range(work.angles.size):
        moved += work.angles[bus] * (work.injected[bus] - work.made[bus] + work.served[bus])
    start, rating = work.flows[branch] - moved, net.ratings[branch]
    add_row(lp, moves, count, moved, -rating - start, rating - start)


@inlined
def _take_moves(net: Wiring, pattern: Pattern, work: Work, lp: Program, region: int, moves: int) -> None:
    for bus in range(net.loads.size):
        if work.region[bus] == region:
            work.injected[bus] = work.made[bus] - work.served[bus]
    for move in range(moves):
        member, power = np.int64(work.members[lp.bus[move]]), lp.sign[move] * lp.value[move]
        if member < net.loads.size:
            work.injected[member] += power
        else:
            branch = net.dc_lines[member - net.loads.size]
            work.injected[pattern.first[branch]] -= power
            work.injected[pattern.second[branch]] += power


@inlined
def _proven(net: Wiring, work: Work, lp: Program, buses: int, moves: int, count: int) -> float:
    """The cost of the moves, if the rows' prices show that none can be lower."""
    cost = bound = 0.0
    for row in range(count):
        lp.column[row] = price = lp.reduced[moves + row]
        bound += min(price * lp.low[moves + row], price * lp.high[moves + row])
    mix_rows(lp, buses, count, lp.column)
    for move in range(moves):
        cost += work.costs[move] * lp.value[move]
        bound += min(work.costs[move] - lp.mixed[lp.bus[move]] * lp.sign[move], 0.0) * lp.high[move]
    return cost if abs(cost - bound) <= net.tolerance else math.nan


@inlined
def _relieve(net: Wiring, pattern: Pattern, work: Work, lp: Program, region: int, branch: int) -> float:
    """What a region must shed, beyond its start. `branch` is overloaded in it, or is −1."""
    members, moves = _list_moves(net, pattern, work, lp, region)
    count = _add_balances(net, pattern, work, lp, region, members, moves)
    while count < lp.basic.size:
        if branch >= 0:
            _add_limit(net, pattern, work, lp, branch, members, moves, count)
            count += 1
        if not optimize(lp, members, moves, count):
            break
        _take_moves(net, pattern, work, lp, region, moves)
        branch = _most_overloaded(net, pattern, work, region)
        if branch < 0:
            return _proven(net, work, lp, members, moves, count)
    return math.nan


@inlined
def _next_joined(net: Wiring, pattern: Pattern, work: Work, after: int) -> int:
    """The first region beyond that number in which DC lines join islands, or −1."""
    found = -1
    for line in range(net.dc_lines.size):
        first, second = pattern.first[net.dc_lines[line]], pattern.second[net.dc_lines[line]]
        region = int(work.region[first])
        joins = work.island[first] != work.island[second] and _is_live(net, pattern, work, line)
        if joins and region > after and (found < 0 or region < found):
            found = region
    return found


@inlined
def _shed(net: Wiring, pattern: Pattern, work: Work, lp: Program) -> float:
    _start(net, pattern, work)
    shed, is_done = 0.0, False
    for bus in range(net.loads.size):
        shed += max(net.loads[bus], 0.0) - work.served[bus]
    joined = _next_joined(net, pattern, work, -1)
    for _ in range(net.loads.size + 1):
        if joined >= 0:  # its islands do not balance yet
            region = joined
            branch = -1
            joined = _next_joined(net, pattern, work, joined)
        else:
            branch = _most_overloaded(net, pattern, work, -1)
            is_done = branch < 0
            if is_done:
                break
            region = int(work.region[pattern.first[branch]])
        shed += _relieve(net, pattern, work, lp, region, branch)
        if math.isnan(shed):
            break
    for bus in range(net.loads.size):
        work.angles[bus] = work.injected[bus]
    for branch in range(net.ratings.size):
        work.angles[pattern.first[branch]] -= work.flows[branch]
        work.angles[pattern.second[branch]] += work.flows[branch]
    imbalance = 0.0
    for bus in range(net.loads.size):
        imbalance += abs(work.angles[bus])
    return shed if is_done and imbalance <= net.tolerance / 10 else math.nan


@kernel
def shed_in_turn(
    wiring: tuple, shape: tuple, space: tuple, program: tuple, out: Array, wanted: Array, enough: float
) -> Array:
    """For each row and each `wanted` step, the MW shed while the elements from that step on are out.

    `out` is padded with −1. A row ends, with zeros, once no more than `enough` is shed.
    """
    net = Wiring(*wiring)
    pattern = Pattern(*shape)
    work = Work(*space)
    lp = Program(*program)
    shed = np.zeros(out.shape)
    for row in range(len(out)):
        work.intact[:] = 1.0
        work.intact[out[row][out[row] >= 0]] = 0.0
        for step in range(out.shape[1]):
            if wanted[row, step]:
                shed[row, step] = _shed(net, pattern, work, lp)
                if shed[row, step] <= enough:
                    break
            if out[row, step] >= 0:
                work.intact[out[row, step]] = 1.0
    return shed


def empty_work(net: Wiring, pattern: Pattern) -> Work:
    buses, branches = net.loads.size, net.ratings.size
    sizes: dict[str, Any] = dict.fromkeys(Work._fields, buses) | dict.fromkeys(
        ["susceptances", "flows"], branches
    )
    sizes |= {"intact": buses + branches + net.capacities.size, "lower": pattern.rows.size + 1}
    sizes |= {"sums": (buses, 3), "members": buses + net.dc_lines.size, "costs": net.ties.size}
    return Work(
        **{
            name: np.zeros(size, np.uint32 if name in ("island", "region", "members") else float)
            for name, size in sizes.items()
        }
    )
