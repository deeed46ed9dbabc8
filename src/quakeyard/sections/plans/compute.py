"""Retrofit plans for a system, a yard, a facility, a grid or a room."""

from collections.abc import Callable, Collection, Sequence

from quakeyard.files.errors import InputError, listing, located, unknown, warn
from quakeyard.files.measures import require_same_measure
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.states import states_of
from quakeyard.risk.outages.consequences import Simulation
from quakeyard.risk.planning.options import Option
from quakeyard.risk.planning.plans import present_worth
from quakeyard.risk.planning.refits import replaced, replaced_states, stronger
from quakeyard.risk.planning.retrofits import Retrofits, SimulatedSubject, YardSubject
from quakeyard.risk.planning.subjects import RoomSubject, Subject, SystemSubject
from quakeyard.sections.components.keys import Component
from quakeyard.sections.facilities import compute as facilities
from quakeyard.sections.facilities.keys import Facility
from quakeyard.sections.grids import compute as grids
from quakeyard.sections.grids.keys import Grid
from quakeyard.sections.hazard.compute import hazard_curve
from quakeyard.sections.hazard.keys import Hazard
from quakeyard.sections.inventories.compute import room_at
from quakeyard.sections.inventories.keys import Inventory
from quakeyard.sections.plans import keys
from quakeyard.sections.plans.results import PlanResult
from quakeyard.sections.plans.slack import curves_with_slack
from quakeyard.sections.systems import yards
from quakeyard.sections.systems.compute import system_curve
from quakeyard.sections.systems.keys import System
from quakeyard.studies.keys import Named
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once, matching
from quakeyard.systems.assets import Asset, shared_measure
from quakeyard.systems.logic.parts import copy_names


def _curves(workspace: Workspace, option: keys.Option, asset: Asset, has_states: bool) -> Sequence[Curve]:
    """Those that an option gives to an asset."""
    if option.curve is None:
        if not shared_measure([asset]):
            warn(f'Its factor is not used on "{asset.name}", whose fixed probability has no capacity.')
        return stronger(asset.curves, option.factor or 1.0)
    if has_states and option.fails_at:
        raise InputError("fails_at is for a system. Here the parts keep their damage states.")
    curve = workspace.curve(option.curve) if has_states else workspace.failing(option.curve, option.fails_at)
    require_same_measure(
        "its curve", curve.measure, f'"{asset.name}"', asset.curves[0].measure or curve.measure
    )
    if not has_states:
        return [replaced(asset.curves[0], curve)]
    return replaced_states(asset.curves, asset.with_curves(list(states_of(curve).values())).curves)


def _with_copies(workspace: Workspace, patterns: list[str], parts: Collection[str]) -> list[str]:
    """A component's name stands for all its copies that are among the parts."""
    components, names = workspace.entries(Component), []
    for pattern in patterns:
        count = components[pattern].copies if pattern in components else None
        names += [name for name in copy_names(pattern, count or 0) if name in parts] or [pattern]
    return names


def _option(workspace: Workspace, entry: keys.Plan, option: keys.Option, subject: Subject) -> Option:
    assets = {asset.name: asset for asset in subject.assets if asset.states}
    curves = curves_with_slack(workspace, entry.subject, option) if option.conductors else {}
    for name in matching(_with_copies(workspace, option.parts or [], assets), assets, "part", subject.assets):
        curves[name] = _curves(workspace, option, assets[name], subject.has_states)
    bypass = []
    if isinstance(subject, YardSubject):
        nodes = yards.loaded_yard(workspace, entry.subject).yard.nodes
        bypass = matching(option.bypass or [], filter(None, nodes), "part")
    elif foreign := option.given("spare_kind", "bypass", "tie"):
        raise InputError(f"it has a {foreign[0]}, which is for a yard with loads.")
    return Option(
        option.name, option.cost, curves, option.spares or 0, option.spare_kind, bypass, option.tie or ()
    )


def _system(workspace: Workspace, entry: keys.Plan) -> Subject:
    site = workspace.find(Hazard, entry.hazard).name
    if workspace.find(System, entry.subject).loads:
        if entry.given("loss"):
            raise InputError(
                "a yard with loads takes no loss. It has repair costs, and a value_of_lost_load."
            )
        simulation = yards.by_year(workspace, entry.subject, site)
        if not simulation.value_of_lost_load and not simulation.costs.any():
            raise InputError(
                "nothing has a price. Give repair costs, or a value_of_lost_load under recovery."
            )
        return YardSubject(simulation)
    if not entry.loss:
        raise InputError("a plan for a system needs its loss: the cost of one failure.")
    if any(option.spares for option in entry.options):
        raise InputError("a spare shortens a repair, and a system has no repair times. Give it loads.")
    return SystemSubject(system_curve(workspace, entry.subject), hazard_curve(workspace, site), entry.loss)


def _facility(workspace: Workspace, entry: keys.Plan) -> Subject:
    site = workspace.find(Hazard, entry.hazard).name
    return _network(entry, facilities.by_year(workspace, entry.subject, site))


def _grid(workspace: Workspace, entry: keys.Plan) -> Subject:
    if entry.hazard:
        warn("Its hazard is not used, as a grid meets the study's sources or its scenario.")
    grid = workspace.find(Grid, entry.subject)
    if grids.has_years(workspace, grid):
        return _network(entry, grids.by_year(workspace, entry.subject))
    if unused := entry.given("years", "discount_rate"):
        warn(f"Not used: {listing(unused)}. That is because the plan is for one earthquake.")
    if grids.is_inspected(workspace, grid):
        warn("The inspections are not used: it plans for that shaking to come, and not for the damage seen.")
    return _network(entry, grids.in_scenario(workspace, entry.subject))


def _network(entry: keys.Plan, simulation: Simulation) -> Subject:
    if entry.given("loss"):
        raise InputError(
            "loss is for a system. A facility or a grid has its own repair costs and value of lost load."
        )
    takes_spares = simulation.crews and simulation.crews.takes_spare.any()
    if any(option.spares for option in entry.options) and not takes_spares:
        raise InputError(
            "a spare needs a restoration section, and a part that it can replace (see spares_for)."
        )
    if not simulation.value_of_lost_load and not simulation.costs.any():
        raise InputError(
            "nothing has a price. Give repair costs (for a facility, its value) or a value_of_lost_load."
        )
    return Retrofits(simulation)


def _room(workspace: Workspace, entry: keys.Plan) -> Subject:
    if entry.given("loss") or any(option.spares for option in entry.options):
        raise InputError("a room has its items' own values, and takes no loss and no spares.")
    return RoomSubject(room_at(workspace, entry.subject, workspace.find(Hazard, entry.hazard).name))


def _subject(workspace: Workspace, entry: keys.Plan) -> Subject:
    makers: dict[type[Named], Callable[[Workspace, keys.Plan], Subject]]
    makers = {System: _system, Grid: _grid, Facility: _facility, Inventory: _room}
    for kind, make in makers.items():
        if entry.subject in workspace.entries(kind):
            return make(workspace, entry)
    raise unknown("subject", entry.subject, [name for kind in makers for name in workspace.entries(kind)])


@made_once(keys.Plan)
def _result(workspace: Workspace, entry: keys.Plan) -> PlanResult:
    subject, options = _subject(workspace, entry), []
    for option in entry.options:
        with located(f'option "{option.name}"'):
            options.append(_option(workspace, entry, option, subject))
    shaking = subject.simulation.shaking if isinstance(subject, SimulatedSubject) else None
    annual = shaking is None or shaking.annual
    years = entry.years or workspace.target.years
    plan = subject.plan(options, entry.budget, present_worth(years, entry.discount_rate) if annual else 1.0)
    return PlanResult(
        **vars(plan),
        name=entry.name,
        subject=entry.subject,
        years=years,
        discount_rate=entry.discount_rate,
        annual=annual,
        samples=shaking.weights.size if shaking else None,
        payback=subject.payback(plan, options, workspace.curve_names),
    )


COMPUTATION = Computation(for_each(keys.Plan, _result))
