"""Each item's code check, beside the risk that remains."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from quakeyard.codes import ieee_693
from quakeyard.codes.ieee_693 import Datasheet
from quakeyard.codes.worksheet import Worksheet
from quakeyard.files.errors import InputError, listing, located, warn
from quakeyard.files.measures import PGA, require_same_measure
from quakeyard.hazard.curve import level_at
from quakeyard.response.datasheets import datasheet_from, name_what_is_lacking
from quakeyard.response.qualifying import (
    qualify,
)
from quakeyard.response.rigid import BREAK
from quakeyard.risk.curves.results import CurveResult
from quakeyard.risk.equipment.check_results import CheckResult, ItemCheck
from quakeyard.risk.equipment.checks import frame_check, post_check, rigid_check, worst_risk
from quakeyard.sections.checks import keys
from quakeyard.sections.equipment.compute import equipment_results
from quakeyard.sections.equipment.keys import Equipment
from quakeyard.sections.equipment.mountings import described, mountings_of, supports_tried
from quakeyard.sections.hazard.compute import hazard_curve
from quakeyard.sections.hazard.keys import Hazard
from quakeyard.sections.posts.compute import post_results
from quakeyard.sections.posts.keys import Post
from quakeyard.sections.posts.lines import lines_of, stated
from quakeyard.sections.shared.analyses import is_only_checked
from quakeyard.sections.shared.qualified import FOR_CHECKS
from quakeyard.sections.structures.compute import limits_of, model_of, structure_result
from quakeyard.sections.structures.keys import Structure
from quakeyard.sections.supports.keys import Support
from quakeyard.studies.inputs import inputs_of
from quakeyard.studies.keys import Named
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once, remembered
from quakeyard.systems.names import matching

_FOR_RISK = ("friction", "static_friction", "edge_distance", "slack", "wall_gap", "restitution")


def _worksheet(workspace: Workspace, entries: Sequence[Named]) -> Worksheet:
    """A fresh one, for an item that those entries describe."""
    sheet = Worksheet()
    for entry in entries:
        if bare := workspace.loaded.ambiguous.get((type(entry), entry.name)):
            sheet.lack(
                f"the units of {listing(bare, 30)}, in a study of US units (write each one's)", "units"
            )
    return sheet


def _inputs(workspace: Workspace, entries: Sequence[Named]) -> list[tuple[str, str]]:
    """The item comes first, and then what it stands on or is tied by."""
    item, *others = entries
    is_us = workspace.settings.units == "US"
    beside = [pair for other in others for pair in inputs_of(other, is_us, f"{other.name}: ")]
    return [*inputs_of(item, is_us), *beside]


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
        warn(
            f"Not used: {listing(unused)}. That is because the study has no records, and so gives no risk.",
            "unused",
        )
    mountings = {
        label: (support, mounting)
        for support in supports_tried(workspace, item)
        for label, mounting in mountings_of(item, support).items()
    }
    for label, (support, mounting) in mountings.items():
        name = item.name + (f" ({label})" if len(mountings) > 1 else "")
        entries = [item, support] if support.name in workspace.entries(Support) else [item]
        has_both_spacings = bool(item.bolt_spacing_depth or support.bolt_spacing_depth)
        sheet = _worksheet(workspace, entries)
        check = rigid_check(
            name, sheet, described(item), mounting, level, entry.overstrength, has_both_spacings
        )
        breaking = _anchors_breaking(workspace).get((item.name, label), ()) if check.steps else ()
        yield replace(check, inputs=_inputs(workspace, entries), risk=worst_risk(breaking, site))


def _post(workspace: Workspace, entry: Post, level: str, site: str | None) -> ItemCheck:
    named = lines_of(workspace)[entry.name]
    number, line = named.names.index(entry.name), named.line
    ties = [index for index in (number - 1, number) if 0 <= index < len(named.conductors)]
    others = [index + (index == number) for index in ties]
    entries = list[Named]([entry])
    for index, other in zip(ties, others, strict=True):
        entries += [named.conductors[index], named.posts[other]]
    sheet, neighbours = _worksheet(workspace, entries), {}
    name_what_is_lacking(sheet, stated(entry), line.posts[number])
    for index, other in zip(ties, others, strict=True):
        label, tie = f'"{named.conductors[index].name}"', line.conductors[index]
        assert tie is not None
        travel = qualify(line.posts[other], level, **vars(datasheet_from(stated(named.posts[other]))))
        neighbours[label] = travel.top_displacement, tie.slack
        for each in (entry, named.posts[other]):
            if not each.given("frequency", "flange_stiffness", "typical"):
                sheet.lack(f'how stiffly "{each.name}" is mounted', f"slack of {label}")
    check = post_check(
        entry.name, sheet, line.posts[number], level, datasheet_from(stated(entry)), neighbours
    )
    risk = worst_risk((each for each in post_results(workspace) if each.post == entry.name), site)
    return replace(check, inputs=_inputs(workspace, entries), risk=risk)


def _frame(workspace: Workspace, entry: Structure, level: str, site: str | None) -> ItemCheck:
    model, sheet = model_of(workspace, entry.name), _worksheet(workspace, [entry])
    datasheet = Datasheet(**entry.model_dump(include=set(FOR_CHECKS)))
    check = frame_check(entry.name, sheet, model, level, datasheet, limits_of(entry), entry.beta_capacity)
    shaken = [] if is_only_checked(workspace) else [structure_result(workspace, entry.name)]
    return replace(check, inputs=_inputs(workspace, [entry]), risk=worst_risk(shaken, site))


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
        warn("Its overstrength is not used, as no item is bolted or welded.", "unused")
    return CheckResult(
        name=entry.name,
        level=level,
        sheets=entry.sheets,
        items=items,
        hazard=site,
        site_pga=pga,
        site_level=called_for,
        project=entry.project,
        revision=entry.revision,
    )


COMPUTATION = Computation(for_each(keys.Check, _result))
