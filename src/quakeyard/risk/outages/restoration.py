"""Repairs after an earthquake: when each broken part is switched out, cut loose, stood in for and mended."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, listing
from quakeyard.risk.outages.jobs import Cases, Jobs, ranks_within
from quakeyard.systems.names import matching
from quakeyard.systems.region import Region
from quakeyard.systems.repair import Repair
from quakeyard.systems.yards.yard import Yard

TRANSFORMER = "transformer"
OWN, SHARED = 1, 2  # whose mobile unit it is
_ANY_NUMBER = 2**40
# Illustrative: how many operators and line crews a utility has, and what each gets done.
_SITES_AN_OPERATOR, _HOURS_A_RESET = 5, 1.0
_CUSTOMERS_A_CREW, _RESTORED_AN_HOUR = 5000, 100


@dataclass(frozen=True)
class Timing:
    """By job, in hours from the earthquake. It is out until `back_at`, when it is mended or has
    a `mobile`.
    """

    switched_at: Array
    cut_at: Array
    back_at: Array
    finish: Array
    mobile: Array


def first_instant(jobs: Jobs) -> Timing:
    """For damage whose repair is not followed. All of it lasts for one hour."""
    hour = np.ones(jobs.rows.size)
    return Timing(hour, hour, hour, hour, np.zeros(hour.size, int))


def untimed(region: Region) -> list[str]:
    """The assets that can lose function, and do not say for how long."""
    is_untimed = (region.table("functionality") < 1) & np.isnan(region.table("repair"))
    return [region.assets[row].name for row in np.flatnonzero(is_untimed.any(axis=1))]


def fits(stocked: str, wanted: str) -> bool:
    """A spare "transformer" fits a "transformer 230 kV", but not the other way round."""
    return f"{wanted} ".startswith(f"{stocked} ")


class Restoration:
    """The repairs of a region. Crews go only to what has lost function."""

    def __init__(self, region: Region, repair: Repair) -> None:
        if names := untimed(region):
            raise InputError(f"restoration needs a repair time for {listing(names)}.")
        self.region, self.repair = region, repair
        self._means = np.maximum(np.nan_to_num(region.table("repair")), 1e-9)
        self._spreads = np.sqrt(np.log1p((region.table("repair_deviation") / self._means) ** 2))
        self._leads = region.table("lead")
        self._stakes = np.full(len(region.assets), np.nan)
        self._listed = np.full(len(region.assets), len(region.assets))
        if not isinstance(repair.order, str):
            columns = self._columns_of(repair.order)
            self._listed[columns] = np.arange(len(columns))
        # What holds for an asset in no holding comes last.
        stations = [*(holding.station for holding in region.holdings), None]
        self._is_yard = np.array([isinstance(each, Yard) for each in stations])
        self.own = [each.repair if isinstance(each, Yard) else None for each in stations]
        stages = [own or repair for own in self.own]
        self._switched_at = np.array([each.switched_at for each in stages]) * self._is_yard
        self._cutting = np.array([each.cutting_hours for each in stages]) * self._is_yard
        self._most = np.array([(own and own.crews) or repair.yard_crews or _ANY_NUMBER for own in self.own])
        self._most[~self._is_yard] = _ANY_NUMBER
        self._cutters = np.minimum(self._most, [each.crews or _ANY_NUMBER for each in stages])

    def _columns_of(self, patterns: Sequence[str]) -> list[int]:
        columns = {asset.name: column for column, asset in enumerate(self.region.assets)}
        return [columns[name] for name in matching(patterns, columns, "part", self.region.assets)]

    @cached_property
    def spare_kinds(self) -> tuple[list[str], Array]:
        """As the region's, but that only the parts in `spares_for` take a spare transformer."""
        kinds, table = self.region.spare_kinds
        if self.repair.spares_for is None:
            return kinds, table
        kinds = list(dict.fromkeys([*kinds, TRANSFORMER]))
        named, transformer = self._columns_of(self.repair.spares_for), kinds.index(TRANSFORMER)
        table = np.where(table == transformer, 0, table)
        for column in named:
            table[column, 1 : 1 + len(self.region.assets[column].states)] = transformer
        return kinds, table

    @property
    def gains_by_a_spare(self) -> Array:
        """Assets × states."""
        is_apart = ~self._is_yard[self.region.owners] & (self.region.side_causes == 0)
        return (self._leads > 0) | ((self._means > self.repair.spare_hours) & is_apart[:, None])

    def takes(self, stocked: str, jobs: Jobs | None = None) -> Array:
        """Whether such a spare fits each of the `jobs`, or else each asset in each state."""
        kinds, table = self.spare_kinds
        needed = table if jobs is None else table[jobs.assets, jobs.states]
        return np.array([fits(stocked, kind) for kind in kinds])[needed]

    def _at_stake(self, assets: Array) -> Array:
        """The MW that are lost if each alone is out. A yard's part stands for its whole yard."""
        region = self.region
        fresh = np.unique(assets[np.isnan(self._stakes[assets])])
        self._stakes[fresh] = np.nan_to_num(region.loads, nan=1.0)[region.homes[fresh, 0]]
        if region.grid and (elements := fresh[region.owners[fresh] < 0]).size:
            whole = region.grid.written_out
            out = whole.of_grid[elements][:, None]
            self._stakes[elements] = whole.network.lost_in_turn(out, np.ones(out.shape, bool))[:, 0]
        for number in np.unique(region.owners[fresh]).tolist():
            if number >= 0 and not self._is_yard[number]:
                station = region.holdings[number].station
                self._stakes[region.holdings[number].columns] = station.lost(1 - np.eye(len(station.assets)))
        return self._stakes[assets]

    def _needed(self, jobs: Jobs, cases: Sequence[Cases]) -> Array:
        """In a yard, from the slowest job to the quickest, each is put off if the load can do without it."""
        needed, slowness = (
            np.ones(jobs.rows.size, bool),
            self._means[jobs.assets, jobs.states] + self._leads[jobs.assets, jobs.states],
        )
        for each in cases:
            if isinstance(each.station, Yard) and each.station.loads:
                order = np.argsort(each.of_jobs(slowness, np.inf), axis=1, kind="stable")
                numbers = np.take_along_axis(each.jobs, order, axis=1)
                found = each.station.needed(np.take_along_axis(each.parts, order, axis=1))
                needed[numbers[numbers >= 0]] = found[numbers >= 0]
        return needed

    def _served(self, jobs: Jobs, queue: Array, counts: Array | int) -> Array:
        """Of the jobs in a queue, the first so many in each sample. `counts` by holding are
        each one's own.
        """
        groups = jobs.rows[queue]
        if isinstance(counts, np.ndarray):
            owners = self.region.owners[jobs.assets[queue]]
            groups, counts = groups * len(self.own) + owners + 1, counts[owners]
        order = np.argsort(groups, kind="stable")
        return queue[order][ranks_within(groups[order]) < np.broadcast_to(counts, queue.shape)[order]]

    def _with_spares(self, jobs: Jobs, order: Array, would_gain: Array) -> Array:
        """A yard's own spares go out before those of the shared store, and the best fitting first."""
        own_kinds = {kind for own in self.own if own for kind in own.spares}
        stores: list[tuple[str, Array | int]] = [
            (kind, np.array([own.spares.get(kind, 0) if own else 0 for own in self.own]))
            for kind in sorted(own_kinds, reverse=True)
        ]
        stores += sorted(self.repair.spares.items(), reverse=True)
        has_spare = np.zeros(order.size, bool)
        for kind, counts in stores:
            wants = self.takes(kind, jobs) & would_gain & ~has_spare
            has_spare[self._served(jobs, order[wants[order]], counts)] = True
        return has_spare

    def _durations(self, jobs: Jobs, normals: Array) -> Array:
        spread = self._spreads[jobs.assets, jobs.states]
        return self._means[jobs.assets, jobs.states] * np.exp(np.nan_to_num(spread * normals - spread**2 / 2))

    def hours_out(self, jobs: Jobs, normals: Array, shares: Array, are_trips: bool) -> Array:
        """For relays that have tripped, or feeders that are down. Each waits its turn in that sample's
        backlog.
        """
        region, repair = self.region, self.repair
        if are_trips:
            work = np.full(shares.size, _HOURS_A_RESET / max(len(region.sites) / _SITES_AN_OPERATOR, 2))
        else:
            customers = np.nan_to_num(region.customers)
            crews = repair.line_crews or max(customers.sum() / _CUSTOMERS_A_CREW, 1)
            work = shares * customers[region.homes[jobs.assets, 0]] / (crews * _RESTORED_AN_HOUR)
        waits = np.bincount(jobs.rows, work, jobs.count)[jobs.rows] * ndtr(normals)
        helped = np.minimum(waits, repair.help_hours + (waits - repair.help_hours) / repair.help_factor)
        return helped + self._durations(jobs, normals)

    def timing(self, jobs: Jobs, cases: Sequence[Cases], normals: Array) -> Timing:
        """Each job's time is lognormal, by its standard normal. With NaN it is the mean."""
        repair, owners = self.repair, self.region.owners[jobs.assets]
        mean, lead = (each[jobs.assets, jobs.states] for each in (self._means, self._leads))
        durations = self._durations(jobs, normals)
        broken = np.zeros(mean.size)
        for each in cases:
            broken[each.jobs[each.jobs >= 0]] = np.repeat(*[np.count_nonzero(each.jobs >= 0, axis=1)] * 2)
        switched_at = self._switched_at[owners]
        cut_at = switched_at + self._cutting[owners] * np.ceil(broken / self._cutters[owners])
        finish, mobile = cut_at + lead + durations, np.zeros(mean.size, int)
        if not mean.size or not any(each and each.is_limited for each in (repair, *self.own)):
            return Timing(switched_at, cut_at, finish, finish, mobile)

        needed = self._needed(jobs, cases)
        gain = np.zeros(mean.size) if repair.order == "quickest" else self._at_stake(jobs.assets) / mean
        order = np.lexsort((mean, -gain, ~needed, self._listed[jobs.assets], jobs.rows))
        may_swap = (lead == 0) & (mean > repair.spare_hours) & ~self._is_yard[owners]
        has_spare = self._with_spares(jobs, order, (lead > 0) | may_swap)
        arrivals = cut_at + lead * ~has_spare
        durations = np.maximum(np.where(has_spare & may_swap, repair.spare_hours, durations), 1e-9)
        finish = arrivals + durations
        if repair.crews or self._most.min() < _ANY_NUMBER:
            from quakeyard.risk.outages.crew_kernel import finishes

            starts = np.searchsorted(jobs.rows, np.arange(jobs.count + 1))
            queue = arrivals[order], durations[order], owners[order]
            crews = repair.crews or _ANY_NUMBER
            shifts = int(crews), float(repair.help_hours), int(crews * repair.help_factor)
            finish[order] = finishes(starts, *queue, self._most, shifts)
        return self._with_mobiles(jobs, needed, Timing(switched_at, cut_at, finish.copy(), finish, mobile))

    def _with_mobiles(self, jobs: Jobs, needed: Array, timing: Timing) -> Timing:
        """A unit stands in for a transformer that the load needs, from its time until the repair."""
        owners, shared = self.region.owners[jobs.assets], self.repair
        units = np.array([own.mobiles if own and own.mobile_rating else 0 for own in self.own])
        hours = np.array([own.mobile_hours if own else 0.0 for own in self.own])[owners]
        stores: list[tuple[int, Array | int, Array | float]] = [(OWN, units, hours)] if units.any() else []
        stores += [(SHARED, shared.mobiles, shared.mobile_hours)] if shared.mobile_rating else []
        for whose, counts, delay in stores:
            connected_at = timing.cut_at + delay
            is_late = (
                self._is_transformer[jobs.assets] & (timing.finish > connected_at) & (timing.mobile == 0)
            )
            order = np.lexsort((-timing.finish * self._at_stake(jobs.assets), ~needed, jobs.rows))
            sent = self._served(jobs, order[(is_late & self._is_yard[owners])[order]], counts)
            timing.mobile[sent], timing.back_at[sent] = whose, connected_at[sent]
        return timing

    @cached_property
    def _is_transformer(self) -> Array:
        return np.array([asset.kind == TRANSFORMER for asset in self.region.assets])
