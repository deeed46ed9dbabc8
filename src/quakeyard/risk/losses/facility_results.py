"""A facility's output and losses, as saved."""

from collections.abc import Sequence

from quakeyard.files.saved import Matrix, Result, Vector
from quakeyard.risk.curves.results import CurveResult, SiteRisk
from quakeyard.risk.outages.summary import Outage
from quakeyard.risk.rates import Risk


class FacilityRisk(SiteRisk):
    annual_loss_ratio: float
    annual_loss: float | None
    annual_rate_standard_error: float
    annual_loss_ratio_interval: list[float] | None = None
    any_loss: Risk | None = None
    annual: Outage | None = None  # its lost load and its costs


class FacilityEvent(Outage):
    intensity: float


class FacilityPart(Result):
    position: Vector
    importance: float


class FacilityOutcome(CurveResult):
    """The curve is that of losing over `lost_share` of the output, by default half. Quantiles are 5, 25, 50,
    75 and 95%.
    """

    risk: Sequence[FacilityRisk]
    output_fraction: Vector
    output_standard_error: Vector
    output_quantiles: Matrix
    loss_ratio: Vector
    loss_quantiles: Matrix
    output: float | None
    event: FacilityEvent
    parts: list[FacilityPart]
    links: list[tuple[int, int]]
    lost_share: float | None = None
    correlation: float | dict[str, float] | None = None
