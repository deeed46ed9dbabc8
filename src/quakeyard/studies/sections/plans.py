"""Retrofit plans for a system, a facility or a grid."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, located, unknown
from quakeyard.files.measures import require_same_measure
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.states import states_of
from quakeyard.hazard.fields import site_events
from quakeyard.risk.consequences import Simulation
from quakeyard.risk.plans import Option, make_plan
from quakeyard.risk.rates import failure_rate
from quakeyard.studies.schema import systems
from quakeyard.studies.sections import facilities, grids
from quakeyard.studies.sections.hazard import hazard_curve
from quakeyard.studies.sections.systems import system_curve
from quakeyard.studies.workspace import Entry, Workspace, made_once, matching
from quakeyard.systems.weighted import strengthened

LossTerms = Callable[[list[Option]], Array]


def _options(
    workspace: Workspace, entry: systems.Plan, parts: Mapping[str, Sequence[Curve]], by_state: bool
) -> list[Option]:
    """`parts` holds the present curves of each part: one, or with `by_state` one for each damage state."""
    options = []
    for option in entry.options:
        with located(f'option "{option.name}"'):
            changed = {}
            for name in matching(option.parts or [], parts, "part"):
                if option.curve is None:
                    changed[name] = [strengthened(curve, option.factor or 1.0) for curve in parts[name]]
                    continue
                curve = workspace.curve(option.curve)
                require_same_measure(
                    "its curve", curve.measure, f'"{name}"', parts[name][0].measure or curve.measure
                )
                changed[name] = list(states_of(curve).values()) if by_state else [curve]
            options.append(Option(option.name, option.cost, changed, option.spares or 0))
    return options


def _for_system(workspace: Workspace, entry: systems.Plan) -> tuple[list[Option], LossTerms]:
    if not entry.loss:
        raise InputError("a plan for a system needs its loss: the cost of one failure.")
    if any(option.spares for option in entry.options):
        raise InputError(
            "a spare shortens a repair, and a system has no repair times. Use a facility or a grid."
        )
    curve, hazard, loss = (
        system_curve(workspace, entry.subject),
        hazard_curve(workspace, entry.hazard),
        entry.loss,
    )

    def loss_terms(made: list[Option]) -> Array:
        changed = curve._with_curves(
            {name: curves[0] for option in made for name, curves in option.curves.items()}
        )
        return np.array([loss * failure_rate(changed, hazard)])

    return _options(
        workspace, entry, {part.name: [part.curve] for part in curve._structure.components}, False
    ), loss_terms


def _simulation(workspace: Workspace, entry: systems.Plan) -> Simulation:
    if entry.given("loss"):
        raise InputError(
            "loss is for a system. A facility or a grid has its own repair costs and value of lost load."
        )
    if entry.subject in workspace.section("grids"):
        return (grids.by_year if workspace.study.sources else grids.in_scenario)(workspace, entry.subject)
    own, hazard = workspace.find("facilities", entry.subject), hazard_curve(workspace, entry.hazard)
    result = facilities.evaluated(workspace, entry.subject)
    require_same_measure("the facility", result.measure, "the hazard", hazard.measure)
    # Shaking that adds nothing to the loss would only add samples of great weight, and so noise.
    shares = np.cumsum(
        (result.loss_ratio + 1 - result.output_fraction) * -np.diff(hazard(result.intensities), append=0)
    )
    lowest = result.intensities[max(np.searchsorted(shares, 1e-4 * shares[-1]) - 1, 0)]
    return facilities.simulation(
        workspace,
        own,
        site_events(
            hazard, lowest, result.intensities[-1], facilities.event_count(own), workspace.study.seed
        ),
    )


def _for_network(
    workspace: Workspace, entry: systems.Plan, simulation: Simulation
) -> tuple[list[Option], LossTerms]:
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

    def loss_terms(made: list[Option]) -> Array:
        changed = {name: curves for option in made for name, curves in option.curves.items()}
        after = [
            asset.with_curves(changed[asset.name]) if asset.name in changed else asset for asset in assets
        ]
        stocked = policy and replace(policy, spares=policy.spares + sum(option.spares for option in made))
        return simulation.events.weights * simulation.money(simulation.run(after, stocked))

    return _options(
        workspace,
        entry,
        {asset.name: [state.curve for state in asset.states] for asset in assets if asset.states},
        True,
    ), loss_terms


@made_once("plans")
def _entry(workspace: Workspace, entry: systems.Plan) -> Entry:
    subjects = [name for section in ("systems", "facilities", "grids") for name in workspace.section(section)]
    if entry.subject not in subjects:
        raise unknown("subject", entry.subject, subjects)
    simulation = None if entry.subject in workspace.section("systems") else _simulation(workspace, entry)
    options, loss_terms = (
        _for_network(workspace, entry, simulation) if simulation else _for_system(workspace, entry)
    )
    about = {
        "name": entry.name,
        "subject": entry.subject,
        "annual": simulation is None or simulation.events.annual,
    }
    return (
        about
        | {"samples": simulation and simulation.events.weights.size}
        | vars(make_plan(options, entry.budget, loss_terms))
    )


def describe(workspace: Workspace) -> list[Entry]:
    return [_entry(workspace, entry.name) for entry in workspace.study.plans]
