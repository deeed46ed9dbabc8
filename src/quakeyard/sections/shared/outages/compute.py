"""What facilities and grids share: the repair policy, and the summary of sampled earthquakes."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from quakeyard.files.errors import warn
from quakeyard.files.units import HOUR
from quakeyard.fragility.stripes import TAILS
from quakeyard.risk.outages.consequences import Simulation
from quakeyard.risk.outages.realized import Measure, realized
from quakeyard.risk.outages.restoration import Policy
from quakeyard.risk.outages.stages import StagedSimulation
from quakeyard.sections.shared.outages.keys import Restoration
from quakeyard.sections.shared.outages.results import Outage, Recovery, ServiceExceedance
from quakeyard.studies.workspace import Workspace, matching
from quakeyard.systems.assets import Asset, warn_of_failures_at_rest


def policy_of(entry: Restoration | None, assets: Sequence[Asset]) -> Policy | None:
    if entry is None:
        return None
    names = [asset.name for asset in assets]
    order = (
        entry.order if isinstance(entry.order, str) else tuple(matching(entry.order, names, "part", assets))
    )
    spares_for = frozenset(matching(entry.spares_for, names, "part", assets)) if entry.spares_for else None
    policy = Policy(entry.crews, entry.spares, entry.spare_time / HOUR, order, spares_for)
    if entry.spares and not any(map(policy.takes_spare, assets)):
        warn("Its spares are not used, as no part is a transformer. Name the parts in spares_for.")
    return policy


class Deadline(Protocol):
    """Keys that say within how many seconds all service should be back."""

    @property
    def target(self) -> float: ...


def outage_of(
    workspace: Workspace,
    simulation: Simulation,
    deadline: Deadline | None,
    more: Mapping[str, Measure] = {},
    stages: Mapping[str, Measure] = {},
) -> Outage:
    """`more` names other measures of a sample, whose means are wanted too. `stages` get only intervals."""
    shaking, result = simulation.shaking, simulation.as_it_is
    if shaking.annual:
        warn_of_failures_at_rest(simulation.assets)
    measures: dict[str, Measure] = {
        "lost": lambda each: each.lost,
        "any_loss": lambda each: each.lost > 0,
        "repair_cost": lambda each: each.repair_cost,
        "loss": simulation.money,
        **more,
    }
    target = None if deadline is None else deadline.target / HOUR
    if target is not None:
        measures["energy_not_served"] = lambda each: each.followed.energy
        measures["late"] = lambda each: each.followed.restored_at > target
    means: dict[str, Any] = {name: shaking.total(measure(result)) for name, measure in measures.items()}
    again = realized(simulation)
    spreads = {name: again.sampled_spread(measure) for name, measure in {**measures, **stages}.items()}
    leading = next((name for name in ("loss", "energy_not_served") if any(means.get(name, ()))), "lost")
    thresholds = np.linspace(0, max(result.lost.max(), 1e-9), 51)[:-1]
    exceeded = np.array([shaking.total(result.lost > threshold) for threshold in thresholds])
    return Outage(
        **means,
        **vars(spreads[leading].coverage(workspace.curve_names)),
        samples=shaking.weights.size,
        exceedance=ServiceExceedance(lost=thresholds, weights=exceeded),
        lost_band=None if shaking.annual else np.quantile(result.lost, TAILS),
        intervals={name: each.fractiles() for name, each in spreads.items() if not each.is_known} or None,
        target_hours=target,
        recovery=None if target is None or shaking.annual else _recovery(simulation, target),
    )


def _recovery(simulation: Simulation, target: float) -> Recovery:
    """Stages run from hours to months, so their times are even in the log."""
    outages = simulation.as_it_is.followed
    last = max(np.quantile(outages.restored_at, 0.97), 1.5 * target, 2.0)
    is_staged = isinstance(simulation, StagedSimulation)
    hours = np.append(0, np.geomspace(1, last, 120)) if is_staged else np.linspace(0, last, 121)
    served = 1 - outages.lost_at(hours) / simulation.network.demand
    return Recovery(hours=hours, mean=served.mean(axis=0), band=np.quantile(served, TAILS, axis=0))
