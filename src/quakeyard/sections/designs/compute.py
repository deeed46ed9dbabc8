"""Design to a target."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from quakeyard.files import units
from quakeyard.files.errors import InputError, listing, require_positive, warn
from quakeyard.response.bolt_tables import (
    grades_between,
    sizes_between,
)
from quakeyard.response.bolts import STEEL_KEYS, Bolts
from quakeyard.response.developing import concrete_for
from quakeyard.response.equipment import Mounting
from quakeyard.response.lines import BREAKING
from quakeyard.response.models import Limit
from quakeyard.response.rigid import BREAK, FAILURE, SLACK, TOPPLING, failure_of
from quakeyard.risk.design import choose_design, risks_of
from quakeyard.risk.rates import Risk, Target, severity
from quakeyard.sections.designs import keys
from quakeyard.sections.designs.posts import posts_judged, varied_limit
from quakeyard.sections.designs.results import DesignResult
from quakeyard.sections.equipment.keys import Equipment
from quakeyard.sections.equipment.mountings import described, mountings_of, support_entry, supports_tried
from quakeyard.sections.hazard.compute import hazard_curve
from quakeyard.sections.hazard.keys import Hazard
from quakeyard.sections.records.keys import Records
from quakeyard.sections.shared.analyses import analysis_of, records_for_surface
from quakeyard.sections.supports.keys import Support
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once

_OF_BOLTS = ("bolt_size", "bolts", "bolt_grade")
_OF_CONCRETE = ("embedment", "concrete_edge")
_KINDS = {"strength_ratio": "anchors"} | dict.fromkeys(_OF_BOLTS + _OF_CONCRETE, "bolts")
_DIMENSIONS = {
    "bolts": "number",
    "strength_ratio": "number",
    "damping": "number",
    "strength": "moment",
    "stand_rigidity": "rigidity",
}
_LIMITS = {"slack": SLACK} | dict.fromkeys(_OF_BOLTS + _OF_CONCRETE, BREAK)


def _support(workspace: Workspace, entry: keys.Design, item: Equipment) -> Support:
    """The support that is named or else, of the item's, the only one or the only one of the kind to vary."""
    wanted = "bolts" if entry.bolts_from else _KINDS.get(entry.vary)
    tried = [support_entry(workspace, entry.support)] if entry.support else supports_tried(workspace, item)
    fitting = [each for each in tried if wanted in (None, each.kind)]
    if not fitting:
        names = listing(f'"{each.name}"' for each in tried)
        raise InputError(f"the support {names} has no {wanted} whose strength could vary.")
    if len(fitting) > 1:
        raise InputError(f"say which of the supports to use: {listing(each.name for each in fitting)}.")
    return fitting[0].model_copy(update=_least_bolts(workspace, entry.bolts_from))


def _least_bolts(workspace: Workspace, name: str | None) -> dict[str, Any]:
    """The keys that another design settles, with those that it took from a third."""
    if name is None:
        return {}
    other = _result(workspace, name)
    entry = workspace.find(keys.Design, name)
    if other.vary not in _OF_BOLTS:
        raise InputError(f'the design "{name}" is not one of bolts.')
    if other.least_throughout is None:
        warn(f'The design "{name}" finds no bolts that meet the target, so its largest are taken.', "assumed")
    least = _choices(entry)[other.least_throughout or other.values[-1]]
    return _least_bolts(workspace, entry.bolts_from) | {other.vary: least}


def _risks(workspace: Workspace, entry: keys.Design, limits: dict[str, Limit]) -> list[Risk]:
    site = workspace.find(Hazard, entry.hazard)
    if site.has_events:
        analysis = analysis_of(workspace, records_for_surface(workspace, entry.records), site.name)
    else:
        analysis = analysis_of(workspace, workspace.find(Records, entry.records).name, None)
    return risks_of(limits, analysis, hazard_curve(workspace, site.name), _target(workspace, entry))


def _target(workspace: Workspace, entry: keys.Design) -> Target:
    if entry.probability is None:
        return workspace.target
    return replace(workspace.target, probability=entry.probability)


def _described(workspace: Workspace, entry: keys.Design, risks: list[Risk], **details: Any) -> DesignResult:
    values = list(_choices(entry))
    if len({risk.annual_rate for risk in risks}) == 1 and not risks[0].upper_bound:
        warn(f"The risk is the same at every {entry.vary} tried, so that does not govern its limit.")
    return DesignResult(
        **vars(choose_design(values, risks, _target(workspace, entry))),
        name=entry.name,
        vary=entry.vary,
        hazard=workspace.find(Hazard, entry.hazard).name,
        values=values,
        risk=risks,
        probability=entry.probability,
        **details,
    )


@made_once(keys.Design)
def _result(workspace: Workspace, entry: keys.Design) -> DesignResult:
    return _of_equipment(workspace, entry) if entry.equipment else _of_posts(workspace, entry)


def _of_posts(workspace: Workspace, entry: keys.Design) -> DesignResult:
    posts, worst = posts_judged(workspace, entry), []
    for value in _choices(entry):
        limits = {
            f"{name}, {entry.vary} {value:g}": varied_limit(workspace, entry, name, value) for name in posts
        }
        worst.append(max(_risks(workspace, entry, limits), key=severity))
    names = posts[0] if len(posts) == 1 else f"each of {posts[0]} and {posts[1]}"
    return _described(workspace, entry, worst, equipment=names, support="", limit=BREAKING)


def _of_equipment(workspace: Workspace, entry: keys.Design) -> DesignResult:
    item = workspace.find(Equipment, entry.equipment)
    support = _support(workspace, entry, item)
    choices = _choices(entry)
    if entry.vary in _OF_BOLTS and entry.given("count"):
        warn("Its count is not used, as every choice of bolts from first to last is tried.", "unused")
    varied = [_varied(item, support, entry.vary, choice) for choice in choices.values()]
    limit = entry.limit or _LIMITS.get(entry.vary, TOPPLING)
    limits = {
        f"{entry.name}, {entry.vary} {choice}": _limit(*each, limit)
        for choice, each in zip(choices.values(), varied, strict=True)
    }
    bolts = [str(mounting.support) for _, mounting in varied]
    result = _described(
        workspace,
        entry,
        _risks(workspace, entry, limits),
        equipment=item.name,
        support=support.name,
        limit=None if limit == TOPPLING else limit,
        labels=bolts if entry.vary in _OF_BOLTS else None,
        bolts=bolts[0] if support.kind == "bolts" and entry.vary not in _OF_BOLTS else None,
    )
    least = varied[result.values.index(result.least or result.values[-1])][1].support
    if entry.vary not in _OF_BOLTS or not isinstance(least, Bolts) or not least.anchorage:
        return result
    return replace(result, in_concrete=True, concrete=concrete_for(least))


def _limit(item: Equipment, mounting: Mounting, name: str) -> Limit:
    limits = described(item).limits(mounting)
    limits[FAILURE] = failure_of(limits)
    if name not in limits:
        raise InputError(f'the limit "{name}" is not among those that it has: {listing(limits)}.')
    return limits[name]


def _choices(entry: keys.Design) -> Mapping[float, Any]:
    """What to try, by its value on the chart."""
    choices: Mapping[float, Any]
    if entry.vary == "bolt_size":
        choices = sizes_between(str(entry.first), str(entry.last))
    elif entry.vary == "bolt_grade":
        choices = grades_between(str(entry.first), str(entry.last))
    else:
        dimension = _DIMENSIONS.get(entry.vary, "length")
        first, last = (units.quantity(value, dimension) for value in (entry.first, entry.last))
        evenly = np.linspace(first, last, entry.count).round(12).tolist() if first < last else []
        counts = [count for count in range(4, 202, 2) if first <= count <= last]
        choices = {value: value for value in (counts if entry.vary == "bolts" else evenly)}
    if len(choices) < 2:
        raise InputError("first must be below last.")
    return choices


def _varied(item: Equipment, support: Support, vary: str, choice: Any) -> tuple[Equipment, Mounting]:
    if vary in ("half_width", "slack"):
        require_positive(vary, choice)
        item = item.model_copy(update={vary: choice})
    else:
        support = support.model_copy(update={vary: [choice] if vary == "strength_ratio" else choice})
    if vary == "bolt_grade" and (strengths := item.given(*STEEL_KEYS[1:]) + support.given(*STEEL_KEYS[1:])):
        raise InputError(f"the grade cannot vary while {strengths[0]} is given.")
    mounting, *others = mountings_of(item, support).values()
    if others:
        raise InputError(f'the support "{support.name}" is a sweep. A design needs one support.')
    return item, mounting


COMPUTATION = Computation(for_each(keys.Design, _result))
