"""The results, as saved."""

from quakeyard.risk.curves.results import CurveResult
from quakeyard.systems.substations import CategoryResult


class SubstationResult(CurveResult):
    categories: list[CategoryResult]
