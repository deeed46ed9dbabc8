"""A curve and its risks, as saved."""

from collections.abc import Sequence

from quakeyard.files.saved import Matrix, Result, Saved, Vector
from quakeyard.risk.rates import Risk

Parameters = dict[str, float | None]  # the median, and whatever else that kind of curve has


class Observed(Saved):
    intensities: Vector
    fractions: Vector


class StateShape(Result):
    parameters: Parameters
    probabilities: Vector
    lower: Vector | None = None


class ModeShape(Result):
    probabilities: Vector
    ordered: Vector


class Shape(Result):
    """A curve's points and evidence. `band` holds its 5% and 95% curves. `no_fit` says why it is a bound."""

    measure: str
    source: str
    method: str
    no_fit: str | None
    parameters: Parameters
    intervals: dict[str, Vector]
    observed: Observed
    intensities: Vector
    probabilities: Vector
    band: Matrix | None
    states: list[StateShape] | None = None
    modes: list[ModeShape] | None = None
    lower: Vector | None = None
    has_bound: bool | None = None  # it follows from a curve that has no fit

    @property
    def is_set(self) -> bool:
        return bool(self.states or self.modes)


class SiteRisk(Risk, Saved):
    hazard: str
    state: str | None


class CurveResult(Shape):
    risk: Sequence[SiteRisk]
