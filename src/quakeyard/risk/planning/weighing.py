"""What outages cost in given damage, as tasks that any worker can do and that the store can keep."""

import io
import pickle
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, unknown
from quakeyard.fragility.curves import Curve, FixedProbability
from quakeyard.hazard.shaking import Fields
from quakeyard.risk.outages.consequences import Simulation
from quakeyard.risk.planning.options import Work
from quakeyard.systems.assets import kind_name
from quakeyard.systems.damage import distinct_rows
from quakeyard.systems.region import Region, bypassing
from quakeyard.systems.yards.yard import Yard
from quakeyard.work.store import fingerprint
from quakeyard.work.tasks import Task, run_alone

Changes = Mapping[int, Array]  # the states of some assets in every sample, by their columns


def _with_tie(region: Region, work: Work) -> Region:
    nodes = region.yard_nodes
    for name in work.tie:
        if name not in nodes:
            raise unknown("node", name, nodes)
    (number, start), (other, end) = (nodes[name] for name in work.tie)
    drawn = region.holdings[number].station
    if number != other or not isinstance(drawn, Yard):
        raise InputError("a tie joins two nodes of one yard.")
    diagram = drawn.switchyard.diagram.with_tie(f"\0{work.name}", start, end)
    return region.with_yard(number, replace(drawn, switchyard=replace(drawn.switchyard, diagram=diagram)))


def repairing_after(simulation: Simulation, works: Sequence[Work]) -> Simulation:
    """With the spares, the mobile units and the yards that those works leave."""
    region, repair = simulation.region, simulation.repair
    if not works or repair is None:
        return simulation
    for work in works:
        region = bypassing(_with_tie(region, work) if work.tie else region, work.bypass)
        if work.spares:
            repair = replace(
                repair, spares=Counter(repair.spares) + Counter({kind_name(work.spare_kind): work.spares})
            )
        if work.mobile_rating:
            rating = min(repair.mobile_rating or np.inf, work.mobile_rating)
            repair = replace(
                repair, mobile_rating=rating, mobiles=repair.mobiles * bool(repair.mobile_rating) + 1
            )
    return simulation.repaired_otherwise(region, repair)


class _WithoutCurves(pickle.Pickler):
    """Once the damage is drawn no curve matters, and some cannot be sent."""

    def reducer_override(self, value: Any) -> Any:
        return (FixedProbability, (0.0,)) if isinstance(value, Curve) else NotImplemented


@dataclass(frozen=True, eq=False)
class Outages:
    """A simulation, as far as it leads from damage to money. Its curves and its shaking stay behind."""

    simulation: Simulation

    def __post_init__(self) -> None:
        nothing = np.zeros(0, int)
        self.simulation.sampler.repair_normals(nothing, nothing)  # drawn once, before threads share them

    @property
    def _contents(self) -> tuple:
        simulation = self.simulation
        return (
            simulation.region,
            simulation.repair,
            simulation.seed,
            simulation.shaking.weights,
            simulation.hourly_costs,
        )

    @cached_property
    def digest(self) -> str:
        return fingerprint(self._contents, leaving_out=(Curve,))

    def __reduce__(self) -> tuple:
        _WithoutCurves(packed := io.BytesIO()).dump(self._contents)
        return _unpacked, (packed.getvalue(),)


def _unpacked(packed: bytes) -> Outages:
    region, repair, seed, weights, hourly_costs = pickle.loads(packed)
    simulation = Simulation(
        region, Fields(np.zeros((weights.size, 0)), weights=weights, annual=False), repair, seed
    )
    vars(simulation)["hourly_costs"] = hourly_costs
    return Outages(simulation)


def _outage_costs(outages: Outages, works: Sequence[Work], rows: Array, states: Array) -> Array:
    return repairing_after(outages.simulation, works).outcome(rows, states).outage_cost


def outage_task(outages: Outages, works: Sequence[Work], rows: Array, states: Array) -> Task:
    """It gives the cost of the outage in each of those samples, with the repairs that the works leave."""
    repairs = [replace(work, curves={}, assets={}) for work in works if work.changes_repairs]
    return Task(run_alone, (_outage_costs, outages, repairs, rows, states))


def _site_savings(
    outages: Outages, columns: Array, present: Array, cases: Sequence[tuple[Changes, Changes]]
) -> Array:
    def changed(states: Array, changes: Changes) -> Array:
        states = states.copy()
        for column, own in changes.items():
            if column in columns:
                states[:, np.searchsorted(columns, column)] = own
        return states

    rows, befores, afters = [], [], []
    for beside, own in cases:
        before = changed(present, beside)
        after = changed(before, own)
        rows.append(np.flatnonzero((before != after).any(axis=1)))
        befores.append(before[rows[-1]])
        afters.append(after[rows[-1]])
    samples, states = np.concatenate(rows), np.vstack([*befores, *afters])
    if not samples.size:
        return np.zeros(len(cases))
    firsts, alike = distinct_rows(states, np.tile(samples, 2))
    money = outages.simulation.apart.outcome(np.tile(samples, 2)[firsts], states[firsts], columns).money
    cost_before, cost_after = money[alike].reshape(2, -1)
    saved = outages.simulation.shaking.weights[samples] * (cost_before - cost_after)
    return np.bincount(np.repeat(np.arange(len(cases)), [each.size for each in rows]), saved, len(cases))


def site_task(outages: Outages, columns: Array, cases: Sequence[tuple[Changes, Changes]]) -> Task:
    """It gives what each case's second changes save beside its first, with all but the
    `columns` undamaged.
    """
    return Task(run_alone, (_site_savings, outages, columns, outages.simulation.states[:, columns], cases))
