"""A room's losses for the record: against the shaking, and year by year at a site."""

from collections.abc import Mapping

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.hazard.shaking import standard_error
from quakeyard.risk.losses.room_results import (
    InventoryResult,
    InventoryRisk,
    ItemResult,
    LossExceedance,
    SameRecord,
)
from quakeyard.risk.quadrature import warn_of_narrow_levels
from quakeyard.risk.rooms import Room
from quakeyard.systems.contents.inventory import MODES, ORDERS, Contents, loss_band


def room_risk(room: Room, site: str, names: Mapping[int, str]) -> InventoryRisk:
    warn_of_narrow_levels(room.levels, room.contents.loss_ratios(room.order).sum(axis=(0, 1)), room.hazard)
    by_item = room.annual_losses()
    by_record = room.by_record()
    spread = room.spread()
    has_records = by_record.size > 1 and room.contents.shares is None
    losses, rates = room.exceedance()
    return InventoryRisk(
        **vars(spread.coverage(names)),
        hazard=site,
        annual_loss=by_item.sum(),
        annual_loss_standard_error=standard_error(by_record / by_record.size) if has_records else None,
        annual_loss_interval=spread.interval(),
        annual_loss_by_item=by_item,
        avoided_by_securing=by_item - room.annual_losses(secured=True),
        exceedance=LossExceedance(losses=losses, annual_rates=rates),
        from_events=None if room.contents.shares is None else True,
    )


def room_result(
    name: str, contents: Contents, levels: Array, measure: str, order: str, risks: list[InventoryRisk]
) -> InventoryResult:
    value = contents.values.sum()
    ratios = contents.loss_ratios(order)
    by_item = ratios.sum(axis=0)
    (losses, chances) = contents.outcomes()
    mean = (losses * chances).sum(axis=0)
    (any_failure, failures) = contents.any_failure()
    deviation = np.sqrt((chances * (losses - mean) ** 2).sum(axis=0))
    return InventoryResult(
        name=name,
        measure=measure,
        order=order,
        value=value,
        greatest_loss_ratio=np.nan_to_num(contents.damage).max(axis=0) @ contents.values / value,
        intensities=levels,
        loss_ratio=by_item.sum(axis=0),
        loss_ratio_by_order={each: contents.loss_ratios(each).sum(axis=(0, 1)) for each in ORDERS},
        loss_ratio_by_mode={
            mode: shares for mode, shares in zip(MODES, ratios.sum(axis=1), strict=True) if shares.any()
        },
        probability_of_any_failure=any_failure,
        expected_failures=failures,
        same_record=SameRecord(mean=mean, deviation=deviation, band=loss_band(losses, chances)),
        items=[
            ItemResult(name=item.name, count=item.count, value=item.value, loss_ratio=shares)
            for item, shares in zip(contents.items, by_item, strict=True)
        ],
        risk=risks,
    )
