"""A frame's modes, demands and states, as saved."""

from quakeyard.files.saved import Matrix, Result, Vector
from quakeyard.risk.curves.results import CurveResult


class DemandResult(Result):
    """ln D = slope·ln y + intercept. `peaks` are records × levels."""

    unit: str
    limits: dict[str, float]
    medians: dict[str, float | None]
    peaks: Matrix
    slope: float
    intercept: float
    beta_demand: float
    intervals: dict[str, Vector]


class StructureResult(CurveResult):
    """`joint` is each state's probability at `levels`, counted directly. `beams` are points (x, z)."""

    levels: Vector
    demands: list[DemandResult]
    joint: dict[str, Vector]
    periods: Vector
    mass_shares: Vector
    beams: list[Matrix]
    mode_shapes: list[list[Matrix]]
