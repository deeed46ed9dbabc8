"""Each item's code check, beside the risk that remains."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from typing import Any

from quakeyard.codes import ieee_693
from quakeyard.codes.fixings import check_bolts, check_welds, weld_strength
from quakeyard.codes.static import RigidItem, describe_forces
from quakeyard.codes.worksheet import Worksheet
from quakeyard.files.errors import InputError, listing, located, warn
from quakeyard.files.measures import PGA, require_same_measure
from quakeyard.hazard.curve import level_at
from quakeyard.response.bolts import Bolts
from quakeyard.response.fixings import Fixings, Welds
from quakeyard.response.posts import alone
from quakeyard.response.qualifying import check_frame, check_post, check_slack, qualify
from quakeyard.response.rigid import BREAK
from quakeyard.risk.rates import Risk
from quakeyard.sections.checks import keys, sketches
from quakeyard.sections.checks.results import CheckResult, ItemCheck, Outline
from quakeyard.sections.equipment.compute import equipment_results
from quakeyard.sections.equipment.keys import Equipment
from quakeyard.sections.equipment.mountings import block_of, elevations_of, mountings_of, supports_tried
from quakeyard.sections.hazard.compute import hazard_curve
from quakeyard.sections.hazard.keys import Hazard
from quakeyard.sections.posts.compute import post_results
from quakeyard.sections.posts.keys import Post
from quakeyard.sections.posts.lines import class_of, lines_of
from quakeyard.sections.shared.analyses import is_only_checked
from quakeyard.sections.shared.curves.results import CurveResult
from quakeyard.sections.structures.compute import limit_of, model_of, structure_result
from quakeyard.sections.structures.keys import Structure
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once, matching, remembered

_FOR_RISK = ("friction", "static_friction", "edge_distance", "slack", "wall_gap", "restitution")


def _finished(name: str, sheet: Worksheet, described: str, sketch: list[Outline], **more: Any) -> ItemCheck:
    given = [(step.symbol, f"{step.value:.7g}") for step in sheet.steps if step.formula is None]
    fails = any(check.ratio > 1 for check in sheet.checks)
    return ItemCheck(
        name=name,
        verdict="fails" if fails else "incomplete" if sheet.unchecked else "passes",
        described=described,
        checks=sheet.checks,
        unchecked=sheet.unchecked,
        remarks=sheet.remarks,
        steps=sheet.steps,
        sketch=sketch,
        inputs_sha256=hashlib.sha256(json.dumps([name, described, given]).encode()).hexdigest(),
        **more,
    )


def _worst_risk(results: Iterable[CurveResult], site: str | None) -> Risk | None:
    """Of a curve with states, it is the last, which is breaking."""
    lasts = [risks[-1] for each in results if (risks := [risk for risk in each.risk if risk.hazard == site])]
    worst = max(lasts, key=lambda risk: risk.probability, default=None)
    return worst and Risk(**{key: getattr(worst, key) for key in Risk.__dataclass_fields__})


@remembered
def _anchors_breaking(workspace: Workspace) -> dict[tuple[str, str], list[CurveResult]]:
    found: dict[tuple[str, str], list[CurveResult]] = {}
    for each in equipment_results(workspace):
        if each.limit == BREAK:
            found.setdefault((each.equipment, each.support), []).append(each)
    return found


def _rigid(
    workspace: Workspace, entry: keys.Check, item: Equipment, level: str, site: str | None
) -> Iterator[ItemCheck]:
    if is_only_checked(workspace) and (unused := item.given(*_FOR_RISK)):
        warn(f"Not used: {listing(unused)}. That is because the study has no records, and so gives no risk.")
    mountings = {
        label: each
        for support in supports_tried(workspace, item)
        for label, each in mountings_of(item, support).items()
    }
    for label, mounting in mountings.items():
        name = item.name + (f" ({label})" if len(mountings) > 1 else "")
        sheet = Worksheet()
        fixings = mounting.support
        if not isinstance(fixings, Fixings):
            sheet.unchecked.append("anything but bolts and welds, and it has neither")
            yield _finished(name, sheet, "Not bolted or welded", [])
            continue
        elevations_of(item, mounting)  # for its check that they lie on the base
        describe_forces(
            sheet,
            RigidItem(fixings.mass, block_of(item).half_height, (item.offset_width, item.offset_depth)),
            level,
        )
        if isinstance(fixings, Bolts):
            check_bolts(
                sheet,
                fixings.points,
                fixings.shank,
                fixings.stretch_length,
                fixings.anchorage,
                entry.overstrength,
            )
        elif isinstance(fixings, Welds):
            sheet.topic = "The welds"
            weld_strength(sheet, fixings.size, fixings.length, fixings.electrode)
            check_welds(sheet, fixings.points, entry.overstrength)
        sheet.remarks.append(
            "The item is taken to be rigid. Its own tank or frame, its bushings and the pad's stability are "
            "no part of this check."
        )
        risk = _worst_risk(_anchors_breaking(workspace).get((item.name, label), ()), site)
        yield _finished(
            name, sheet, f"Rigid, on {fixings}", sketches.of_rigid(item, fixings), risk=risk, needs_test=False
        )


def _post(workspace: Workspace, entry: Post, level: str, site: str | None) -> ItemCheck:
    named = lines_of(workspace)[entry.name]
    sheet = Worksheet()
    number, line = named.names.index(entry.name), named.line
    check_post(sheet, line.posts[number], level)
    neighbours = {}
    for index, (conductor, tie) in enumerate(zip(named.conductors, line.conductors, strict=True)):
        if tie and entry.name in conductor.between:
            other = line.posts[index + (index == number)]
            neighbours[f'"{conductor.name}"'] = qualify(other, level).top_displacement, tie.slack
    check_slack(sheet, neighbours)
    kind, kilovolts = class_of(entry)
    described = f"{kilovolts:g} kV {kind or 'post'}" if kilovolts else (kind or "post").capitalize()
    if entry.typical:
        sheet.unchecked.append("the real item, as a typical post's illustrative values stand in for it")
    risk = _worst_risk((each for each in post_results(workspace) if each.post == entry.name), site)
    sketch = sketches.of_frame(alone(line.posts[number]).frame)
    return _finished(
        entry.name, sheet, described, sketch, risk=risk, needs_test=ieee_693.needs_test(kind, kilovolts)
    )


def _frame(workspace: Workspace, entry: Structure, level: str, site: str | None) -> ItemCheck:
    model = model_of(workspace, entry.name)
    sheet = Worksheet()
    check_frame(sheet, model, level, {demand.name: limit_of(demand) for demand in entry.demands})
    risk = (
        None if is_only_checked(workspace) else _worst_risk([structure_result(workspace, entry.name)], site)
    )
    return _finished(entry.name, sheet, "A plane frame", sketches.of_frame(model.frame), risk=risk)


def _site(workspace: Workspace, entry: keys.Check) -> tuple[str | None, float | None]:
    """Its name, and its PGA with 2% in 50 years."""
    if entry.level and not entry.hazard and not workspace.entries(Hazard):
        return None, None
    if not workspace.entries(Hazard) and not entry.hazard:
        raise InputError("give its level, or a hazard that calls for one.")
    site = workspace.find(Hazard, entry.hazard).name
    hazard = hazard_curve(workspace, site)
    if entry.level and hazard.measure != PGA:
        return site, None
    require_same_measure("IEEE 693", PGA, "the hazard", hazard.measure)
    return site, level_at(hazard, ieee_693.HAZARD_RATE)


@made_once(keys.Check)
def _result(workspace: Workspace, entry: keys.Check) -> CheckResult:
    site, pga = _site(workspace, entry)
    called_for = None if pga is None else ieee_693.level_for(pga)
    level = entry.level or ("high" if called_for == "high" else "moderate")
    if called_for == "high" != level:
        warn(f"{site} calls for the high level, so a pass at the moderate one is not enough.")
    listed = [each for kind in (Equipment, Post, Structure) for each in workspace.entries(kind).values()]
    if not listed:
        raise InputError("the study has no equipment, posts or structures to check.")
    names = set(matching(entry.items or ["*"], [each.name for each in listed], "item"))
    items = list[ItemCheck]()
    for item in (each for each in listed if each.name in names):
        with located(f'"{item.name}"'):
            if isinstance(item, Equipment):
                items += _rigid(workspace, entry, item, level, site)
            elif isinstance(item, Post):
                items.append(_post(workspace, item, level, site))
            elif isinstance(item, Structure):
                items.append(_frame(workspace, item, level, site))
    if entry.given("overstrength") and not any(
        step.symbol == "Omega" for each in items for step in each.steps
    ):
        warn("Its overstrength is not used, as no item is bolted or welded.")
    return CheckResult(
        name=entry.name,
        level=level,
        sheets=entry.sheets,
        items=items,
        hazard=site,
        site_pga=pga,
        site_level=called_for,
    )


COMPUTATION = Computation(for_each(keys.Check, _result))
