"""A yard from its links and its parts."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from quakeyard.display.symbols import Symbol, device_tagged, symbol_for
from quakeyard.files.errors import (
    InputError,
    listing,
    located,
    require_positive,
    require_unique,
    unknown,
    warn,
)
from quakeyard.files.tables.columns import MONEY, TEXT, Column
from quakeyard.files.tables.table_reading import AnyTable, read_table
from quakeyard.files.units import HOUR
from quakeyard.fragility.combined import AnyOf
from quakeyard.fragility.curves import Curve, FixedProbability
from quakeyard.systems.assets import Asset, State, kind_name
from quakeyard.systems.correlation import Correlation
from quakeyard.systems.logic.parts import copy_names
from quakeyard.systems.names import Curves, Resolver, by_name, failing_curve, matching, resolver
from quakeyard.systems.repair import Repair
from quakeyard.systems.sites import NO_SITE, Site
from quakeyard.systems.yards.one_line import OneLine
from quakeyard.systems.yards.yard import Switchyard, Yard

_DAY, _WEEK = 24.0, 168.0
# Illustrative: a crew's hours to replace a part, and the hours until a new one arrives.
_TIMES = {
    "transformer": (10 * _DAY, 26 * _WEEK),
    "breaker": (2 * _DAY, 8 * _WEEK),
    "switch": (12.0, 2 * _WEEK),
    "instrument": (8.0, 2 * _WEEK),
    "arrester": (4.0, _WEEK),
}
_OTHER_TIMES = (_DAY, _WEEK)
_COLUMNS = [
    Column("name", TEXT),
    *(Column(name, TEXT, required=False) for name in ("curve", "fails_at", "kind", "groups")),
    *(Column(name, required=False) for name in ("probability", "copies", "poles")),
    Column("repair_time", "duration", ("repair hours",), False),
    Column("lead_time", "duration", ("lead hours",), False),
    Column("repair_cost", MONEY, ("cost",), False),
]


@dataclass(frozen=True)
class YardPart:
    """One that can break, at a `node` of the links or, with none, in the control house. Times are hours."""

    name: str
    curve: Curve
    node: str | None
    symbol: str
    kind: str | None = None
    repair_hours: float | None = None
    lead_hours: float | None = None
    cost: float = 0.0
    groups: tuple[str, ...] = ()

    def asset(self, repair_spread: float) -> Asset:
        kind = kind_name(self.kind or self.symbol)
        work, lead = _TIMES.get(kind) or _TIMES.get(self.symbol, _OTHER_TIMES)
        work = work if self.repair_hours is None else self.repair_hours
        lead = lead if self.lead_hours is None else self.lead_hours
        state = State(self.curve, 0.0, self.cost, work, work * repair_spread, lead=lead)
        return Asset(self.name, (state,), kind=kind, groups=self.groups)


def node_symbol(name: str, curve_name: str | None, is_source: bool = False) -> Symbol:
    """What a node is, by its name or its curve's. A junction, which never fails, has no curve."""
    if curve_name is not None:
        return symbol_for(name, curve_name) or "part"
    if is_source:
        return "line"
    return "bus" if symbol_for(name) == "bus" else device_tagged(name) or "junction"


def warn_of_unprotected(diagram: OneLine, sources: Collection[str], sinks: Collection[str]) -> None:
    if exposed := diagram.unprotected(sources, sinks):
        warn(
            f"No breaker of the yard can clear a fault on {listing(exposed)}, so the remote ends must. "
            "If a breaker is there, name it under symbols."
        )


def switchyard_of(
    diagram: OneLine, parts: Sequence[YardPart], terminals: Collection[str], repair_spread: float
) -> Switchyard:
    require_unique("part of the yard", (part.name for part in parts))
    if usual := [part.name for part in parts if part.repair_hours is None or part.lead_hours is None]:
        warn(f"Illustrative repair or lead times stand in for those of {listing(usual)}.", "illustrative")
    assets = tuple(part.asset(repair_spread) for part in parts)
    return Switchyard(diagram, assets, tuple(part.node for part in parts), set(terminals))


def with_bypass(drawn: Yard, patterns: Sequence[str]) -> Yard:
    """Crews can jumper around those parts too."""
    if not patterns:
        return drawn
    switchyard = drawn.switchyard
    nodes = matching(patterns, filter(None, switchyard.nodes), "part")
    return replace(drawn, switchyard=replace(switchyard, bypass={*switchyard.bypass, *nodes}))


def checked(drawn: Yard) -> Yard:
    """Once its spares are seen to fit some part, and it serves its whole load with nothing damaged."""
    repair = drawn.repair or Repair()
    kinds = dict.fromkeys(state.spare or asset.kind for asset in drawn.assets for state in asset.states)
    for kind in (*repair.spares, *(["transformer"] if repair.mobile_rating else [])):
        if kind not in kinds:
            raise unknown("kind of part for a spare or a mobile unit", kind, kinds)
    if drawn.customers and (blank := [name for name in drawn.loads if name not in drawn.customers]):
        warn(
            f"The customers of {listing(blank)} are not known, so the customer-hours leave them out.",
            "left out",
        )
    if outside := [name for name in drawn.loads if name in drawn.sources]:
        warn(
            f"The load at {listing(outside)} stands on a source, so it is fed from outside, and the yard's "
            "damage "
            "hardly touches it. Put it behind the parts that serve it.",
            "not counted",
        )
    if drawn.loads and (shortfall := drawn.shortfall()):
        each_alone = zip(drawn.loads, np.eye(len(drawn.loads)), strict=True)
        short = [name for name, worths in each_alone if drawn.shortfall(worths)]
        raise InputError(
            f"with nothing damaged it cannot serve {shortfall:g} MW of the load at {listing(short)}. "
            "Check its ratings, its links and what is normally open."
        )
    return with_bypass(drawn, repair.bypass)


def _curve_in(row: dict, resolve: Resolver) -> Curve:
    if ("curve" in row) == ("probability" in row):
        raise InputError("give a curve, or else a probability.")
    if "curve" in row:
        curve = failing_curve(resolve(row["curve"]), row["curve"], row.get("fails_at"))
    else:
        curve = FixedProbability(row["probability"])
    poles = int(row.get("poles", 1))
    return AnyOf(curve, poles, measure=curve.measure, source=curve.source) if poles > 1 else curve


def _read_parts(parts: AnyTable, curves: Curves) -> dict[str, tuple[YardPart, str]]:
    """By name: each part, at a node of that name, and the name of its curve."""
    table = read_table(parts, _COLUMNS, "the parts")
    resolve, found = resolver(curves, table.objects), {}
    for row in table.records():
        with located(row["place"]):
            curve = _curve_in(row, resolve)
        work, lead = (row[key] / HOUR if key in row else None for key in ("repair_time", "lead_time"))
        groups = tuple(filter(None, map(str.strip, row.get("groups", "").split(";"))))
        for each in copy_names(row["name"], int(row["copies"])) if "copies" in row else [row["name"]]:
            if each in found:
                raise InputError(f'{row["place"]}: the part "{each}" is listed twice.')
            part = YardPart(
                each, curve, each, "", row.get("kind"), work, lead, row.get("repair_cost", 0.0), groups
            )
            found[each] = part, row.get("curve", "")
    return found


def yard(
    links: Sequence[Sequence[str]],
    parts: AnyTable,
    sources: str | Sequence[str],
    loads: Mapping[str, float],
    *,
    customers: Mapping[str, float] | None = None,
    ratings: Mapping[str, float] | None = None,
    symbols: Mapping[str, str] | None = None,
    normally_open: Sequence[str] = (),
    control: Sequence[str] = (),
    repair: Repair | None = None,
    repair_spread: float = 0.3,
    correlation: Correlation = 0.0,
    curves: Curves = None,
    site: Site = NO_SITE,
) -> Yard:
    """A substation from its one-line diagram, for `assess` and `plan`, alone or within a larger network.

    `links` are chains of nodes, and a node with no row in `parts` never fails. That table has the columns of
    a study's components. `loads` and `ratings` are MW, and the rest is as in a study's systems.

    >>> from quakeyard import assess
    >>> parts = [{"name": "T1", "probability": 1, "repair_time": 240, "lead_time": 1000}]
    >>> substation = yard([["line", "CB 1", "T1", "feeders"]], parts, "line", {"feeders": 10})
    >>> round(assess(substation, 0.5).energy_not_served.mean, -2)
    12500.0
    """
    sources = [sources] if isinstance(sources, str) else list(sources)
    pairs = tuple(link for chain in links for link in pairwise(chain))
    nodes, listed = dict.fromkeys(name for link in pairs for name in link), _read_parts(parts, curves)
    for name in (*sources, *loads, *(symbols or ()), *(name for name in listed if name not in control)):
        if name not in nodes:
            raise unknown("node of the links", name, nodes)
    for name in control:
        if name not in listed:
            raise unknown("part of the control house", name, listed)
    for name, power in loads.items():
        require_positive(f'the load of "{name}"', power)
    for name in customers or ():
        if name not in loads:
            raise unknown("load", name, loads)
    drawn: dict[str, str] = {
        name: node_symbol(name, listed[name][1] if name in listed else None, name in sources)
        for name in (*nodes, *control)
    }
    drawn |= symbols or {}
    opened = matching([normally_open] if isinstance(normally_open, str) else normally_open, nodes, "part")
    diagram = OneLine(pairs, {name: drawn[name] for name in nodes}, frozenset(opened))
    warn_of_unprotected(diagram, sources, loads)
    placed = [
        replace(listed[name][0], node=None if name in control else name, symbol=drawn[name])
        for name in drawn
        if name in listed
    ]
    switchyard = switchyard_of(diagram, placed, [*sources, *loads], repair_spread)
    limits = by_name(ratings or {}, nodes, "part")
    return checked(
        Yard(switchyard, sources, dict(loads), limits, dict(customers or {}), repair, correlation, site)
    )
