"""The results, as saved."""

from collections.abc import Sequence

from quakeyard.files.saved import Estimated, Result, Saved, Vector
from quakeyard.risk.curves.results import CurveResult
from quakeyard.risk.importance import CutSet, Importance, SystemRisk
from quakeyard.risk.outages.summary import Outage
from quakeyard.systems.drawings import Drawing


class CrossCheck(Saved):
    samples: int
    intensities: Vector
    fractions: Vector


class YardOutage(Outage):
    """At one `intensity`, or in a year under a `hazard`. `by_stage` has the MW out as each stage begins,
    and `intervals` has theirs under the same names.
    """

    hazard: str | None = None
    intensity: float | None = None
    by_stage: dict[str, Estimated] | None = None


class YardLoad(Saved):
    demand: float
    customers: int
    measure: str
    scenario: YardOutage
    annual: list[YardOutage]


class Logic(Result):
    method: str
    components: int
    correlation: float | dict[str, float]
    standard_errors: Vector
    drawing: Drawing | None = None
    cleared_by: str | None = None
    load: YardLoad | None = None


class SystemResult(Logic, CurveResult):
    risk: Sequence[SystemRisk]
    monte_carlo: CrossCheck | None = None


class FaultTreeResult(Logic):
    """A system in which nothing depends on the shaking."""

    probability: float
    importance: list[Importance]
    cut_sets: list[CutSet]
