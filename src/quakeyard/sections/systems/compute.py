"""Systems of logic."""

from collections.abc import Iterable
from dataclasses import replace

from quakeyard.files.errors import InputError, listing, located, warn
from quakeyard.fragility.curves import drawing_levels
from quakeyard.fragility.estimates import Estimate
from quakeyard.risk.importance import explain, explained
from quakeyard.sections.components.keys import Component as ComponentKeys
from quakeyard.sections.shared.curves import curve_result, hazards_for
from quakeyard.sections.systems import keys
from quakeyard.sections.systems.drawings import drawing_of
from quakeyard.sections.systems.logic import logic_of, tree_of
from quakeyard.sections.systems.results import CrossCheck, FaultTreeResult, Logic, SystemResult
from quakeyard.sections.systems.yards import load_result, warn_of_unused
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, made_once
from quakeyard.systems.logic.reasons import is_exact
from quakeyard.systems.logic.system_curve import SystemCurve, components_of, system_fragility
from quakeyard.systems.tree_drawings import tree_drawing


@made_once(keys.System)
def system_curve(workspace: Workspace, entry: keys.System) -> SystemCurve:
    return system_fragility(logic_of(workspace, entry.name), entry.correlation)


def _curve_names(workspace: Workspace) -> Iterable[str]:
    if both := [name for name in workspace.entries(keys.System) if name in workspace.entries(ComponentKeys)]:
        raise InputError(f'"{both[0]}" names both a component and a system.')
    return workspace.entries(keys.System)


@made_once(keys.System)
def _result(workspace: Workspace, entry: keys.System) -> SystemResult | FaultTreeResult:
    curve, seed = system_curve(workspace, entry.name), workspace.settings.seed
    grid = drawing_levels(curve)
    if entry.fault_tree:
        drawing = tree_drawing(tree_of(workspace, entry.name), entry.initiating_event, entry.sequence)
    else:
        drawing = drawing_of(workspace, entry)
    logic = Logic(
        name=entry.name,
        method=curve.method,
        components=len(components_of(curve)),
        correlation=entry.correlation,
        standard_errors=curve.standard_error(grid),
        drawing=drawing,
        cleared_by=entry.cleared_by if entry.given("cleared_by", "loads") else None,
        load=load_result(workspace, entry.name) if entry.loads else None,
    )
    if not curve.measure:
        importance, cut_sets = explain(curve, None)
        return FaultTreeResult(
            **vars(logic), probability=curve(0.0), importance=importance, cut_sets=cut_sets
        )
    result, check = curve_result(workspace, entry.name, Estimate(curve, curve.method), grid=grid), None
    if entry.monte_carlo:
        fractions = curve.monte_carlo(grid[10::10], entry.monte_carlo, seed)
        check = CrossCheck(samples=entry.monte_carlo, intensities=grid[10::10], fractions=fractions)
    if not is_exact(curve):
        warn("A sampled system has no cut sets or importances.")
    pairs = zip(result.risk, hazards_for(workspace).values(), strict=True)
    risks = [explained(risk, curve, hazard) for risk, hazard in pairs]
    return SystemResult(**(vars(logic) | vars(replace(result, risk=risks))), monte_carlo=check)


def _results(workspace: Workspace) -> list[SystemResult | FaultTreeResult]:
    entries = workspace.entries(keys.System).values()
    for entry in entries:
        logic_of(workspace, entry.name)
        if not entry.report and entry.given("correlation"):
            with located(f'systems "{entry.name}"'):
                warn(
                    "Its correlation holds only where it is used as a curve. Within another system, "
                    "that system's holds."
                )
    warn_of_unused(workspace)
    correlated = {
        group for entry in entries if isinstance(entry.correlation, dict) for group in entry.correlation
    }
    named = dict.fromkeys(
        group for part in workspace.entries(ComponentKeys).values() for group in part.groups
    )
    if idle := [group for group in named if group not in correlated]:
        warn(
            f"No system's correlation names these groups, so they change nothing: {listing(idle)}.", "unused"
        )
    return [_result(workspace, entry.name) for entry in entries if entry.report]


COMPUTATION = Computation(_results, curve=system_curve, curve_names=_curve_names)
