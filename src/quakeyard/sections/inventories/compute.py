"""The loss of a room's contents."""

from typing import Any

from quakeyard.files.errors import raise_all, warn
from quakeyard.files.measures import require_same_measure
from quakeyard.files.numbers import one_currency
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.states import FailureModes
from quakeyard.motion.p695 import all_records
from quakeyard.risk.losses.room_results import (
    InventoryResult,
)
from quakeyard.risk.losses.room_summary import room_result, room_risk
from quakeyard.risk.rooms import Room, asset_of
from quakeyard.sections.hazard.compute import hazard_curve, hazards_suited
from quakeyard.sections.hazard.keys import Hazard
from quakeyard.sections.inventories import keys
from quakeyard.sections.records.compute import scaled_suite
from quakeyard.sections.shared.analyses import (
    analysis_of,
    records_for_surface,
    shaking_tried,
    warn_of_other_sites,
)
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once, remembered
from quakeyard.systems.contents.inventory import (
    Contents,
    Item,
    shake_contents,
    warn_of_contradictions,
)
from quakeyard.systems.contents.inventory_files import (
    items_of,
    read_items,
)


def _as_row(item: keys.Item) -> dict[str, Any]:
    row = item.model_dump(exclude_none=True)
    return row if item.modes is None else row | {"modes": " ".join(item.modes) or "none"}


@made_once(keys.Inventory)
def _items(workspace: Workspace, entry: keys.Inventory) -> list[Item]:
    """All bad rows are reported in one go."""
    if isinstance(entry.items, str):
        items, currency = read_items(workspace.path(entry.items))
        workspace.currency = one_currency([workspace.currency, currency])
        return items
    rows, problems = [_as_row(item) for item in entry.items], []

    def flag(row: int, column: str | None, problem: str) -> None:
        problems.append(", ".join(filter(None, [f'item "{rows[row]["name"]}"', column])) + f": {problem}")

    items = items_of(rows, flag)
    raise_all(problems)
    return items


@made_once(keys.Inventory)
def _on_records(workspace: Workspace, entry: keys.Inventory) -> Contents:
    records = records_for_surface(workspace, entry.records)
    sites = hazards_suited(workspace, records)
    suite = (
        all_records()
        if len(sites) == 1 and sites[0].has_events and not records
        else scaled_suite(workspace, records)
    )
    if workspace.states_horizontal and not all(each.has_events for each in sites):
        warn("Its losses on scaled records stay in one horizontal component, and are not put onto the mean.")
    return shake_contents(_items(workspace, entry.name), suite, workspace.levels, workspace.measure)


@remembered
def room_at(workspace: Workspace, name: str, site: str) -> Room:
    entry = workspace.find(keys.Inventory, name)
    hazard = hazard_curve(workspace, site)
    require_same_measure("the analysis", workspace.measure, "the hazard", hazard.measure)
    room = Room(_on_records(workspace, name), workspace.levels, entry.order, hazard)
    if not workspace.find(Hazard, site).has_events:
        return room.on_its_records(workspace.settings.seed)
    analysis, assets = analysis_of(workspace, records_for_surface(workspace, entry.records), site), []
    for item in room.contents.items:
        curves = {
            mode: analysis.estimates({item.name: limit})[item.name].curve
            for mode, limit in item.limits.items()
        }
        assets.append(asset_of(item, curves))
        for curve in curves.values():
            workspace.name_curve(curve, item.name)
    return room.with_assets(assets)


@made_once(keys.Inventory)
def _result(workspace: Workspace, entry: keys.Inventory) -> InventoryResult:
    warn_of_contradictions(_items(workspace, entry.name))
    records = records_for_surface(workspace, entry.records)
    sites = hazards_suited(workspace, records)
    is_one_site = len(sites) == 1 and sites[0].has_events
    contents = (
        room_at(workspace, entry.name, sites[0].name).contents
        if is_one_site
        else _on_records(workspace, entry.name)
    )
    risks = [
        room_risk(room_at(workspace, entry.name, site.name), site.name, workspace.curve_names)
        for site in sites
    ]
    return room_result(entry.name, contents, workspace.levels, workspace.measure, entry.order, risks)


@remembered
def _offered(workspace: Workspace) -> dict[str, tuple[Item, str | None, str | None]]:
    """Each curve's item, records and site, by its name."""
    offered = {}
    for room in workspace.entries(keys.Inventory).values():
        records = records_for_surface(workspace, room.records)
        for ending, shaking in shaking_tried(workspace, [records] if records else None).items():
            for item in _items(workspace, room.name):
                if item.limits:
                    offered[f"{room.name}/{item.name}{ending}"] = (item, *shaking)
    return offered


@remembered
def _curve(workspace: Workspace, name: str) -> Curve:
    """That it overturns or slides off."""
    item, records, site = _offered(workspace)[name]
    warn_of_other_sites(workspace, name, site)
    estimates = analysis_of(workspace, records, site).estimates(
        {f"{name}/{m}": each for m, each in item.limits.items()}
    )
    curves = {mode: estimate.curve for mode, estimate in zip(item.limits, estimates.values(), strict=True)}
    return FailureModes(curves, nested=[list(curves)[::-1]] if item.slides_as_it_rocks else [])


COMPUTATION = Computation(for_each(keys.Inventory, _result), curve=_curve, curve_names=_offered)
