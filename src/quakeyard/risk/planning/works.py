"""From options, as a user states them, to the works that they are on one network."""

from collections.abc import Mapping, Sequence
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

from quakeyard.files.errors import InputError, listing, located, require_unique, unknown, warn
from quakeyard.files.measures import require_same_measure
from quakeyard.files.tables.columns import MONEY, TEXT, Column
from quakeyard.files.tables.table_reading import AnyTable, read_table
from quakeyard.files.units import HOUR
from quakeyard.risk.planning.options import Option, Work
from quakeyard.risk.planning.refits import stronger
from quakeyard.risk.planning.subjects import Subject
from quakeyard.systems.assets import Asset, shared_measure
from quakeyard.systems.names import Curves, Names, resolver

_LISTS = ("parts", "bypass", "tie", "after")
_COLUMNS = [
    Column("name", TEXT, ("option", "work")),
    Column("cost", MONEY, ("price",)),
    Column("parts", TEXT, ("assets", "devices"), False),
    *(
        Column(name, TEXT, required=False, exact=True)
        for name in (*_LISTS[1:], "curve", "fails_at", "spare_kind")
    ),
    *(Column(name, required=False, exact=True) for name in ("factor", "spares", "due")),
    Column("mobile_rating", "power", required=False),
    Column("outage", "duration", ("outage hours",), False),
]


def options_in(given: Sequence[Option | Mapping[str, Any]] | AnyTable) -> list[Option]:
    """From options, their arguments, or a table of those in which lists have semicolons."""
    if isinstance(given, list | tuple):
        return [each if isinstance(each, Option) else Option(**each) for each in given]
    table, options = read_table(given, _COLUMNS, "the options"), []
    for row in table.records():
        with located(row.pop("place")):
            row |= {key: [each.strip() for each in row[key].split(";")] for key in _LISTS if key in row}
            row |= {key: int(row[key]) for key in ("spares", "due") if key in row}
            row["curve"], row["outage_hours"] = (
                table.objects.get(row.get("curve", ""), row.get("curve")),
                row.pop("outage", 0) / HOUR,
            )
            options.append(Option(**row))
    return options


def works_of(
    subject: Subject,
    options: Sequence[Option | Work],
    curves: Curves = None,
    left_out: Mapping[str, list[str]] = {},
) -> list[Work]:
    """The subject is then ready to weigh them. `left_out` names, by the cause, what it could not assess."""
    require_unique("option", (option.name for option in options))
    assets = {asset.name: asset for asset in subject.assets if asset.states}
    causes = {name: cause.replace("_", " ") for cause, names in left_out.items() for name in names}
    parts = Names(assets, "part", subject.assets)
    resolve, with_factor = resolver(curves), cache(stronger)

    def refitted(option: Option, asset: Asset) -> Asset:
        measure = shared_measure([asset])
        if option.curve is None:
            if not measure:
                warn(
                    f'Its factor is not used on "{asset.name}", whose fixed probability has no capacity.',
                    "unused",
                )
            return asset.with_curves(with_factor(asset.curves, option.factor))
        name = option.curve if isinstance(option.curve, str) else "its curve"
        curve = resolve(name) if isinstance(option.curve, str) else option.curve
        require_same_measure(
            "its curve", curve.measure or measure, f'"{asset.name}"', measure or curve.measure
        )
        return subject.refitted(asset, curve, name, option.fails_at)

    def work_of(option: Option) -> Work:
        for name in (name for name in option.parts if name in causes and name not in assets):
            raise InputError(f'"{name}" has {causes[name]}, so work on it cannot be weighed.')
        names = parts.matching(option.parts)
        changed = {name: refitted(option, assets[name]) for name in names}
        kept = ("spares", "spare_kind", "mobile_rating", "bypass", "tie", "outage_hours", "after", "due")
        new_curves = {name: asset.curves for name, asset in changed.items()}
        return Work(
            option.name,
            option.cost,
            new_curves,
            assets=changed,
            **{key: getattr(option, key) for key in kept},
        )

    works = []
    for option in options:
        with located(f'option "{option.name}"'):
            works.append(option if isinstance(option, Work) else work_of(option))
    _require_order(works)
    subject.prepare(works)
    return works


def _require_order(works: Sequence[Work]) -> None:
    waits = {work.name: work.after for work in works}
    for name in (name for earlier in waits.values() for name in earlier if name not in waits):
        raise unknown("work", name, waits)
    try:
        TopologicalSorter(waits).prepare()
    except CycleError as error:
        raise InputError(f"these works each wait for another: {' → '.join(error.args[1])}.") from error


def rivals_among(works: Sequence[Work]) -> list[tuple[int, ...]]:
    """The groups that change one asset, of which only one can be done."""
    by_asset: dict[str, list[int]] = {}
    for number, work in enumerate(works):
        for name in work.curves:
            by_asset.setdefault(name, []).append(number)
    rivals = list(dict.fromkeys(tuple(group) for group in by_asset.values() if len(group) > 1))
    for group in ([works[number] for number in numbers] for numbers in rivals):
        names = [work.name for work in group]
        if any(work.due or set(work.after) & set(names) for work in group):
            raise InputError(
                f"{listing(names)} change the same asset, so only one can be done. None may then be due, or "
                "follow another."
            )
    return rivals
