"""A room's losses, as saved."""

from quakeyard.files.saved import Matrix, Result, Saved, Vector
from quakeyard.risk.intervals import Coverage


class LossExceedance(Saved):
    losses: Vector
    annual_rates: Vector


class InventoryRisk(Coverage, Saved):
    hazard: str
    annual_loss: float
    annual_loss_standard_error: float | None
    annual_loss_by_item: Vector
    avoided_by_securing: Vector
    exceedance: LossExceedance
    annual_loss_interval: list[float] | None = None
    from_events: bool | None = None


class SameRecord(Saved):
    """The loss ratio when all items meet the same record."""

    mean: Vector
    deviation: Vector
    band: Matrix


class ItemResult(Result):
    count: int | float
    value: float
    loss_ratio: Vector


class InventoryResult(Result):
    measure: str
    order: str
    value: float
    greatest_loss_ratio: float
    intensities: Vector
    loss_ratio: Vector
    loss_ratio_by_order: dict[str, Vector]
    loss_ratio_by_mode: dict[str, Vector]
    probability_of_any_failure: Vector
    expected_failures: Vector
    same_record: SameRecord
    items: list[ItemResult]
    risk: list[InventoryRisk]
