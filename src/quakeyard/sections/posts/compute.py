"""Posts and bushings: a curve for each, in the line that its conductors make."""

from dataclasses import dataclass

from quakeyard.files.errors import InputError, located
from quakeyard.files.measures import PGA
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.estimates import Estimate
from quakeyard.response.datasheets import STRENGTH_KEYS
from quakeyard.response.line_building import state_limits
from quakeyard.risk.curves.shapes import under_hazards
from quakeyard.risk.equipment.post_results import PostResult, Spectrum
from quakeyard.risk.equipment.posts import (
    follow_record,
    post_estimate,
    response_of,
    spectrum_of,
    with_bushings,
)
from quakeyard.sections.hazard.compute import events_of
from quakeyard.sections.posts import keys
from quakeyard.sections.posts.lines import lines_of
from quakeyard.sections.shared.analyses import (
    analysis_of,
    hazards_of,
    shaking_tried,
    warn_if_unchecked,
    warn_of_other_sites,
)
from quakeyard.studies.keys import in_measure
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, remembered


@dataclass(frozen=True)
class Case:
    """One curve: of one post or, with a `tank`, of that curve and all of its bushings."""

    posts: tuple[str, ...]
    records: str | None
    site: str | None
    ending: str
    tank: str | None = None


@remembered
def _cases(workspace: Workspace) -> dict[str, Case]:
    cases = dict[str, Case]()
    for name, line in lines_of(workspace).items():
        entry = line.posts[line.names.index(name)]
        with located(f'posts "{name}"'), workspace.standing_at(entry.site):
            tried = shaking_tried(workspace, entry.records)
            for ending, (records, site) in tried.items():
                if name + ending in cases:
                    raise InputError(f'its curve "{name + ending}" has the name of another. Rename one.')
                cases[name + ending] = Case((name,), records, site, ending)
                if entry.tank_curve:
                    whole = f"{entry.tank_curve}/with bushings{ending}"
                    others = cases[whole].posts if whole in cases else ()
                    cases[whole] = Case((*others, name), records, site, ending, entry.tank_curve)
    return cases


@remembered
def _estimate(workspace: Workspace, name: str) -> Estimate:
    case = _cases(workspace)[name]
    if case.tank:
        bushings = {post: _estimate(workspace, post + case.ending).curve for post in case.posts}
        with located(f'the tank_curve of "{case.posts[0]}"'):
            tank = workspace.failing(case.tank + case.ending)
        return with_bushings(tank, bushings)
    entry = workspace.find(keys.Post, case.posts[0])
    named = lines_of(workspace)[entry.name]
    with located(f'posts "{entry.name}"'):
        limits = state_limits(
            named.line, named.names.index(entry.name), entry.leaking_moment, entry.slipping_moment
        )
    return post_estimate(analysis_of(workspace, case.records, case.site), name, limits)


def _curve(workspace: Workspace, name: str) -> Curve:
    warn_of_other_sites(workspace, name, _cases(workspace)[name].site)
    return _estimate(workspace, name).curve


@remembered
def _spectrum(workspace: Workspace, site: str) -> Spectrum | None:
    return spectrum_of(events_of(workspace, site), workspace.target)


def _result(workspace: Workspace, name: str, case: Case) -> PostResult:
    hazards = hazards_of(workspace, case.records, case.site, workspace.find(keys.Post, case.posts[0]).site)
    analysis = analysis_of(workspace, case.records, case.site)
    curve = under_hazards(name, _estimate(workspace, name), hazards, workspace.target, analysis.grid)
    if case.tank:
        return PostResult(**vars(curve), site=case.site)
    line = lines_of(workspace)[case.posts[0]]
    number = line.names.index(case.posts[0])
    conductors, first = [each.name for each in line.conductors], next(iter(hazards.values()), None)
    entry, swayed = line.posts[number], None
    if entry.record:
        with located(f'posts "{entry.name}"'):
            pga = None if entry.pga is None else in_measure([entry.pga], PGA).item()
            swayed = follow_record(line.line, line.names, analysis.records, entry.record, pga)
    return PostResult(
        **vars(curve),
        swayed=swayed,
        post=case.posts[0],
        typical=entry.typical,
        site=case.site,
        frequency=line.line.posts[number].frequency,
        strength=line.line.posts[number].strength,
        response=response_of(line.line, number, conductors, analysis.records, first, workspace.target),
        spectrum=_spectrum(workspace, case.site) if case.site else None,
    )


@remembered
def post_results(workspace: Workspace) -> list[PostResult]:
    for entry in workspace.entries(keys.Post).values():
        has_median = bool(entry.given(*STRENGTH_KEYS))
        warn_if_unchecked(workspace, entry, *(["rated_strength"] if has_median else []))
    return [_result(workspace, name, case) for name, case in _cases(workspace).items()]


COMPUTATION = Computation(post_results, curve=_curve, curve_names=_cases)
