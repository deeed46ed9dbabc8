"""Outages as spells: in one sample, a share of one site is out from one time until another."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np

from quakeyard.files.arrays import Array

CAUSES = ("damage", "shortage", "trips", "feeders")
DAMAGE, SHORTAGE, TRIPS, FEEDERS = range(len(CAUSES))
NO_ONE_SITE = -1  # where load is shed for lack of capacity. Its shares are then MW.


@dataclass(frozen=True)
class Spells:
    """Times are in hours. `load` and `customers` are shares of the site's, and spells that overlap add up."""

    rows: Array
    sites: Array
    starts: Array
    ends: Array
    load: Array
    customers: Array
    causes: Array

    def at(self, kept: Array) -> "Spells":
        return Spells(*(getattr(self, each.name)[kept] for each in fields(self)))

    @property
    def hours(self) -> Array:
        return self.ends - self.starts


def spells_of(
    rows: Array, sites: Array, times: Array, load: Array, customers: Array, cause: int = DAMAGE
) -> Spells:
    """From tables with a row for each case: a share is out from each of its times until the next."""
    case, step = np.nonzero(((load != 0) | (customers != 0)) & (np.diff(times, axis=1) > 0))
    shares = load[case, step], customers[case, step]
    causes = np.full(case.size, cause, np.int8)
    return Spells(rows[case], sites[case], times[case, step], times[case, step + 1], *shares, causes)


def from_the_start(
    rows: Array, sites: Array, ends: Array, load: Array, customers: Array, cause: int = DAMAGE
) -> Spells:
    return Spells(rows, sites, np.zeros(rows.size), ends, load, customers, np.full(rows.size, cause, np.int8))


def together(parts: Iterable[Spells]) -> Spells:
    none, nothing = np.zeros(0, int), np.zeros(0)
    listed = [from_the_start(none, none, nothing, nothing, nothing), *parts]
    return Spells(*(np.concatenate([getattr(each, name.name) for each in listed]) for name in fields(Spells)))


def overlaid(first: Spells, second: Spells, *, independent: bool) -> Spells:
    """The first, and what the second adds to it. Nobody is counted twice.

    The two causes fall on a site's customers independently, or else the worse holds the other.
    """
    if not first.rows.size or not second.rows.size:
        return together([first, second])
    from quakeyard.risk.outages.spell_kernel import added_spells

    rows, sites = np.append(first.rows, second.rows), np.append(first.sites, second.sites)
    groups = rows.astype(np.int64) * (sites.max() + 2) + sites + 1
    table = np.vstack(
        [np.column_stack([each.starts, each.ends, each.load, each.customers]) for each in (first, second)]
    )
    added, sources = added_spells(
        np.argsort(groups, kind="stable"), groups, first.rows.size, table, independent
    )
    starts, ends, load, customers = added.T
    causes = np.full(sources.size, second.causes[0])
    return together([first, Spells(rows[sources], sites[sources], starts, ends, load, customers, causes)])


def out_at(starts: Array, ends: Array, amounts: Array, hours: Array, groups: Array, count: int) -> Array:
    """Groups × hours, for hours that rise."""
    changes = np.zeros(count * (hours.size + 1))
    for times, sign in ((starts, 1), (ends, -1)):
        changes += np.bincount(
            groups * (hours.size + 1) + np.searchsorted(hours, times), sign * amounts, changes.size
        )
    return np.maximum(changes.reshape(count, -1).cumsum(axis=1)[:, :-1].round(7), 0)


def hours_until(share: float, starts: Array, ends: Array, amounts: Array, groups: Array, count: int) -> Array:
    """For each group, the time from which no more is out than the rest of its peak.

    >>> ends, amounts = np.array([2.0, 30, 500]), np.array([80.0, 16, 4])
    >>> hours_until(0.95, np.zeros(3), ends, amounts, np.zeros(3, int), 1).tolist()
    [30.0]
    """
    times, owners = np.append(starts, ends), np.tile(groups, 2)
    order = np.lexsort((times, owners))
    times, owners = times[order], owners[order]
    # Each group's amounts are scaled to add to one, so that none is lost in another's rounding.
    scaled = amounts / np.maximum(np.bincount(groups, np.abs(amounts), count), 1e-300)[groups]
    out = np.cumsum(np.append(scaled, -scaled)[order])
    lasting = np.flatnonzero((np.diff(times) > 0) & (np.diff(owners) == 0))
    peaks, found = np.zeros(count), np.zeros(count)
    np.maximum.at(peaks, owners[lasting], out[lasting])
    late = lasting[out[lasting] > (1 - share + 1e-9) * peaks[owners[lasting]] + 1e-12]
    np.maximum.at(found, owners[late], times[late + 1])
    return found


def relieved(spells: Spells, share: float, hours: float) -> Spells:
    """From those hours on, that share of what is out is served in another way."""
    early, late = spells.at(spells.starts < hours), spells.at(spells.ends > hours)
    late = replace(
        late,
        starts=np.maximum(late.starts, hours),
        load=(1 - share) * late.load,
        customers=(1 - share) * late.customers,
    )
    return together([replace(early, ends=np.minimum(early.ends, hours)), *([late] if share < 1 else [])])
