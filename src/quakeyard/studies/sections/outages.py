"""What facilities and grids share: the repair policy, and the summary of sampled earthquakes."""

from collections.abc import Sequence

import numpy as np

from quakeyard.files.units import HOUR
from quakeyard.fragility.stripes import TAILS
from quakeyard.risk.consequences import Consequences, Simulation
from quakeyard.risk.restoration import Policy
from quakeyard.studies.schema.systems import Restoration
from quakeyard.studies.workspace import Entry, matching
from quakeyard.systems.assets import Asset


def policy_of(entry: Restoration | None, assets: Sequence[Asset]) -> Policy | None:
    if entry is None:
        return None
    names = [asset.name for asset in assets]
    order = entry.order if isinstance(entry.order, str) else tuple(matching(entry.order, names, "part"))
    spares_for = frozenset(matching(entry.spares_for, names, "part")) if entry.spares_for else None
    return Policy(entry.crews, entry.spares, entry.spare_time / HOUR, order, spares_for)


def summary(simulation: Simulation, result: Consequences, restoration: Restoration | None) -> Entry:
    """Means, per earthquake or per year, as [value, standard error], and the distribution of the service
    lost.
    """
    events, demand = simulation.events, simulation.network.demand
    thresholds = np.linspace(0, max(result.lost.max(), 1e-9), 51)[:-1]
    entry: Entry = {
        "samples": events.weights.size,
        "lost": events.total(result.lost),
        "any_loss": events.total(result.lost > 0),
        "repair_cost": events.total(result.repair_cost),
        "loss": events.total(simulation.money(result)),
        "exceedance": {"lost": thresholds, "weights": [events.total(result.lost > x) for x in thresholds]},
    }
    if not events.annual:
        entry["lost_band"] = np.quantile(result.lost, TAILS)
    if result.outages is not None and restoration is not None:
        back, target = result.outages.restored_at, restoration.target / HOUR
        entry |= {
            "energy_not_served": events.total(result.outages.energy),
            "target_hours": target,
            "late": events.total(back > target),
        }
        if not events.annual:
            hours = np.linspace(0, max(np.quantile(back, 0.97), 1.5 * target), 121)
            served = 1 - result.outages.lost_at(hours) / demand
            entry["recovery"] = {
                "hours": hours,
                "mean": served.mean(axis=0),
                "band": np.quantile(served, TAILS, axis=0),
            }
    return entry
