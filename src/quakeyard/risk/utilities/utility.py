"""A utility as one network: its yards, their feeders, and the grid that may join them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from quakeyard.files.errors import InputError, listing, located, require_unique, unknown, warn
from quakeyard.files.numbers import one_currency
from quakeyard.files.tables.columns import TEXT, Column, header_key
from quakeyard.files.tables.table_reading import AnyTable
from quakeyard.fragility.curves import Curve
from quakeyard.risk.planning.options import Option, Work
from quakeyard.risk.sites.site_files import COLUMNS as SITE_COLUMNS, site_table, sites_in, voltages_in
from quakeyard.risk.sites.site_list import SiteList
from quakeyard.risk.utilities import register as registers
from quakeyard.risk.utilities.computed import computed_curves
from quakeyard.risk.utilities.devices import UNKNOWN_ANCHORAGE, UNKNOWN_YEAR, Library
from quakeyard.risk.utilities.history import refitted, replayed
from quakeyard.risk.utilities.options import Offer, offers_for
from quakeyard.risk.utilities.register import Device, read_register
from quakeyard.risk.utilities.yards import banks_for, layout_named, typical_devices, yard_of
from quakeyard.systems.assets import Asset
from quakeyard.systems.feeders import (
    CUSTOMERS_A_MW,
    OVERHEAD,
    SWAYING,
    Calibration,
    side_assets,
    usual_overhead,
)
from quakeyard.systems.grid_building import circuits_at, joined
from quakeyard.systems.grids.grid import Grid, Layout, layout_of
from quakeyard.systems.grids.grid_files import read_grid
from quakeyard.systems.names import Curves, resolver
from quakeyard.systems.region import Holding, Region, station_assets
from quakeyard.systems.repair import Repair
from quakeyard.systems.sites import Site
from quakeyard.systems.yards.in_grid import WiredGrid, YardAtBus
from quakeyard.systems.yards.yard import Yard

# Illustrative: the price of an outage, the crews of a utility, and the help that it gets.
VALUE_OF_LOST_LOAD = 10_000.0
_SITES_A_CREW, _YARD_CREWS, _HELP_FACTOR, _RELIEF = 2, 3, 3.0, 0.75
_USUAL_KV = 115.0
_MORE = [
    Column(
        "layout",
        TEXT,
        ("bus layout", "bus configuration", "configuration", "bus scheme", "arrangement"),
        False,
    ),
    Column("overhead", "distance", ("overhead km", "overhead line", "overhead length"), False, "km"),
    Column(
        "buried",
        "distance",
        ("buried km", "buried line", "underground", "underground km", "cable"),
        False,
        "km",
    ),
]


@dataclass(frozen=True)
class Substation:
    """`load` is in MW, and its lines in km. NaN is for what is not known."""

    site: Site
    kv: float
    load: float
    customers: float
    layout: str
    overhead: float
    buried: float


@dataclass(frozen=True, eq=False, repr=False)
class Utility:
    """What `read_utility` gives, for `assess` and `plan`. `register` has the devices of those
    that have one.
    """

    substations: Sequence[Substation]
    register: Sequence[Device]
    library: Library
    grid: Layout | None = None
    drawn: Mapping[str, Yard] = field(default_factory=dict)
    computed: Mapping[str, Curve] = field(default_factory=dict)
    calibration: Calibration = field(default_factory=Calibration)
    currency: str = ""

    def __repr__(self) -> str:
        return f"<Utility of {len(self.substations):,} substations, with {len(self.register):,} devices>"

    @cached_property
    def _registered(self) -> dict[str, list[Device]]:
        found = dict[str, list[Device]]()
        for device in self.register:
            found.setdefault(device.substation, []).append(device)
        return found

    def _devices_at(self, each: Substation) -> list[Device]:
        name = each.site.name
        return (
            []
            if name in self.drawn
            else self._registered.get(name) or typical_devices(name, each.kv, banks_for(each.load))
        )

    def asset_of(self, device: Device) -> Asset:
        """An item that has been anchored no longer topples by its sizes."""
        computed = self.computed.get(device.name)
        is_held = "diameter" not in device.sizes and device.anchorage not in ("", "unanchored")
        return self.library.asset(device, None if is_held else computed)

    @property
    def devices(self) -> Any:
        """A DataFrame of every device, with its curve and why it has that."""
        import pandas

        return pandas.DataFrame(self.device_columns())

    def device_columns(self) -> dict[str, list]:
        devices = [device for each in self.substations for device in self._devices_at(each)]
        described = [self.library.described(each, self.computed.get(each.name)) for each in devices]
        keys = {
            "substation": "substation",
            "tag": "tag",
            "bay": "bay",
            "type": "type",
            "kV": "kv",
            "year": "year",
        }
        keys |= {"anchorage": "anchorage", "IEEE 693": "level", "type as written": "written_type"}
        return {column: [getattr(each, key) for each in devices] for column, key in keys.items()} | {
            "replacement cost": [self.library.value_of(each) for each in devices],
            "curve": [each.curve for each in described],
            "why": [
                ("a typical yard's: " if device.is_typical else "") + each.why
                for device, each in zip(devices, described, strict=True)
            ],
            "missing": [", ".join(each.missing) for each in devices],
        }

    def yard_at(self, substation: Substation) -> Yard:
        if drawn := self.drawn.get(substation.site.name):
            return drawn
        devices = self._devices_at(substation)
        assets = {device.tag: self.asset_of(device) for device in devices}
        return yard_of(devices, assets, substation.layout, substation.load)

    @cached_property
    def _yards(self) -> dict[str, Yard]:
        """Typical yards that are alike are one drawing."""
        yards, typical = dict(self.drawn), dict[tuple, Yard]()
        for each in self.substations:
            name, alike = each.site.name, (each.kv, banks_for(each.load), each.layout)
            if name in yards:
                continue
            if name not in self._registered and alike in typical:
                yards[name] = typical[alike]
                continue
            yards[name] = self.yard_at(each)
            if name not in self._registered:
                typical[alike] = yards[name]
        return yards

    def _is_written_out(self, each: Substation) -> bool:
        return (
            each.site.name in self._registered or each.site.name in self.drawn or each.layout != "single bus"
        )

    def _bare(self) -> Region:
        """Its sites, and the grid with nothing that can break."""
        if self.grid is None:
            sites = tuple(each.site for each in self.substations)
            loads, customers = np.array([(each.load, each.customers) for each in self.substations], float).T
            return Region(sites, loads, customers, (), np.zeros((0, 2), int))
        by_name = {each.site.name: each for each in self.substations}
        region = joined(self.grid, [], {}, True)
        sites = tuple(by_name[site.name].site if site.name in by_name else site for site in region.sites)
        counts = [by_name[site.name].customers if site.name in by_name else math.nan for site in sites]
        return replace(
            region, sites=sites, customers=np.where(np.isnan(counts), CUSTOMERS_A_MW * region.loads, counts)
        )

    @cached_property
    def region(self) -> Region:
        bare = self._bare()
        numbers = {site.name: number for number, site in enumerate(bare.sites)}
        assets, homes, holdings, at_buses = list(bare.assets), [], [], []
        placed = [each for each in self.substations if not math.isnan(sum(each.site.place))]
        for each in sorted(placed, key=lambda each: not self._is_written_out(each)):
            drawn, site = self._yards[each.site.name], numbers[each.site.name]
            holdings.append(Holding(drawn, site, len(assets)))
            assets += station_assets(drawn, each.site, f"{each.site.name}/")
            homes += [site] * len(drawn.assets)
            if self.grid and self._is_written_out(each):
                circuits = [number for number in circuits_at(self.grid, site).values() if number != site]
                sources = list(drawn.sources)
                at_buses.append(
                    YardAtBus(
                        site,
                        drawn,
                        {number: sources[turn % len(sources)] for turn, number in enumerate(circuits)},
                    )
                )
        for each in (each for each in placed if each.load != 0):
            more = side_assets(each.site, each.customers, each.overhead, each.buried, self.calibration)
            assets += more
            homes += [numbers[each.site.name]] * len(more)
        crews = max(math.ceil(len(self.substations) / _SITES_A_CREW), _YARD_CREWS)
        return replace(
            bare,
            assets=tuple(assets),
            homes=np.vstack([bare.homes, np.column_stack([homes, homes])]).astype(int),
            holdings=tuple(holdings),
            grid=bare.grid and (WiredGrid(bare.grid.circuit, at_buses) if at_buses else bare.grid),
            correlation={OVERHEAD: self.calibration.shared}
            if any(each.kind in SWAYING for each in assets)
            else 0.0,
            repair=Repair(
                crews,
                yard_crews=_YARD_CREWS,
                help_factor=_HELP_FACTOR,
                relief_share=_RELIEF,
                value_of_lost_load=VALUE_OF_LOST_LOAD,
            ),
        )

    @cached_property
    def offers(self) -> list[Offer]:
        placed = [each for each in self.substations if not math.isnan(sum(each.site.place))]
        devices = [device for each in placed for device in self._devices_at(each)]
        lines = {
            each.site.name: each.overhead if each.overhead >= 0 else usual_overhead(each.customers)
            for each in placed
            if each.load > 0
        }
        largest = max((each.load for each in placed if each.load > 0), default=0.0)
        return offers_for(devices, self.asset_of, self.library.value_of, lines, largest)

    @property
    def options(self) -> list[Option | Work]:
        """What its register suggests, at illustrative prices."""
        return [offer.option for offer in self.offers]

    def with_works(self, names: Iterable[str]) -> "Utility":
        """With its register as it would be once those of its options are done, such as `plan.works["name"]`.

        Spares, mobile units, relays and spacers are not in a register, and are left out with a warning.
        """
        offers, wanted = {offer.option.name: offer for offer in self.offers}, list(names)
        if others := [name for name in wanted if name not in offers or not offers[name].devices]:
            warn(f"These change no device of the register: {listing(others)}.", "left out")
        changed = {
            device.name: device for name in wanted if name in offers for device in offers[name].devices
        }
        touched = {device.substation for device in changed.values()} | self._registered.keys()
        devices = [
            device
            for each in self.substations
            if each.site.name in touched
            for device in self._devices_at(each)
        ]
        return replace(self, register=[changed.get(each.name, each) for each in devices])

    def replay(self, earthquakes: AnyTable, seed: int = 0) -> Any:
        """A DataFrame of what it would have lost in some past earthquakes, beside what was reported.

        Their table has `name`, `magnitude`, `latitude`, `longitude`, `customers out` and perhaps `depth`,
        `mechanism` and `hours`, until 95% were back.
        """
        return replayed(self, earthquakes, seed)

    def refitted(self, earthquakes: AnyTable, seed: int = 0) -> "Utility":
        """With the `calibration` of its feeders fitted to those earthquakes."""
        return replace(self, calibration=refitted(self, earthquakes, seed))


def _substations(
    sites: AnyTable, columns: Mapping[str, str], grid: Layout | None
) -> tuple[list[Substation], str]:
    table = site_table(sites, _MORE, columns)
    listed, layouts = SiteList(sites_in(table, None, for_money=True), {}), []
    for name in ("overhead", "buried"):
        table.flag_where(table.numbers(name) < 0, name, "cannot be negative.")
    for row, text in enumerate(table.text("layout")):
        with located(table.place(row, "layout")):
            layouts.append(layout_named(text))
    numbers = voltages_in(table), listed.sites.amounts("load"), listed.sites.amounts("customers")
    columns_of_rows = zip(*numbers, layouts, table.numbers("overhead"), table.numbers("buried"), strict=True)
    table.check()
    found = [Substation(listed.site_at(row), *cells) for row, cells in enumerate(columns_of_rows)]
    for row in listed.left_out.get("no_location", ()):
        found[row] = replace(found[row], site=replace(found[row].site, latitude=math.nan, longitude=math.nan))
    if unused := [
        name for name in ("curve", "value", "weight", "count", "deductible", "limit") if name in table
    ]:
        warn(
            f"Not used: the sites' {listing(unused)}. A utility's damage and costs come from its devices.",
            "unused",
        )
    found = _at_buses(found, grid) if grid else found
    with located(table.name):
        require_unique("substation", (each.site.name for each in found))
    return sorted(_completed(found), key=lambda each: each.site.name), table.currency


def _at_buses(substations: list[Substation], grid: Layout) -> list[Substation]:
    """A site takes its bus's name, and the load that the grid has there."""
    buses = {
        name: number
        for number, each in enumerate(grid.elements)
        if each.kind == "bus"
        for name in (*each.aliases, each.name)
    }
    loose, found, differing = {header_key(name): number for name, number in buses.items()}, [], []
    for each in substations:
        if (bus := buses.get(each.site.name, loose.get(header_key(each.site.name)))) is None:
            raise unknown("bus of the grid", each.site.name, buses)
        load = max(float(grid.circuit.loads[bus]), 0.0)
        if abs(each.load - load) > 0.02 * load + 0.01:
            differing.append(each.site.name)
        found.append(replace(each, site=replace(each.site, name=grid.elements[bus].name), load=load))
    if differing:
        warn(
            f"The grid's loads take the place of those that the list gives for {listing(differing)}.",
            "unused",
        )
    listed = {each.site.name for each in found}
    if bare := [
        each.name
        for each, load in zip(grid.elements, grid.circuit.loads, strict=False)
        if load > 0 and each.name not in listed
    ]:
        warn(
            f"{len(bare):,} buses with loads are not among the sites, and are taken as undamaged: "
            f"{listing(bare)}.",
            "left out",
        )
    return found


def _completed(substations: list[Substation]) -> list[Substation]:
    def say(text: str, kind: Any, lacks: Any) -> None:
        if names := [each.site.name for each in substations if lacks(each)]:
            warn(text.format(listing(names, 4)), kind)

    say(
        "The losses of {} are unknown, as they have no place.",
        "left out",
        lambda each: math.isnan(sum(each.site.place)),
    )
    say(
        "The outages of {} are unknown, as they have no load and no customers.",
        "left out",
        lambda each: math.isnan(each.load) and math.isnan(each.customers),
    )
    say(
        f"A MW is taken to serve {CUSTOMERS_A_MW:g} customers at {{}}.",
        "assumed",
        lambda each: math.isnan(each.load) != math.isnan(each.customers),
    )
    say(
        f"{_USUAL_KV:g} kV is assumed at {{}}, for any device that states none.",
        "assumed",
        lambda each: math.isnan(each.kv),
    )
    return [
        replace(
            each,
            kv=_USUAL_KV if math.isnan(each.kv) else each.kv,
            load=each.customers / CUSTOMERS_A_MW if math.isnan(each.load) else each.load,
            customers=each.load * CUSTOMERS_A_MW if math.isnan(each.customers) else each.customers,
        )
        for each in substations
    ]


def _warn_of_assumptions(utility: Utility) -> None:
    registered = {each.substation for each in utility.register}
    known = registered | utility.drawn.keys()
    if typical := [each.site.name for each in utility.substations if each.site.name not in known]:
        warn(f"With no register, a typical yard stands at {listing(typical, 4)}.", "assumed")
    if twice := sorted(registered & utility.drawn.keys()):
        warn(
            f"The drawn yards of {listing(twice, 4)} take the place of their rows in the register.", "unused"
        )
    assumed = {
        "year": f"of {UNKNOWN_YEAR}",
        "anchorage": f"held by {UNKNOWN_ANCHORAGE}",
        "IEEE 693": "not qualified",
    }
    for key, meaning in assumed.items():
        if count := sum(key in each.missing for each in utility.register):
            warn(f"{count:,} devices state no {key}, and are taken as {meaning}.", "assumed")
    if count := sum(math.isnan(each.value) for each in utility.register):
        warn(f"{count:,} devices have no replacement cost, and take an illustrative one.", "illustrative")
    if utility.library.is_illustrative:
        warn(
            "The costs and times of repairs, the prices of works and the crews are illustrative. Replace "
            "them with your own.",
            "illustrative",
        )
    warn("Outages on feeders are calibrated, on only six Californian earthquakes.", "assumed")


def read_utility(
    sites: AnyTable,
    register: AnyTable | None = None,
    grid: Any = None,
    *,
    types: Mapping[str, str] = {},
    columns: Mapping[str, str] = {},
    rules: AnyTable | None = None,
    costs: AnyTable | None = None,
    yards: Mapping[str, Yard] = {},
    curves: Curves = None,
) -> Utility:
    """A utility from its substations, its register of devices and perhaps its grid, as files or DataFrames.

    `types` and `columns` give the meaning of your own words, as in {"Wave trap": "voltage transformer"} and
    {"anchorage": "Fixing"}. `rules` come before those that give a device its curve, and `costs` replace those
    of their types. `yards` are drawn ones, by the name of their substation.

    >>> sites = [{"name": "Castro", "latitude": 37.7, "longitude": -122.07, "kV": 230, "load (MW)": 120}]
    >>> register = [{"substation": "Castro", "type": "Power transformer", "anchorage": "welded"}]
    >>> read_utility(sites, register).devices["curve"].tolist()
    ['uwg/TR2']
    """
    of_sites, of_devices = (
        {each.name for each in table} for table in ((*SITE_COLUMNS, *_MORE), registers.COLUMNS)
    )
    for name in columns.keys() - of_sites - of_devices:
        raise unknown("column", name, sorted(of_sites | of_devices))
    layout = None if grid is None else layout_of(grid if isinstance(grid, Grid) else read_grid(grid))
    substations, currency = _substations(
        sites, {key: columns[key] for key in columns.keys() & of_sites}, layout
    )
    places, devices = {each.site.name: each.site for each in substations}, list[Device]()
    for name, drawn in yards.items():
        if name not in places or not drawn.loads:
            raise (
                unknown("substation", name, places)
                if drawn.loads
                else InputError(f'the yard of "{name}" needs loads.')
            )
    if register is not None:
        voltages = {each.site.name: each.kv for each in substations}
        devices, of_register = read_register(
            register, voltages, types, {key: columns[key] for key in columns.keys() - of_sites}
        )
        currency = one_currency([currency, of_register])
    library, computed = Library(rules, costs, resolver(curves)), computed_curves(devices, places)
    utility = Utility(substations, devices, library, layout, dict(yards), computed, currency=currency)
    for device in (each for each in devices if each.curve):
        with located(f'the device "{device.name}"'):
            library.described(device)
    _warn_of_assumptions(utility)
    return utility
