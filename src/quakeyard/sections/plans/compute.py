"""Retrofit plans for a system, a facility or a grid."""

from collections.abc import Mapping, Sequence

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, located, unknown
from quakeyard.files.measures import require_same_measure
from quakeyard.fragility.combined import strengthened
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.states import states_of
from quakeyard.hazard.fields import site_fields
from quakeyard.risk.consequences import Simulation
from quakeyard.risk.options import Option, everything
from quakeyard.risk.plans import Plan, make_plan
from quakeyard.risk.rates import failure_rate
from quakeyard.risk.retrofits import Retrofits
from quakeyard.sections.facilities import compute as facilities
from quakeyard.sections.facilities.keys import Facility
from quakeyard.sections.grids import compute as grids
from quakeyard.sections.grids.keys import Grid
from quakeyard.sections.hazard.compute import hazard_curve
from quakeyard.sections.plans import keys
from quakeyard.sections.plans.results import PlanResult
from quakeyard.sections.systems.compute import system_curve
from quakeyard.sections.systems.keys import System
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once, matching
from quakeyard.systems.assets import Asset
from quakeyard.systems.logic.system_curve import components_of, with_curves


def _options(
    workspace: Workspace, entry: keys.Plan, parts: Mapping[str, Sequence[Curve]], assets: Sequence[Asset] = ()
) -> list[Option]:
    """`parts` holds the present curves of each part: one, or for `assets` one for each damage state."""
    options = []
    for option in entry.options:
        with located(f'option "{option.name}"'):
            changed = {}
            for name in matching(option.parts or [], parts, "part", assets):
                if option.curve is None:
                    changed[name] = [strengthened(curve, option.factor or 1.0) for curve in parts[name]]
                    continue
                curve = workspace.curve(option.curve)
                require_same_measure(
                    "its curve", curve.measure, f'"{name}"', parts[name][0].measure or curve.measure
                )
                changed[name] = list(states_of(curve).values()) if assets else [curve]
            options.append(Option(option.name, option.cost, changed, option.spares or 0))
    return options


def _for_system(workspace: Workspace, entry: keys.Plan) -> Plan:
    if not (loss := entry.loss):
        raise InputError("a plan for a system needs its loss: the cost of one failure.")
    if any(option.spares for option in entry.options):
        raise InputError(
            "a spare shortens a repair, and a system has no repair times. Use a facility or a grid."
        )
    curve, hazard = system_curve(workspace, entry.subject), hazard_curve(workspace, entry.hazard)

    def loss_terms(made: list[Option]) -> Array:
        changed = with_curves(
            curve, {name: curves[0] for option in made for name, curves in option.curves.items()}
        )
        return np.array([loss * failure_rate(changed, hazard)])

    curves = {part.name: [part.curve] for part in components_of(curve)}
    options = _options(workspace, entry, curves)
    return make_plan(options, entry.budget, loss_terms, everything(options, curves))


def _simulation(workspace: Workspace, entry: keys.Plan) -> Simulation:
    if entry.given("loss"):
        raise InputError(
            "loss is for a system. A facility or a grid has its own repair costs and value of lost load."
        )
    if entry.subject in workspace.entries(Grid):
        return (
            grids.by_year
            if grids.has_years(workspace, workspace.find(Grid, entry.subject))
            else grids.in_scenario
        )(workspace, entry.subject)
    own, hazard = workspace.find(Facility, entry.subject), hazard_curve(workspace, entry.hazard)
    result = facilities.evaluated(workspace, entry.subject)
    require_same_measure("the facility", result.measure, "the hazard", hazard.measure)
    # Shaking that adds nothing to the loss would only add samples of great weight, and so noise.
    shares = np.cumsum(
        (result.loss_ratio + 1 - result.output_fraction) * -np.diff(hazard(result.intensities), append=0)
    )
    lowest = result.intensities[max(np.searchsorted(shares, 1e-4 * shares[-1]) - 1, 0)]
    count, seed = facilities.event_count(own), workspace.settings.seed
    return facilities.simulation(
        workspace, own, site_fields(hazard, lowest, result.intensities[-1], count, seed)
    )


def _for_network(workspace: Workspace, entry: keys.Plan, simulation: Simulation) -> Plan:
    assets, policy = simulation.network.assets, simulation.policy
    if any(option.spares for option in entry.options) and not (
        policy and any(map(policy.takes_spare, assets))
    ):
        raise InputError(
            "a spare needs a restoration section, and a part that it can replace (see spares_for)."
        )
    if not simulation.value_of_lost_load and not (
        simulation.value and any(state.cost for asset in assets for state in asset.states)
    ):
        raise InputError(
            "nothing has a price. Give repair costs (for a facility, its value) or a value_of_lost_load."
        )

    curves = {asset.name: [state.curve for state in asset.states] for asset in assets if asset.states}
    options, retrofits = _options(workspace, entry, curves, assets=assets), Retrofits(simulation)
    rough = retrofits.rough_saving if retrofits.is_costly else None
    for option in options:
        for asset in (asset for asset in assets if asset.name in option.curves):
            asset.with_curves(option.curves[asset.name])  # for its check of the number of states
    return make_plan(options, entry.budget, retrofits.loss_terms, everything(options, curves), rough)


@made_once(keys.Plan)
def _result(workspace: Workspace, entry: keys.Plan) -> PlanResult:
    subjects = [*workspace.entries(System), *workspace.entries(Facility), *workspace.entries(Grid)]
    if entry.subject not in subjects:
        raise unknown("subject", entry.subject, subjects)
    simulation = None if entry.subject in workspace.entries(System) else _simulation(workspace, entry)
    plan = _for_network(workspace, entry, simulation) if simulation else _for_system(workspace, entry)
    return PlanResult(
        **vars(plan),
        name=entry.name,
        subject=entry.subject,
        annual=simulation is None or simulation.events.annual,
        samples=simulation.events.weights.size if simulation else None,
    )


COMPUTATION = Computation(for_each(keys.Plan, _result))
