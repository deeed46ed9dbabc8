"""Given and fitted curves, flexible structures and weighted substations."""

import numpy as np

from quakeyard.display.chart import Chart, Series
from quakeyard.files.measures import axis_label
from quakeyard.report import words
from quakeyard.report.parts import Field, Saved, Section, Table, text_field
from quakeyard.report.risk_parts import (
    RISK_NOTE,
    curve_charts,
    curve_tables,
    risk_answer,
    risk_table,
    set_chart,
)

_SHOWN_UNITS = {"m": ("mm", 1e3), "Pa": ("MPa", 1e-6)}


def _section(results: Saved, title: str, key: str, entries: list[Saved]) -> Section:
    tables = [*risk_table(results, key, entries), *curve_tables(key, entries)]
    notes = [f"{entry['name']}: {entry['method']}." for entry in entries if entry["method"] != "as given"]
    return Section(
        title,
        risk_answer(results, entries),
        tables,
        notes=notes + [RISK_NOTE] * any(entry["risk"] for entry in entries),
    )


def curves(results: Saved) -> list[Section]:
    section = _section(results, "Curves", "curves", results["curves"])
    section.charts = curve_charts("Fragility curves", results["curves"])
    return [section]


def category_table(name: str, categories: list[Saved]) -> Table:
    total = sum(category["weight"] for category in categories)
    fields = [
        text_field("Category"),
        Field("Weight", "weight"),
        text_field("Curves"),
        text_field("Assumed", "assumption"),
    ]
    rows = [
        [each["name"], each["weight"] / total, "; ".join(each["curves"]), each["assumption"]]
        for each in categories
    ]
    scaled = f". The weights add to {total:g}, and are scaled to 1" * (abs(total - 1) > 1e-9)
    return Table(f"categories-{name}", f"The categories of {name}{scaled}", fields, rows)


def substations(results: Saved) -> list[Section]:
    entries = results["substations"]
    section = _section(results, "Weighted substations", "substations", entries)
    section.charts = curve_charts("", entries)
    section.tables += [category_table(entry["name"], entry["categories"]) for entry in entries]
    section.notes.append(
        "A weighted sum is the expected share of a substation in each state. "
        "It is not the chance that it stops working."
    )
    return [section]


def structures(results: Saved) -> list[Section]:
    return [_structure(results, entry) for entry in results["structures"]]


def _structure(results: Saved, entry: Saved) -> Section:
    name = entry["name"]
    section = _section(results, f"Structure: {name}", f"structure-{name}", [entry])
    section.answers.append(f"The first period of {name} is {words.number(entry['periods'][0])} s.")
    joint = [
        Series("", entry["levels"], values, "points", style=style)
        for style, values in enumerate(entry["joint"].values())
    ]
    section.charts = [
        set_chart(entry, joint),
        _mode_chart(entry),
        *(_demand_chart(entry, demand) for demand in entry["demands"][:8]),
    ]
    modes = [
        [number, *pair]
        for number, pair in enumerate(zip(entry["periods"], entry["mass_shares"], strict=True), 1)
    ]
    mode_fields = [
        Field("Mode", "mode", words.whole),
        Field("Period (s)", "period_s"),
        Field("Share of mass", "mass_share", words.percent),
    ]
    fields = [
        text_field("Demand"),
        text_field("Unit"),
        Field("Slope b", "slope"),
        Field("ln a", "intercept"),
        Field("βD", "beta_demand"),
    ]
    fields += [Field(f"Median, {state}", f"median_{state}") for state in entry["joint"]]
    rows = [
        [d["name"], d["unit"], d["slope"], d["intercept"], d["beta_demand"], *d["medians"].values()]
        for d in entry["demands"]
    ]
    section.tables += [
        Table(f"modes-{name}", "Modes", mode_fields, modes, 8),
        Table(f"demands-{name}", "Demand models: ln D = b ln y + ln a", fields, rows),
    ]
    section.notes.append(
        "The model is a linear plane frame with no gravity load. "
        "The markers on its damage states count joint failure "
        "directly, with all demands taken from the same record and no lognormal fitted to them."
    )
    return section


def _mode_chart(entry: Saved) -> Chart:
    def outline(beams: list) -> tuple[np.ndarray, np.ndarray]:
        points = np.vstack([np.vstack([beam, [np.nan, np.nan]]) for beam in beams])
        return points[:, 0], points[:, 1]

    x, z = outline(entry["beams"])
    size = max(np.nanmax(x) - np.nanmin(x), np.nanmax(z) - np.nanmin(z))
    series = [Series("at rest", x, z)]
    for number, (period, shape) in enumerate(
        zip(entry["periods"], entry["mode_shapes"][:3], strict=False), 1
    ):
        dx, dz = outline(shape)
        scale = 0.15 * size / np.nanmax(np.hypot(dx, dz))
        series.append(Series(f"mode {number}, {words.number(period)} s", x + scale * dx, z + scale * dz))
    return Chart("Mode shapes", "x (m)", "z (m)", series, equal=True)


def _demand_chart(entry: Saved, demand: Saved) -> Chart:
    (unit, scale), levels = _SHOWN_UNITS[demand["unit"]], np.array(entry["levels"])
    series = [
        Series("records", np.tile(levels, len(demand["peaks"])), scale * np.ravel(demand["peaks"]), "points"),
        Series("demand model", levels, scale * np.exp(demand["intercept"]) * levels ** demand["slope"]),
    ]
    state, limit = list(demand["limits"].items())[-1]
    return Chart(
        demand["name"],
        axis_label(entry["measure"]),
        f"Peak demand ({unit})",
        series,
        True,
        True,
        marks=[(f"{state} damage", scale * limit)],
    )
