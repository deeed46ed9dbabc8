"""The results, as saved."""

from quakeyard.risk.intervals import Coverage
from quakeyard.studies.results import Estimated, Matrix, Saved, Vector


class ServiceExceedance(Saved):
    lost: Vector
    weights: Matrix  # a probability or an annual rate, and its standard error


class Recovery(Saved):
    hours: Vector
    mean: Vector
    band: Matrix


class Outage(Coverage, Saved):
    """Means per earthquake or per year. `late` is service that is not back within `target_hours`."""

    samples: int
    lost: Estimated
    any_loss: Estimated
    repair_cost: Estimated
    loss: Estimated
    exceedance: ServiceExceedance
    lost_band: Vector | None = None
    energy_not_served: Estimated | None = None
    target_hours: float | None = None
    late: Estimated | None = None
    recovery: Recovery | None = None
    customer_hours: Estimated | None = None
    intervals: dict[str, list[float]] | None = None  # of those means
