"""Losses by sampling: every earthquake is taken through damage, outage and repair."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.fragility.stripes import TAILS
from quakeyard.hazard.shaking import RegionalShaking
from quakeyard.risk.intervals import Spread
from quakeyard.risk.losses.results import ONE_SIDED, Method, Waiting
from quakeyard.risk.outages.consequences import Simulation
from quakeyard.risk.outages.realized import Measure, Realized, realized
from quakeyard.risk.outages.spells import NO_ONE_SITE, SHORTAGE
from quakeyard.risk.portfolio.return_periods import event_losses

MEASURES: dict[str, Measure] = {
    "repair_cost": attrgetter("repair_cost"),
    "customers_out": attrgetter("customers_out"),
    "customer_hours": attrgetter("customer_hours"),
    "energy_not_served": attrgetter("energy"),
    "load_out": attrgetter("lost"),
    "total_cost": attrgetter("money"),
}
_TIMED = ("customer_hours", "energy_not_served")
_SHORTAGE_TIMES = 24


class Sampled(Method):
    """Its samples may be drawn from the earthquakes of a region.

    After works, it shares its realizations with the simulation `beside` it, which is that of today.
    """

    def __init__(
        self,
        simulation: Simulation,
        drawn_from: RegionalShaking | None = None,
        beside: Simulation | None = None,
    ) -> None:
        self.simulation, self.drawn_from, self._beside = simulation, drawn_from, beside
        self.names = [site.name or "the site" for site in simulation.region.sites]
        self.annual, self.weights = simulation.shaking.annual, simulation.shaking.weights

    @property
    def origins(self) -> tuple[list[str], Array] | None:
        """Kinds of earthquake that a reader knows, and the kind of each sample."""
        return self.drawn_from.origins() if self.drawn_from and self.drawn_from.is_drawn else None

    @cached_property
    def again(self) -> Realized:
        if self._beside is None:
            return realized(self.simulation)
        return replace(realized(self._beside, self.simulation), simulation=self.simulation)

    def _sizes(self, quantity: str) -> Array:
        """By site: what the quantity is a share of, with NaN where it is not known."""
        simulation, region = self.simulation, self.simulation.region
        if quantity.endswith("cost"):
            is_priced = simulation.costs.any() or (quantity == "total_cost" and simulation.prices_outages)
            return np.full(len(self.names), 1.0 if is_priced else np.nan)
        sizes = region.customers if quantity.startswith("customer") else region.loads
        return sizes * (np.nan if quantity in _TIMED and not simulation.repair else 1)

    def by_event(self, quantity: str) -> Array:
        return MEASURES[quantity](self.simulation.as_it_is)

    def mean(self, quantity: str) -> float:
        return (
            float(self.weights @ self.by_event(quantity))
            if np.isfinite(self._sizes(quantity)).any()
            else np.nan
        )

    def error(self, quantity: str) -> float:
        return self.simulation.shaking.total(self.by_event(quantity))[1]

    def spread(self, quantity: str) -> Spread:
        return self.again.sampled_spread(MEASURES[quantity])

    def ends(self, quantity: str) -> Sequence[float]:
        if not self.annual:
            return np.quantile(self.by_event(quantity), TAILS).tolist()
        mean, margin = self.mean(quantity), ONE_SIDED * self.error(quantity)
        return self.spread(quantity).interval() or [mean - margin, mean + margin]

    def _shares(self, amounts: Array) -> Array:
        """By site, from a share for each spell. A shortage is dealt out."""
        simulation, spells = self.simulation, self.simulation.as_it_is.spells
        sums = np.bincount(
            spells.sites % (len(self.names) + 1), self.weights[spells.rows] * amounts, len(self.names) + 1
        )
        if not sums[-1]:
            return sums[:-1]
        return sums[:-1] + sums[-1] * simulation.shortage_shares / np.maximum(simulation.loads[:-1], 1e-300)

    @cached_property
    def _is_known(self) -> Array:
        """Without a grid, a site whose assets are not shaken is unknown, and not safe."""
        simulation, region = self.simulation, self.simulation.region
        shaken = [
            bool(each.states) and simulation.shaking.column_of(row) >= 0
            for row, each in enumerate(region.assets)
        ]
        return (region.by_site(np.array(shaken, float)) > 0) | bool(region.grid)

    def by_site(self, quantity: str) -> Array:
        spells = self.simulation.as_it_is.spells
        if quantity == "repair_cost":
            shares = self.simulation.repair_costs(self.weights)
        else:
            amounts = spells.customers if quantity.startswith("customer") else spells.load
            shares = self._shares(amounts * (spells.hours if quantity in _TIMED else spells.starts == 0))
        return np.where(self._is_known, shares * self._sizes(quantity), np.nan)

    def waiting(self, by_site: bool) -> Waiting | None:
        simulation, found = self.simulation, self.simulation.as_it_is
        if not simulation.repair:
            return None
        spells = found.spells
        in_customers = np.isfinite(simulation.region.customers).any()
        shares = spells.customers if by_site and in_customers else spells.load
        amounts = self.weights[spells.rows] * (
            shares if by_site else found.customers if in_customers else found.megawatts
        )
        whole = Waiting(spells.sites, spells.starts, spells.ends, amounts, spells.causes)
        if not by_site or not (is_short := spells.sites == NO_ONE_SITE).any():
            return whole
        # Every site that shares the shortages takes their mean course, in a few steps.
        edges = np.unique(
            np.append(0, np.quantile(spells.ends[is_short], np.linspace(0, 1, _SHORTAGE_TIMES)))
        )
        overlaps = np.minimum(spells.ends[is_short, None], edges[1:]) - np.maximum(
            spells.starts[is_short, None], edges[:-1]
        )
        course = amounts[is_short] @ overlaps.clip(0) / np.diff(edges)
        sites, steps = np.nonzero(np.outer(simulation.shortage_shares, course))
        dealt = course[steps] * simulation.shortage_shares[sites] / simulation.loads[sites]
        more = sites, edges[steps], edges[steps + 1], dealt, np.full(sites.size, SHORTAGE)
        return Waiting(*(np.append(own[~is_short], added) for own, added in zip(whole, more, strict=True)))

    def spares(self, rarest: float) -> dict[str, tuple[float, int]]:
        restoration, jobs, needs = self.simulation.restoration, self.simulation.as_it_is.jobs, {}
        kinds, table = restoration.spare_kinds if restoration else ([], np.zeros(0))
        for number, kind in enumerate(kinds):
            if kind and restoration and (is_needed := (table == number) & restoration.gains_by_a_spare).any():
                counts = np.bincount(jobs.rows, is_needed[jobs.assets, jobs.states], jobs.count)
                enough = event_losses(self.weights, counts, np.array([1 / rarest]))[0]
                needs[kind.replace(" kv", " kV")] = float(self.weights @ counts), int(enough)
        return dict(sorted(needs.items()))

    def site_costs(self, site: int) -> Array:
        """In each sample."""
        columns = np.flatnonzero(self.simulation.region.homes[:, 0] == site)
        return self.simulation.costs[columns, self.simulation.states[:, columns]].sum(axis=1)
