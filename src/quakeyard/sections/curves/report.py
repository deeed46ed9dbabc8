"""Given and fitted curves."""

from quakeyard.report.curves import curve_charts, curves_part
from quakeyard.report.parts import Layout, Part
from quakeyard.risk.curves.results import CurveResult
from quakeyard.studies.results import About


def _parts(entries: list[CurveResult], about: About) -> list[Part]:
    part = curves_part(about, "Curves", "curves", entries)
    part.charts = curve_charts("Fragility curves", entries)
    return [part]


LAYOUT = Layout(list[CurveResult], _parts)
