"""Weighted substations."""

from quakeyard.report.curves import curve_charts, curves_part
from quakeyard.report.parts import Field, Layout, Part, Table, text_field
from quakeyard.sections.substations.results import SubstationResult
from quakeyard.studies.results import About
from quakeyard.systems.substations import CategoryResult


def category_table(name: str, categories: list[CategoryResult]) -> Table:
    total = sum(category.weight for category in categories)
    fields = [
        text_field("Category"),
        Field("Weight", "weight"),
        text_field("Curves"),
        text_field("Assumed", "assumption"),
    ]
    rows = [[each.name, each.weight / total, "; ".join(each.curves), each.assumption] for each in categories]
    scaled = f". The weights add to {total:g}, and are scaled to 1" if abs(total - 1) > 1e-9 else ""
    return Table(f"categories-{name}", f"The categories of {name}{scaled}", fields, rows)


def _parts(entries: list[SubstationResult], about: About) -> list[Part]:
    part = curves_part(about, "Weighted substations", "substations", entries)
    part.charts = curve_charts("", entries)
    part.tables += [category_table(entry.name, entry.categories) for entry in entries]
    part.notes.append(
        "A weighted sum is the expected share of a substation in each state. "
        "It is not the chance that it stops working."
    )
    return [part]


LAYOUT = Layout(list[SubstationResult], _parts)
