"""The loss of a room's contents."""

from typing import Any

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, raise_all
from quakeyard.files.numbers import one_currency
from quakeyard.files.tables import read_table
from quakeyard.fragility.stripes import TAILS
from quakeyard.hazard.curve import HazardCurve
from quakeyard.risk.rates import annual_total, warn_of_narrow_levels
from quakeyard.studies.entries import hazards_for
from quakeyard.studies.schema.equipment import Inventory
from quakeyard.studies.sections.records import scaled_suite
from quakeyard.studies.workspace import Entry, Workspace, made_once
from quakeyard.systems.inventory import MODES, ORDERS, Item, shake_contents, warn_of_contradictions
from quakeyard.systems.inventory_files import COLUMNS, item_from_row, row_problems


def _items(workspace: Workspace, entry: Inventory) -> list[Item]:
    """All bad rows are reported in one go."""
    problems: list[str] = []
    if isinstance(entry.items, str):
        table = read_table(workspace.path(entry.items), COLUMNS)
        rows, flag = table.records(check=False), table.flag
    else:
        table, rows = (
            None,
            [
                item.model_dump(exclude_none=True)
                | ({"modes": " ".join(item.modes) or "none"} if item.modes is not None else {})
                for item in entry.items
            ],
        )

        def flag(row: int, column: str | None, problem: str) -> None:
            problems.append(", ".join(filter(None, [f'item "{rows[row]["name"]}"', column])) + f": {problem}")

    items = []
    for index, row in enumerate(rows):
        for column, problem in (own := row_problems(row)).items():
            flag(index, column, problem)
        if not own and {"name", "cost"} <= row.keys():
            try:
                items.append(item_from_row(row))
            except InputError as error:
                flag(index, None, str(error))
    raise_all(problems)
    if table is not None:
        table.check()
        workspace.currency = one_currency([workspace.currency, table.currency])
    return items


def _quantiles(losses: Array, chances: Array) -> Array:
    order = np.argsort(losses, axis=0)
    cumulative, ranked = (
        np.take_along_axis(chances, order, 0).cumsum(axis=0),
        np.take_along_axis(losses, order, 0),
    )
    return np.array(
        [ranked[(cumulative >= tail).argmax(axis=0), np.arange(ranked.shape[1])] for tail in TAILS]
    )


@made_once("inventories")
def _entry(workspace: Workspace, entry: Inventory) -> Entry:
    items, levels = _items(workspace, entry), workspace.levels
    warn_of_contradictions(items)
    contents = shake_contents(items, scaled_suite(workspace, entry.records), levels, workspace.measure)
    value, ratios = contents.values.sum(), contents.loss_ratios(entry.order)
    by_item, secured = ratios.sum(axis=0), contents.loss_ratios(entry.order, secured=True).sum(axis=0)
    losses, chances = contents.outcomes()
    mean, (any_failure, failures) = (losses * chances).sum(axis=0), contents.any_failure()

    def under(name: str, hazard: HazardCurve) -> Entry:
        def annual(values: Array) -> Any:
            return annual_total(levels, values, workspace.measure, hazard)

        total = annual(by_item.sum(axis=0))
        warn_of_narrow_levels(levels, by_item.sum(axis=0), hazard)
        by_record = (
            value
            * annual((losses * chances).reshape(-1, contents.failed.shape[2], levels.size).sum(axis=0))
            * contents.failed.shape[2]
        )
        thresholds = np.linspace(0, losses.max(), 61)[:-1]
        return {
            "hazard": name,
            "annual_loss": value * total,
            "annual_loss_standard_error": by_record.std(ddof=1) / np.sqrt(by_record.size)
            if by_record.size > 1
            else None,
            "annual_loss_by_item": value * annual(by_item),
            "avoided_by_securing": value * annual(by_item - secured),
            "exceedance": {
                "losses": value * thresholds,
                "annual_rates": annual(np.array([(chances * (losses > x)).sum(axis=0) for x in thresholds])),
            },
        }

    return {
        "name": entry.name,
        "measure": workspace.measure,
        "order": entry.order,
        "value": value,
        "greatest_loss_ratio": np.nan_to_num(contents.damage).max(axis=0) @ contents.values / value,
        "intensities": levels,
        "loss_ratio": by_item.sum(axis=0),
        "loss_ratio_by_order": {order: contents.loss_ratios(order).sum(axis=(0, 1)) for order in ORDERS},
        "loss_ratio_by_mode": {
            mode: own for mode, own in zip(MODES, ratios.sum(axis=1), strict=True) if own.any()
        },
        "probability_of_any_failure": any_failure,
        "expected_failures": failures,
        "same_record": {
            "mean": mean,
            "deviation": np.sqrt((chances * (losses - mean) ** 2).sum(axis=0)),
            "band": _quantiles(losses, chances),
        },
        "items": [
            {"name": item.name, "count": item.count, "value": item.cost * item.count, "loss_ratio": own}
            for item, own in zip(items, by_item, strict=True)
        ],
        "risk": [
            under(*site)
            for site in hazards_for(workspace, workspace.find("records", entry.records).name).items()
        ],
    }


def describe(workspace: Workspace) -> list[Entry]:
    return [_entry(workspace, entry.name) for entry in workspace.study.inventories]
