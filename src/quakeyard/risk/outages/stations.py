"""What a damaged yard or facility fails to serve, stage by stage and repair by repair."""

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.risk.outages.jobs import Cases
from quakeyard.risk.outages.restoration import Timing
from quakeyard.risk.outages.spells import Spells, spells_of
from quakeyard.systems.repair import Repair
from quakeyard.systems.yards.yard import Yard


def _in_turn(start: Array, ends: Array, *tables: Array) -> tuple[Array, ...]:
    """The times at which something changes, and some tables in that order. Padding ends at infinity."""
    order = np.argsort(ends, axis=1, kind="stable")
    rows = np.arange(len(ends))[:, None]
    ends, *ordered = (each[rows, order] for each in (ends, *tables))
    times = np.column_stack([start, np.where(np.isinf(ends), 0.0, ends)])
    return np.maximum.accumulate(times, axis=1), *ordered


def yard_spells(drawn: Yard, cases: Cases, timing: Timing, shared: Repair | None, loads: Array) -> Spells:
    """Breakers trip, operators switch, and crews cut loose what is broken. Then the parts come back.

    `loads` has the MW of each site, of which the yard's own are a picture to scale.
    """
    leading, parts, ends = cases.jobs[:, 0], cases.parts, cases.of_jobs(timing.back_at, np.inf)
    if (mobile := cases.of_jobs(timing.mobile, 0)).any():
        parts = np.hstack([parts, np.where(mobile > 0, parts + mobile * len(drawn.assets), -1)])
        ends = np.hstack([ends, np.where(mobile > 0, cases.of_jobs(timing.finish, np.inf), np.inf)])
    times, parts = _in_turn(timing.cut_at[leading], ends, parts)
    own, lent = ((each and each.mobile_rating) or 0.0 for each in (drawn.repair, shared))
    largest = loads[cases.sites].max() or drawn.demand  # yards that share a drawing are of much the same size
    ratings = [own, lent * drawn.demand / largest]

    def lost(worths: Array | None) -> Array:
        stages = [drawn.lost_at(stage, cases.failed, worths) for stage in ("breakers", "switches")]
        return np.column_stack(
            [*stages, drawn.lost_in_turn(parts, np.diff(times, axis=1) > 0, worths, ratings)]
        )

    load = lost(None) / drawn.demand
    customers = load if drawn.customer_shares is None else lost(drawn.customer_shares)
    every_time = np.column_stack([np.zeros(leading.size), timing.switched_at[leading], times])
    return spells_of(cases.rows, cases.sites, every_time, load, customers)


def facility_spells(cases: Cases, timing: Timing, functionality: Array) -> Spells:
    """`functionality` is by job. A case ends at the first step at which nothing is lost."""
    station, ends = cases.station, cases.of_jobs(timing.finish, np.inf)
    times, parts, left = _in_turn(np.zeros(len(ends)), ends, cases.parts, cases.of_jobs(functionality, 1.0))
    lost, is_waiting = np.zeros(parts.shape), np.ones(len(parts), bool)
    for step in range(parts.shape[1]):
        if (rows := np.flatnonzero(is_waiting & (times[:, step + 1] > times[:, step]))).size:
            working = np.ones((rows.size, len(station.assets) + 1))
            np.put_along_axis(working, parts[rows, step:], left[rows, step:], axis=1)
            lost[rows, step] = station.lost(working[:, :-1]) / station.demand
            is_waiting[rows] = lost[rows, step] > 0
    return spells_of(cases.rows, cases.sites, times, lost, lost)
