"""Any network as sites: what stands at each, and the grid that may join them.

A yard or a facility alone is a region of one site, and a list of sites is a region with no grid.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from quakeyard.files.arrays import Array, numbered
from quakeyard.systems.assets import Asset, kind_name, state_table
from quakeyard.systems.correlation import Correlation, factor_loadings, unshared_spread
from quakeyard.systems.facilities.facility import FacilityNetwork
from quakeyard.systems.feeders import SIDE_KINDS
from quakeyard.systems.names import matching
from quakeyard.systems.repair import Repair
from quakeyard.systems.sites import Site
from quakeyard.systems.yards.in_grid import WiredGrid
from quakeyard.systems.yards.yard import Yard

Station = Yard | FacilityNetwork
_UNSAID = Repair()


@dataclass(frozen=True)
class Holding:
    """A yard or a facility at a site. Its assets are the region's, from the `first` on."""

    station: Station
    site: int
    first: int

    @property
    def columns(self) -> slice:
        return slice(self.first, self.first + len(self.station.assets))


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """`loads`, in MW, and `customers` are by site, with NaN where they are not known.

    `homes` has two sites for each asset, which share its cost: they differ for a line. An asset that is in no
    holding and no grid serves its site alone. `left_out` names what could not be assessed, by the cause.
    """

    sites: tuple[Site, ...]
    loads: Array
    customers: Array
    assets: tuple[Asset, ...]
    homes: Array
    holdings: tuple[Holding, ...] = ()
    grid: WiredGrid | None = None
    correlation: Correlation = 0.0
    left_out: Mapping[str, list[str]] = field(default_factory=dict)
    repair: Repair | None = None

    def __repr__(self) -> str:
        return f"<Network of {len(self.sites):,} sites, {len(self.assets):,} assets and {self.demand:g} MW>"

    @property
    def demand(self) -> float:
        return float(np.nansum(self.loads))

    @property
    def places(self) -> Array:
        """Each site's latitude and longitude."""
        return np.array([site.place for site in self.sites], float)

    @cached_property
    def owners(self) -> Array:
        """The holding of each asset, or −1."""
        owners = np.full(len(self.assets), -1)
        for number, holding in enumerate(self.holdings):
            owners[holding.columns] = number
        return owners

    @cached_property
    def side_causes(self) -> Array:
        """For a utility's relays and feeders, the position of their kind among the `SIDE_KINDS`.
        Otherwise 0.
        """
        return np.array(
            [SIDE_KINDS.index(each.kind) if each.kind in SIDE_KINDS else 0 for each in self.assets]
        )

    @cached_property
    def part_numbers(self) -> Array:
        """Each asset's position within its holding."""
        firsts = np.array([*(holding.first for holding in self.holdings), 0])
        return np.arange(len(self.assets)) - firsts[self.owners]

    @cached_property
    def drawings(self) -> Array:
        """A number for each holding, which is the same where the station is."""
        return numbered(id(holding.station) for holding in self.holdings)[1]

    @cached_property
    def loadings(self) -> Array:
        """A station's own correlation acts on what the region's leaves to chance."""
        shared = factor_loadings(self.assets, self.correlation)
        blocks = [shared]
        for holding in self.holdings:
            if holding.station.correlation:
                own = factor_loadings(holding.station.assets, holding.station.correlation)
                blocks.append(np.zeros((len(self.assets), own.shape[1])))
                blocks[-1][holding.columns] = own * unshared_spread(shared[holding.columns])[:, None]
        return np.hstack(blocks)

    @cached_property
    def _tables(self) -> dict[str, Array]:
        return {}

    def table(self, what: str) -> Array:
        """The `state_table` of its assets."""
        if what not in self._tables:
            self._tables[what] = state_table(self.assets, what)
        return self._tables[what]

    @cached_property
    def spare_kinds(self) -> tuple[list[str], Array]:
        """The kinds of spare, and the number of that which each state takes (assets × states)."""
        numbers, table = {"": 0}, np.zeros(self.table("cost").shape, int)
        for column, asset in enumerate(self.assets):
            for number, state in enumerate(asset.states, 1):
                table[column, number] = numbers.setdefault(kind_name(state.spare or asset.kind), len(numbers))
        return list(numbers), table

    def completed(self, repair: Repair | None) -> Repair:
        """What the user has said of repairs, over this region's own."""
        if self.repair is None or repair is None:
            return repair or self.repair or Repair()
        given = {each.name: getattr(repair, each.name) for each in fields(Repair)}
        is_priced = repair.value_of_lost_load or repair.customer_hour_cost
        return replace(
            replace(self.repair, value_of_lost_load=0.0) if is_priced else self.repair,
            **{name: value for name, value in given.items() if value != getattr(_UNSAID, name)},
        )

    def with_yard(self, number: int, drawn: Yard) -> "Region":
        """With another drawing of the same parts in that holding."""
        holdings, grid = list(self.holdings), self.grid
        holdings[number] = replace(holdings[number], station=drawn)
        if grid and number < len(grid.yards):
            yards = [
                replace(each, yard=drawn) if index == number else each
                for index, each in enumerate(grid.yards)
            ]
            grid = replace(grid, yards=yards)
        return replace(self, holdings=tuple(holdings), grid=grid)

    @cached_property
    def yard_nodes(self) -> dict[str, tuple[int, str]]:
        """Each node of a yard, by its name in the region: its holding, and its name there."""
        nodes = dict[str, tuple[int, str]]()
        for number, holding in enumerate(self.holdings):
            if isinstance(drawn := holding.station, Yard):
                prefix = self.assets[holding.first].name.removesuffix(drawn.assets[0].name)
                nodes |= {prefix + name: (number, name) for name in drawn.switchyard.diagram.neighbours}
        return nodes

    def by_site(self, amounts: Array) -> Array:
        """The sums of an amount for each asset."""
        return np.bincount(self.homes.ravel(), np.repeat(amounts / 2, 2), len(self.sites))


def station_assets(station: Station, site: Site, prefix: str = "") -> list[Asset]:
    """As they stand at a site. A facility's costs are shares of its value, and become money."""
    assets = [replace(asset, name=prefix + asset.name, site=site) for asset in station.assets]
    if isinstance(station, Yard):
        return [replace(asset, groups=(*asset.groups, asset.kind)) for asset in assets] if prefix else assets
    value = 0.0 if math.isnan(station.value) else station.value
    return [
        replace(asset, states=tuple(replace(state, cost=value * state.cost) for state in asset.states))
        for asset in assets
    ]


def served_by(station: Station) -> tuple[float, float]:
    """Its MW and its customers, or NaN."""
    if isinstance(station, Yard):
        return station.demand or math.nan, sum(station.customers.values()) if station.customers else math.nan
    return station.output, station.customers


def region_of(
    sites: Sequence[Site], standing: Sequence[Asset | Station], loads: Array, customers: Array
) -> Region:
    """Sites that do not depend on each other. Where a load or customers are NaN, the station's count."""
    served = np.column_stack([loads, customers]).astype(float)
    assets, homes, holdings = list[Asset](), list[int](), []
    for number, (site, thing) in enumerate(zip(sites, standing, strict=True)):
        if isinstance(thing, Asset):
            assets.append(replace(thing, site=site))
        else:
            holdings.append(Holding(thing, number, len(assets)))
            assets += station_assets(thing, site, "" if thing.site is site else f"{site.name}/")
            served[number] = np.where(np.isnan(served[number]), served_by(thing), served[number])
        homes += [number] * (len(assets) - len(homes))
    pairs = np.column_stack([homes, homes]).astype(int)
    return Region(tuple(sites), served[:, 0], served[:, 1], tuple(assets), pairs, tuple(holdings))


def alone(station: Station) -> Region:
    unknown = np.full(1, np.nan)
    return region_of([station.site], [station], unknown, unknown)


def bypassing(region: Region, patterns: Sequence[str]) -> Region:
    """Crews can jumper around those parts of its yards too."""
    nodes = region.yard_nodes if patterns else {}
    for number, name in (nodes[each] for each in matching(patterns, nodes, "part of a yard")):
        drawn = region.holdings[number].station
        assert isinstance(drawn, Yard)
        switchyard = replace(drawn.switchyard, bypass={*drawn.switchyard.bypass, name})
        region = region.with_yard(number, replace(drawn, switchyard=switchyard))
    return region
