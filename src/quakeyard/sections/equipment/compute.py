"""Rigid equipment: a curve for every item, support, limit and suite."""

from dataclasses import asdict, replace
from typing import Any

from quakeyard.files.measures import PGA
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.states import DamageStates
from quakeyard.response.fixings import Fixings
from quakeyard.response.models import Limit
from quakeyard.response.rigid import FAILURE, LIMITS, SLIDING, TOPPLING, Installation, failure_of
from quakeyard.risk.equipment.answers import Answer, Setting, anchors_made
from quakeyard.risk.equipment.fleet import answers_of, by_earthquake
from quakeyard.sections.equipment.cases import Case, cases_of
from quakeyard.sections.equipment.mountings import described
from quakeyard.sections.equipment.results import EquipmentResult
from quakeyard.sections.shared.analyses import analysis_of, hazards_of, warn_of_other_sites
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, remembered


@remembered
def _setting(workspace: Workspace, records: str | None, site: str | None, stands_at: str | None) -> Setting:
    hazards = hazards_of(workspace, records, site, stands_at)
    return Setting(analysis_of(workspace, records, site), workspace.target, hazards)


def _answers(workspace: Workspace) -> dict[str, Answer]:
    groups: dict[tuple[str | None, ...], dict[str, Limit]] = {}
    for name, case in cases_of(workspace).items():
        groups.setdefault((case.records, case.site, case.item.site), {})[name] = case.limit
    answers = dict[str, Answer]()
    for shaking, limits in groups.items():
        answers |= answers_of(_setting(workspace, *shaking), limits)
    return answers


@remembered
def _by_limit(workspace: Workspace) -> list[dict[str, str]]:
    """For each item on each support, the names of its limits' curves."""
    groups: dict[tuple, dict[str, str]] = {}
    for name, case in cases_of(workspace).items():
        groups.setdefault((case.item.name, case.label, case.records, case.site), {})[case.limit.name] = name
    return list(groups.values())


@remembered
def _states(workspace: Workspace) -> dict[str, dict[str, str]]:
    """The name of each set of states, and of its curves: one set for an item and support with limits."""
    return {
        "/states".join(names[FAILURE].rsplit(f"/{FAILURE}", 1)): {
            limit: names[limit] for limit in LIMITS if limit in names
        }
        for names in _by_limit(workspace)
        if FAILURE in names
    }


@remembered
def _failures(workspace: Workspace) -> dict[str, str]:
    """Every item answers to `name/support/failure`, even one that can only topple."""
    aliases = {}
    for names in _by_limit(workspace):
        if TOPPLING in names and FAILURE not in names:
            case = cases_of(workspace)[failure_of(names)]
            stem = f"{case.item.name}/{case.label}"
            aliases[f"{stem}/{FAILURE}{names[TOPPLING].removeprefix(stem)}"] = failure_of(names)
    return aliases


@remembered
def curve_of(workspace: Workspace, name: str) -> Curve:
    if states := _states(workspace).get(name):
        return DamageStates({limit: workspace.curve(each) for limit, each in states.items()})
    if same := _failures(workspace).get(name):
        return curve_of(workspace, same)
    case = cases_of(workspace)[name]
    warn_of_other_sites(workspace, name, case.site)
    return analysis_of(workspace, case.records, case.site).estimates({name: case.limit})[name].curve


def _result(workspace: Workspace, case: Case, found: Answer) -> EquipmentResult:
    support, block = case.mounting.support, described(case.item).block()
    mode: Any = case.limit.name if case.limit.name in (TOPPLING, SLIDING) else "limit"
    values: dict[str, Any] = {}
    if mode == SLIDING:
        values = case.item.model_dump(include={"friction", "static_friction", "edge_distance"})
    elif isinstance(support, Fixings):
        values = {"bolts": str(support)}
    elif support:
        values = {key: value for key, value in asdict(support).items() if key != "shear_ratio"}
    bolts = None
    if isinstance(support, Fixings) and mode == TOPPLING:
        bolts = anchors_made(support, case.limit, analysis_of(workspace, case.records, case.site).records)
    return EquipmentResult(
        **vars(found.curve),
        equipment=case.item.name,
        support=case.label,
        records=case.records or "FEMA P695",
        mode=mode,
        half_width=block.half_width,
        half_height=block.half_height,
        support_values=values,
        site=case.site,
        limit=case.limit.name if mode == "limit" else None,
        as_it_stands=isinstance(case.limit.model, Installation) or None,
        bolts=bolts,
        evidence=found.evidence,
        generic=found.generic,
    )


@remembered
def equipment_results(workspace: Workspace) -> list[EquipmentResult]:
    cases = cases_of(workspace)
    answers = _answers(workspace)
    results = [_result(workspace, case, answers.pop(name)) for name, case in cases.items()]
    generic = [
        (index, risk)
        for index, each in enumerate(results)
        for risk in each.risk
        if not (each.site or each.limit)
    ]
    if generic and workspace.measure == PGA:
        # The range takes a surface, so it is found for one case: the first, or of several items the worst.
        if len({each.equipment for each in results}) > 1:
            generic.sort(key=lambda pair: (pair[1].upper_bound, -pair[1].probability))
        index, risk = generic[0]
        case = cases[results[index].name]
        found = by_earthquake(
            _setting(workspace, case.records, None, case.item.site), case.limit, risk.hazard
        )
        results[index] = replace(results[index], by_earthquake=found)
    return results


COMPUTATION = Computation(
    equipment_results,
    curve=curve_of,
    curve_names=lambda workspace: [*cases_of(workspace), *_states(workspace), *_failures(workspace)],
)
