"""A report in US units. Results, and the CSV tables, are always in SI."""

import re
from dataclasses import replace

import numpy as np

from quakeyard.display.chart import Chart, Drawable, Values
from quakeyard.files.units import FOOT, POUND
from quakeyard.report import words
from quakeyard.report.parts import Field, Part
from quakeyard.studies.results import About

# Each unit that a report uses, with the US one that takes its place and how many of those it is.
_US = {
    "mm": ("in", 1 / 25.4),
    "m": ("ft", 1 / FOOT),
    "km": ("mi", 1 / 1.609344),
    "mm²": ("in²", 1 / 25.4**2),
    "m/s": ("ft/s", 1 / FOOT),
    "kN": ("kip", 1 / POUND),
    "kN·m": ("kip·ft", 1 / 1.3558179),
    "N·m": ("lb·ft", 1 / 1.3558179),
    "N·m²": ("kip·in²", 1 / 2.8698147),
    "MPa": ("ksi", 1 / 6.894757),
    "GPa": ("ksi", 1000 / 6.894757),
}
_ANY = "|".join(sorted(_US, key=len, reverse=True))
_IN_LABEL = re.compile(rf"\(({_ANY})\)$")
_IN_TEXT = re.compile(rf"(\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?) ({_ANY})(?![\w·/²])")


def is_us(about: About) -> bool:
    return about.units == "US"


def in_text(text: str, about: About) -> str:
    """For words of our own, which hold none of the user's."""

    def converted(found: re.Match[str]) -> str:
        unit, factor = _US[found[2]]
        value = float(found[1].replace(",", "")) * factor
        if unit == "ft" and value < 4:
            unit, value = "in", 12 * value
        return f"{words.number(value)} {unit}"

    return _IN_TEXT.sub(converted, text) if is_us(about) else text


def _label(label: str) -> tuple[str, float]:
    if (found := _IN_LABEL.search(label)) is None:
        return label, 1.0
    unit, factor = _US[found[1]]
    return f"{label[: found.start()]}({unit})", factor


def _field(field: Field) -> Field:
    heading, factor = _label(field.heading)
    if field.is_text or factor == 1:
        return field
    return Field(heading, field.key, lambda value: words.number(value and value * factor))


def _chart(chart: Drawable) -> Drawable:
    if not isinstance(chart, Chart):
        return chart
    (x_label, across), (y_label, up) = _label(chart.x_label), _label(chart.y_label)

    def scaled(values: Values, factor: float) -> Values:
        return values if values is None or factor == 1 else factor * np.array(values, float)

    series = [
        replace(
            each,
            x=scaled(each.x, across),
            y=scaled(each.y, up),
            low=scaled(each.low, up),
            high=scaled(each.high, up),
        )
        for each in chart.series
    ]
    marks = [(name, up * value) for name, value in chart.marks]
    low, high = (limit and up * limit for limit in chart.y_limits)
    return replace(chart, x_label=x_label, y_label=y_label, series=series, marks=marks, y_limits=(low, high))


def convert(part: Part) -> None:
    """Every column and axis whose heading ends in a unit."""
    part.tables = [replace(table, fields=[*map(_field, table.fields)]) for table in part.tables]
    part.charts = [*map(_chart, part.charts)]
