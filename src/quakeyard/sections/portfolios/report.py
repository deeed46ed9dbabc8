"""A portfolio: what it loses in a year, in its worst years, and where."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from quakeyard.display.chart import Chart, Drawable, Plan, Series
from quakeyard.files.errors import listing
from quakeyard.files.geography import wrap_longitude
from quakeyard.files.plain import plain
from quakeyard.files.text import counted
from quakeyard.report import words
from quakeyard.report.coverage import coverage_notes, what_to_measure, with_ends
from quakeyard.report.layers import layer_files
from quakeyard.report.parts import (
    Field,
    Layout,
    Part,
    Table,
    column_table,
    part_for_each,
    record_table,
    text_field,
)
from quakeyard.risk.losses.portfolio_summary import LossCurve, PortfolioResult
from quakeyard.studies.results import About

_NOTE = (
    "Assets are damaged in the same sampled earthquakes, and do not depend on each other. A ± is the "
    "sampling's standard error alone. Sources and fields have no logic tree, so the hazard's error is left "
    "out. A source that is no fault ruptures at points, which understates the tail of large earthquakes."
)
_DRIVERS = [
    text_field("Earthquakes", "name"),
    Field("Share of the tail", "tail_share", words.percent),
    Field("Share of the average", "annual_share", words.percent),
]


def _average(losses: LossCurve, show: Callable[[float], str]) -> str:
    return with_ends(losses.annual[0], losses.annual_interval, show)


def _in_the_tail(entry: PortfolioResult, losses: LossCurve, show: Callable[[float], str]) -> str:
    tail = entry.return_periods.tolist().index(entry.tail_period)
    return with_ends(
        losses.in_a_year[tail], None if losses.year_band is None else losses.year_band[:, tail], show
    )


def _answers(entry: PortfolioResult, currency: str) -> list[str]:
    money = partial(words.money, currency=currency, digits=2)
    number = partial(words.number, digits=2)
    assets, (mean, error) = entry.assets, entry.money.annual
    average = _average(entry.money, money) + ("" if entry.money.annual_interval else f" ± {number(error)}")
    answers = [
        f'The {counted(len(assets.name), "asset")} of "{entry.name}", worth {money(assets.value.sum())}, '
        f"{'lose' if len(assets.name) > 1 else 'loses'} "
        f"{average} in an average year.",
        *what_to_measure(entry.money),
        f"Once in {entry.tail_period:g} years they lose {_in_the_tail(entry, entry.money, money)} or more in "
        "one year.",
    ]
    if hours := entry.customer_hours:
        answers.append(
            f"That is {_average(hours, number)} customer-hours in an average year, and "
            f"{_in_the_tail(entry, hours, number)} once in {entry.tail_period:g} years."
        )
    if blank := entry.without_customers:
        answers.append(f"That leaves out the customers of {listing(blank, 3)}, who are not counted anywhere.")
    if paid := entry.insured:
        answers.append(
            f"Insurance pays {_average(paid, money)} of the average, and {_in_the_tail(entry, paid, money)} "
            f"once in {entry.tail_period:g} years."
        )
    if mean:
        answers.append(
            f"{assets.name[0]} loses most: {words.percent(assets.annual_loss[0] / mean)} of the average."
        )
    if entry.drivers:
        worst = entry.drivers[0]
        answers.append(
            f"The worst years come most from {worst.name}: {words.percent(worst.tail_share)} of their loss."
        )
    if unknown := {name for names in entry.left_out.values() for name in names}:
        answers.append(f"{len(unknown):,} more assets could not be assessed, and must not be taken as safe.")
    return answers


def _summed_by(entry: PortfolioResult, column: str, values: list[str], fields: list[Field]) -> list[Table]:
    assets = entry.assets
    labels, rows = np.unique(values, return_inverse=True)
    sums = [
        np.bincount(rows, each).tolist() for each in (assets.value, assets.annual_loss, assets.tail_share)
    ]
    table = sorted(zip(labels.tolist(), *sums, strict=True), key=lambda row: -row[2])
    key = f"portfolio-{entry.name}-by-{column}"
    return (
        [Table(key, f"By {column}", [text_field(column.capitalize(), "label"), *fields], table, 15)]
        if labels.size > 1
        else []
    )


def _assets_table(entry: PortfolioResult, key: str, columns: list[Field]) -> Table:
    """Those that could not be assessed come last, with no loss and with the cause."""
    table = column_table(key, "", {each: getattr(entry.assets, each.key) for each in columns})
    rows = [[*row, None] for row in table.rows]
    causes = {name: cause.replace("_", " ") for cause, names in entry.left_out.items() for name in names}
    known = plain(entry.unassessed) or {"name": list(causes)}
    for number, name in enumerate(known["name"]):
        rows.append(
            [*(known[each.key][number] if each.key in known else None for each in columns), causes[name]]
        )
    return Table(key, "The assets that lose most", [*columns, text_field("Not assessed")], rows, 15)


def _portfolio(entry: PortfolioResult, about: About) -> Part:
    unit = f" ({about.currency})" if about.currency else ""
    assets = entry.assets
    key = f"portfolio-{entry.name}"
    periods: dict[Field, Any] = {
        Field("Return period (years)", "return_period", words.whole): entry.return_periods,
        Field(f"One earthquake{unit}", "event_loss"): entry.money.in_an_event,
        Field(f"One year{unit}", "year_loss"): entry.money.in_a_year,
    }
    low, high = (None, None) if entry.money.year_band is None else entry.money.year_band
    if low is not None:
        periods |= {Field("5%", "year_loss_5"): low, Field("95%", "year_loss_95"): high}
    if entry.customer_hours:
        periods[Field("Customer-hours in one year", "year_customer_hours")] = entry.customer_hours.in_a_year
    if entry.insured:
        periods[Field(f"Insured, in one year{unit}", "year_insured")] = entry.insured.in_a_year
    fields = [
        Field(f"Value{unit}", "value"),
        Field(f"Annual loss{unit}", "annual_loss"),
        Field(f"Share of the {entry.tail_period:g}-year tail", "tail_share", words.percent),
    ]
    columns = [
        text_field("Asset", "name"),
        Field("", "latitude"),
        Field("", "longitude"),
        text_field("Curve"),
        text_field("Group"),
        text_field("Susceptibility"),
        *fields,
    ]
    tables = [
        column_table(key, "Losses by return period", periods, len(entry.return_periods)),
        _assets_table(entry, f"{key}-assets", columns),
        record_table(f"{key}-earthquakes", "The earthquakes that drive the tail", _DRIVERS, entry.drivers),
    ]
    for column, values in {"curve": assets.curve, "group": assets.group, **assets.labels}.items():
        tables += _summed_by(entry, column, values, fields)
    if rows := [
        [name, reason.replace("_", " ")] for reason, names in entry.left_out.items() for name in names
    ]:
        tables.append(
            Table(
                f"{key}-unknown",
                "Assets that could not be assessed",
                [text_field("Asset"), text_field("Cause")],
                rows,
                15,
            )
        )
    series = [
        Series(
            "one year" if low is None else "one year, with 5% to 95%",
            entry.return_periods,
            entry.money.in_a_year,
            "both",
            low,
            high,
        ),
        Series("one earthquake", entry.return_periods, entry.money.in_an_event, "both"),
    ]
    charts: list[Drawable] = [
        Chart("Loss against return period", "Return period (years)", f"Loss{unit}", series, log_x=True)
    ]
    x, names = wrap_longitude(assets.longitude, assets.longitude[0]), assets.name[:3]
    for title, parts in (
        ("the average loss", assets.annual_loss),
        ("the worst years' loss", assets.tail_share),
    ):
        shares = parts / (parts.max() or 1.0)
        charts.append(
            Plan(f"Where {title} comes from", "Over that of the greatest", x, assets.latitude, shares, names)
        )
    notes = [_NOTE, *coverage_notes([entry.money])]
    notes += [f"The earthquakes are those of {entry.model}."] if entry.model else []
    if entry.without_ground:
        notes.append(
            f"{len(entry.without_ground):,} assets have no ground data, so liquefaction is left out there: "
            f"{listing(entry.without_ground)}."
        )
    return Part(
        f"Portfolio: {entry.name}",
        _answers(entry, about.currency),
        tables,
        charts,
        notes,
        layer_files(tables[1]),
    )


LAYOUT = Layout(list[PortfolioResult], part_for_each(_portfolio))
