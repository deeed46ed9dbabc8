"""Sampled earthquakes taken through a region, to megawatts, customers, hours and money."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.hazard.ground_failure import chance_from_ground, ground_shares
from quakeyard.hazard.on_ground import ground_of
from quakeyard.hazard.shaking import Fields
from quakeyard.risk.outages.jobs import Cases, Jobs, cases_of
from quakeyard.risk.outages.restoration import Restoration, Timing, first_instant
from quakeyard.risk.outages.spells import (
    FEEDERS,
    TRIPS,
    Spells,
    from_the_start,
    overlaid,
    relieved,
    together,
)
from quakeyard.risk.outages.stations import facility_spells, yard_spells
from quakeyard.risk.outages.supply import Supply, shortage_shares, supply_of
from quakeyard.systems.assets import Asset, Retrofit, retrofitted
from quakeyard.systems.damage import Sampler, sampled_states
from quakeyard.systems.feeders import RELAYS, SIDE_KINDS
from quakeyard.systems.region import Region
from quakeyard.systems.repair import Repair
from quakeyard.systems.yards.yard import Yard

_WEAK_LEVELS = np.append(0, np.geomspace(1e-3, 1, 40))


@dataclass(frozen=True, eq=False)
class Consequences:
    """Each measure has a value for each sample. `lost` is in MW, at first."""

    simulation: "Simulation" = field(repr=False)
    jobs: Jobs
    cases: list[Cases]
    timing: Timing
    spells: Spells
    supply: Supply | None
    repair_cost: Array

    @cached_property
    def megawatts(self) -> Array:
        """By spell."""
        return self.spells.load * self.simulation.loads[self.spells.sites]

    @cached_property
    def customers(self) -> Array:
        """By spell."""
        return (
            self.spells.customers
            * self.simulation.per_site(self.simulation.region.customers)[self.spells.sites]
        )

    def _by_sample(self, amounts: Array) -> Array:
        return np.bincount(self.spells.rows, amounts, self.jobs.count).astype(float)

    @cached_property
    def lost(self) -> Array:
        return self._by_sample(self.megawatts * (self.spells.starts == 0)).round(9)

    @cached_property
    def energy(self) -> Array:
        """MWh not served."""
        return self._by_sample(self.megawatts * self.spells.hours)

    @property
    def customers_out(self) -> Array:
        return self._by_sample(self.customers * (self.spells.starts == 0))

    @property
    def customer_hours(self) -> Array:
        return self._by_sample(self.customers * self.spells.hours)

    @property
    def restored_at(self) -> Array:
        hours = np.zeros(self.jobs.count)
        np.maximum.at(hours, self.spells.rows, self.spells.ends)
        return hours

    @property
    def outage_costs(self) -> Array:
        """By spell."""
        for_load, for_customers = (each[self.spells.sites] for each in self.simulation.hourly_costs)
        return (for_load * self.spells.load + for_customers * self.spells.customers) * self.spells.hours

    @property
    def outage_cost(self) -> Array:
        return self._by_sample(self.outage_costs)

    @property
    def money(self) -> Array:
        return self.repair_cost + self.outage_cost


@dataclass(frozen=True, eq=False)
class Simulation:
    """With no `repair`, only the first instant is followed.

    Any two versions of the assets meet the same random numbers.
    """

    region: Region
    shaking: Fields
    repair: Repair | None
    seed: int
    known_states: Array | None = None  # samples × assets, where more is known than the shaking and the curves
    retrofit: Retrofit = field(default_factory=dict)

    @cached_property
    def assets(self) -> tuple[Asset, ...]:
        return retrofitted(self.region.assets, self.retrofit)

    @cached_property
    def sampler(self) -> Sampler:
        return Sampler(self.region.loadings, self.shaking.weights.size, [self.seed, 5])

    @cached_property
    def restoration(self) -> Restoration | None:
        return Restoration(self.region, self.repair) if self.repair else None

    @cached_property
    def functionalities(self) -> Array:
        return self.region.table("functionality")

    @cached_property
    def costs(self) -> Array:
        return self.region.table("cost")

    @cached_property
    def loads(self) -> Array:
        """By site, and last the 1 MW in which shortages count. A lone site of unstated size serves 1."""
        return np.append(np.nan_to_num(self.region.loads, nan=float(len(self.region.sites) == 1)), 1.0)

    @cached_property
    def shortage_shares(self) -> Array:
        """By site."""
        supply, grid = self.as_it_is.supply, self.region.grid
        if grid and supply and supply.short.any():
            return shortage_shares(grid, supply, self.shaking.weights)
        return self.loads[:-1] / (self.loads[:-1].sum() or 1.0)

    def per_site(self, amounts: Array) -> Array:
        """An amount for each site, and last that which goes with each MW of a shortage."""
        amounts, loads = np.nan_to_num(amounts), self.loads[:-1]
        if not self.region.grid:
            return np.append(amounts, 0.0)
        each = amounts[loads > 0] / loads[loads > 0]
        return np.append(
            amounts, each[0] if np.allclose(each, each[0]) else each @ self.shortage_shares[loads > 0]
        )

    @cached_property
    def hourly_costs(self) -> tuple[Array, Array]:
        """For an hour without a site's load, and without its customers' supply. The network's prices lead."""
        prices = np.zeros((2, len(self.region.sites)))
        for row, name in zip(prices, ("value_of_lost_load", "customer_hour_cost"), strict=True):
            for holding in self.region.holdings if self.repair else ():
                if isinstance(holding.station, Yard) and holding.station.repair:
                    row[holding.site] = getattr(holding.station.repair, name)
            if self.repair and getattr(self.repair, name):
                row[:] = getattr(self.repair, name)
        return self.per_site(prices[0] * self.region.loads), self.per_site(prices[1] * self.region.customers)

    @property
    def prices_outages(self) -> bool:
        return bool(np.any(self.hourly_costs))

    @cached_property
    def _last(self) -> dict[str, tuple[Any, Array]]:
        """Neighbours are often alike and stand on the same ground, so the last chances are kept."""
        return {}

    def on_ground(
        self, column: int, asset: Asset, reached: Array, rows: Array | slice = slice(None)
    ) -> Array:
        """Those chances of its states, which run along the first axis, with the failure of its
        site's ground.
        """
        site, magnitudes = asset.site, self.shaking.magnitudes
        if site.susceptibility in ("", "none") or magnitudes is None or ground_of(asset.curves[0]):
            return reached
        key = self.shaking.column_of(column), site.susceptibility, site.water_depth
        if self._last.get("ground", (None,))[0] != key:
            self._last["ground"] = (
                key,
                np.nan_to_num(chance_from_ground(self.shaking.at(column), magnitudes, *key[1:])),
            )
        shares = np.reshape(ground_shares(len(reached)), (-1, *[1] * (reached.ndim - 1)))
        return reached + (1 - reached) * shares * self._last["ground"][1][rows]

    @cached_property
    def _onsets(self) -> dict[tuple[int, ...], tuple[Asset, float]]:
        return {}

    def _onset(self, asset: Asset) -> float:
        """The shaking below which it is taken to be undamaged, as that chance is under one in a billion."""
        if (key := tuple(map(id, asset.curves))) not in self._onsets:
            harmless = np.logical_and.accumulate(asset.reached(_WEAK_LEVELS)[0] < 1e-9)
            self._onsets[key] = asset, _WEAK_LEVELS[harmless].max(initial=-1.0)
        return self._onsets[key][1]

    def states_of(self, column: int, asset: Asset) -> Array:
        """The state in each sample, with 0 for undamaged, of an asset in that place."""
        key, onset = (self.shaking.column_of(column), *map(id, asset.curves)), self._onset(asset)
        if self._last.get("reached", (None,))[0] != key:
            shaking = self.shaking.at(column)
            reached, is_strong = np.zeros((len(asset.states), shaking.size)), shaking > onset
            if is_strong.any():
                reached[:, is_strong] = asset.reached(shaking[is_strong])
            self._last["reached"] = key, reached
        reached = self.on_ground(column, asset, self._last["reached"][1])
        if not reached[0].any():
            return np.zeros(reached.shape[1], np.uint8)
        return sampled_states(reached, self.sampler.capacities_of(column))

    @cached_property
    def states(self) -> Array:
        """Samples × assets."""
        if self.known_states is not None:
            return self.known_states
        states = np.zeros((self.shaking.weights.size, len(self.assets)), np.uint8, order="F")
        strongest = np.append(self.shaking.intensities.max(axis=0), 0.0)
        alike = {
            column: (self.shaking.column_of(column), *map(id, asset.curves))
            for column, asset in enumerate(self.assets)
            if asset.states
            and (asset.site.susceptibility or strongest[self.shaking.column_of(column)] > self._onset(asset))
        }
        for column in sorted(alike, key=alike.__getitem__):
            states[:, column] = self.states_of(column, self.assets[column])
        return states

    @cached_property
    def as_it_is(self) -> Consequences:
        return self.outcome(np.arange(len(self.states)), self.states)

    def outcome(self, rows: Array, states: Array, columns: Array | None = None) -> Consequences:
        """Of those states, with the repair times of those samples. With `columns`, the rest is undamaged."""
        samples, damaged = np.divmod(np.flatnonzero(states), states.shape[1])
        reached, assets = states[samples, damaged], damaged if columns is None else columns[damaged]
        cost = np.bincount(samples, self.costs[assets, reached], rows.size).astype(float)
        is_job = self.functionalities[assets, reached] < 1
        jobs = Jobs(rows.size, samples[is_job], assets[is_job], reached[is_job])
        normals = self.sampler.repair_normals(rows[jobs.rows], jobs.assets) if self.repair else np.zeros(0)
        if not self.region.side_causes.any():
            return self.followed(jobs, normals, cost)
        normals, causes = (
            normals if self.repair else np.zeros(jobs.rows.size),
            self.region.side_causes[jobs.assets],
        )
        found = self.followed(jobs.at(causes == 0), normals[causes == 0], cost)
        spells = found.spells
        for cause in np.unique(causes[causes > 0]).tolist():
            spells = overlaid(
                spells,
                self._side_spells(jobs.at(causes == cause), normals[causes == cause], cause),
                independent=True,
            )
        return replace(found, spells=spells)

    def _side_spells(self, jobs: Jobs, normals: Array, cause: int) -> Spells:
        """Of relays, of overhead lines or of cables, which cut off customers whatever the yard and the grid
        do.
        """
        shares, are_trips = 1 - self.functionalities[jobs.assets, jobs.states], SIDE_KINDS[cause] == RELAYS
        hours = (
            self.restoration.hours_out(jobs, normals, shares, are_trips)
            if self.restoration
            else np.ones(shares.size)
        )
        sites = self.region.homes[jobs.assets, 0]
        return from_the_start(jobs.rows, sites, hours, shares, shares, TRIPS if are_trips else FEEDERS)

    def followed(self, jobs: Jobs, normals: Array, repair_cost: Array) -> Consequences:
        region, cases = self.region, list(cases_of(self.region, jobs))
        timing = self.restoration.timing(jobs, cases, normals) if self.restoration else first_instant(jobs)
        functionality = self.functionalities[jobs.assets, jobs.states]
        local = [
            yard_spells(each.station, each, timing, self.repair, self.loads)
            if isinstance(each.station, Yard)
            else facility_spells(each, timing, functionality)
            for each in cases
            if each.station.demand
        ]
        if not region.grid:
            lone = np.flatnonzero(region.owners[jobs.assets] < 0)
            sites, shares = region.homes[jobs.assets[lone], 0], 1 - functionality[lone]
            local.append(from_the_start(jobs.rows[lone], sites, timing.finish[lone], shares, shares))
        spells = together(local)
        if supply := region.grid and supply_of(region.grid, jobs, cases, timing, self.repair):
            spells = together([overlaid(spells, supply.cut_off, independent=False), supply.shortages])
        if self.repair and self.repair.relief_share:
            spells = relieved(spells, self.repair.relief_share, self.repair.help_hours)
        return Consequences(self, jobs, cases, timing, spells, supply or None, repair_cost)

    def repaired_otherwise(self, region: Region, repair: Repair | None) -> "Simulation":
        """Of the same assets. What does not depend on repairs is not worked out again."""
        other = replace(self, region=region, repair=repair)
        kept = ("_onsets", "sampler", "hourly_costs", "costs", "functionalities")
        vars(other).update({name: getattr(self, name) for name in kept})
        return other

    @cached_property
    def apart(self) -> "Simulation":
        """Without its grid, for a quick look at a yard by itself."""
        return (
            self.repaired_otherwise(replace(self.region, grid=None), self.repair)
            if self.region.grid
            else self
        )

    def repair_costs(self, weights: Array) -> Array:
        """By site, over the samples at these weights."""
        by_asset = [weights @ costs[states] for costs, states in zip(self.costs, self.states.T, strict=True)]
        return self.region.by_site(np.array(by_asset))
