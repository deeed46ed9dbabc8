"""A flexible structure: its damage states, modes and demands."""

import numpy as np

from quakeyard.display.chart import Chart, Series
from quakeyard.files.measures import axis_label
from quakeyard.report import words
from quakeyard.report.curves import curves_part, set_chart
from quakeyard.report.parts import Field, Layout, Part, Table, part_for_each, text_field
from quakeyard.risk.equipment.frame_results import DemandResult, StructureResult
from quakeyard.studies.results import About

_SHOWN_UNITS = {"m": ("mm", 1e3), "Pa": ("MPa", 1e-6)}


def _structure(entry: StructureResult, about: About) -> Part:
    name = entry.name
    part = curves_part(about, f"Structure: {name}", f"structure-{name}", [entry])
    part.answers.append(f"The first period of {name} is {words.number(entry.periods[0])} s.")
    joint = [
        Series("", entry.levels, values, "points", style=style)
        for style, values in enumerate(entry.joint.values())
    ]
    part.charts = [
        set_chart(entry, joint if entry.method.startswith("upper series") else []),
        _mode_chart(entry),
        *(_demand_chart(entry, demand) for demand in entry.demands[:8]),
    ]
    modes = [
        [number, *pair]
        for number, pair in enumerate(zip(entry.periods.tolist(), entry.mass_shares.tolist(), strict=True), 1)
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
    fields += [Field(f"Median, {state}", f"median_{state}") for state in entry.joint]
    rows = [[d.name, d.unit, d.slope, d.intercept, d.beta_demand, *d.medians.values()] for d in entry.demands]
    part.tables += [
        Table(f"modes-{name}", "Modes", mode_fields, modes, 8),
        Table(f"demands-{name}", "Demand models: ln D = b ln y + ln a", fields, rows),
    ]
    part.notes.append(
        "The model is a linear plane frame with no gravity load. "
        "The markers on its damage states count joint failure "
        "directly, with all demands taken from the same record and no lognormal fitted to them."
    )
    return part


def _mode_chart(entry: StructureResult) -> Chart:
    def outline(beams: list) -> tuple[np.ndarray, np.ndarray]:
        points = np.vstack([np.vstack([beam, [np.nan, np.nan]]) for beam in beams])
        return points[:, 0], points[:, 1]

    x, z = outline(entry.beams)
    size = max(np.nanmax(x) - np.nanmin(x), np.nanmax(z) - np.nanmin(z))
    series = [Series("at rest", x, z)]
    for number, (period, shape) in enumerate(zip(entry.periods, entry.mode_shapes[:3], strict=False), 1):
        dx, dz = outline(shape)
        scale = 0.15 * size / np.nanmax(np.hypot(dx, dz))
        series.append(Series(f"mode {number}, {words.number(period)} s", x + scale * dx, z + scale * dz))
    return Chart("Mode shapes", "x (m)", "z (m)", series, equal=True)


def _demand_chart(entry: StructureResult, demand: DemandResult) -> Chart:
    (unit, scale), levels = _SHOWN_UNITS[demand.unit], entry.levels
    series = [
        Series("records", np.tile(levels, len(demand.peaks)), scale * np.ravel(demand.peaks), "points"),
        Series("demand model", levels, scale * np.exp(demand.intercept) * levels**demand.slope),
    ]
    state, limit = list(demand.limits.items())[-1]
    axes, mark = (axis_label(entry.measure), f"Peak demand ({unit})"), (f"{state} damage", scale * limit)
    return Chart(demand.name, *axes, series, log_x=True, log_y=True, marks=[mark])


LAYOUT = Layout(list[StructureResult], part_for_each(_structure))
