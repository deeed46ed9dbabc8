"""A utility's losses and its plan, as a study saves them."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from quakeyard.files.plain import plain
from quakeyard.files.saved import Result, Saved, Vector
from quakeyard.hazard.maps.one_earthquake import ShakingMap
from quakeyard.risk.after.night import field_around
from quakeyard.risk.after.summary import Earthquake, Places, ShakingField
from quakeyard.risk.losses.results import QUANTITIES, Losses, method_of, site_columns
from quakeyard.risk.losses.sampled import Sampled
from quakeyard.risk.losses.summaries import chances_out
from quakeyard.risk.outages.summary import SiteLosses
from quakeyard.risk.planning.programmes import Programme
from quakeyard.risk.utilities.surveys import Survey
from quakeyard.risk.utilities.utility import Utility

if TYPE_CHECKING:
    from quakeyard.hazard.national.model import NationalModel

_MOST_DRIVERS, _MOST_TO_CHECK = 6, 5
_MOST_STATES, _FEWEST_SAMPLES = 2_000_000, 200  # the first is samples × assets
SPARES_PERIOD = 475.0


class Figure(Saved):
    mean: float
    low: float
    high: float
    standard_error: float


class SparesNeeded(Result):
    mean: float
    enough: int


class Totals(Saved):
    """Of an average year or of one earthquake. `figures` has those quantities of `Losses` that are known."""

    figures: dict[str, Figure]
    hours_until_90: float
    hours_until_95: float
    by_site: SiteLosses
    spares: list[SparesNeeded]


class Checklist(Result):
    """A substation's devices that are likeliest to be out, with those chances."""

    devices: dict[str, float]


class InEarthquake(Totals, Earthquake):
    """`out` has the customers who are out at each of the `hours`, by cause, and `out_after` all once the plan
    is done.
    """

    field: ShakingField | None
    hours: Vector
    out: dict[str, Vector]
    checklists: list[Checklist]
    after: dict[str, Figure] | None = None
    out_after: Vector | None = None


class UtilityResult(Result):
    """`drivers` has the faults' shares of the annual cost, and `devices` the columns of `Utility.devices`."""

    sites: Places
    customers: float
    value_of_lost_load: float
    customer_hour_cost: float
    devices: dict[str, Sequence[str | float | None]]
    model: str | None = None
    annual: Totals | None = None
    drivers: dict[str, float] | None = None
    earthquake: InEarthquake | None = None
    budgets: list[float] | None = None
    life: float | None = None
    discount_rate: float | None = None
    plan: Programme | None = None
    after: dict[str, Figure] | None = None
    surveys: list[Survey] | None = None


def figures_of(losses: Losses) -> dict[str, Figure]:
    found = {name: getattr(losses, name) for name in QUANTITIES}
    return {
        name: Figure(mean=each.mean, low=each.low, high=each.high, standard_error=each.standard_error)
        for name, each in found.items()
        if not np.isnan(each.mean)
    }


def totals_of(losses: Losses) -> Totals:
    method = method_of(losses)
    needs = method.spares(1 / SPARES_PERIOD if losses.annual else 0.1)
    return Totals(
        figures=figures_of(losses),
        hours_until_90=losses.hours_until(0.9),
        hours_until_95=losses.hours_until(0.95),
        by_site=SiteLosses(name=method.names, **site_columns(losses)),
        spares=[SparesNeeded(name=kind, mean=mean, enough=enough) for kind, (mean, enough) in needs.items()],
    )


def drivers_of(losses: Losses) -> dict[str, float] | None:
    method = method_of(losses)
    assert isinstance(method, Sampled)
    if (origins := method.origins) is None:
        return None
    costs = np.bincount(origins[1], method.weights * method.by_event("total_cost"), len(origins[0]))
    return {
        origins[0][row]: costs[row] / costs.sum() for row in np.argsort(-costs)[:_MOST_DRIVERS] if costs[row]
    }


def governing_earthquake(
    model: "NationalModel", utility: Utility, drivers: Iterable[str] | None
) -> tuple[str, ShakingMap] | None:
    """A large one on the named fault that costs most, with the words for it."""
    faults = [name.partition(" (")[0] for name in drivers or () if name in model.faults.names]
    if not faults:
        return None
    quake = model.scenario(faults[0], near=utility.region.places)
    return f"a magnitude {quake.size:.1f} on the {faults[0]}" + (
        "" if "Cascadia" in faults[0] else " fault"
    ), quake


def samples_to_show(utility: Utility) -> int:
    """The most that one earthquake is sampled by default. A large utility's totals settle with fewer."""
    return max(_MOST_STATES // len(utility.region.assets), _FEWEST_SAMPLES)


def _checklists(losses: Losses) -> list[Checklist]:
    method = method_of(losses)
    assert isinstance(method, Sampled)
    region, chances, found = method.simulation.region, np.nan_to_num(chances_out(losses)), []
    for holding in region.holdings:
        own, parts = chances[holding.columns], holding.station.assets
        if likeliest := [row for row in np.argsort(-own, kind="stable")[:_MOST_TO_CHECK] if own[row] >= 0.01]:
            found.append(
                Checklist(
                    name=region.sites[holding.site].name,
                    devices={parts[row].name: own[row] for row in likeliest},
                )
            )
    return sorted(found, key=lambda each: -sum(each.devices.values()))


def in_earthquake(
    name: str, shaking: ShakingMap, utility: Utility, losses: Losses, after: Losses | None
) -> InEarthquake:
    table = losses.over_time()
    return InEarthquake(
        **vars(totals_of(losses)),
        name=name,
        description=shaking.description,
        epicentre=shaking.epicentre,
        field=field_around(shaking, np.array([each.site.place for each in utility.substations]), "PGA"),
        hours=table.index.to_numpy(),
        out={cause: column.to_numpy() for cause, column in table.items()},
        checklists=_checklists(losses),
        after=figures_of(after) if after else None,
        out_after=after.over_time(table.index)["all"].to_numpy() if after else None,
    )


def described(utility: Utility) -> dict[str, Any]:
    """The fields of a result that do not depend on the shaking."""
    region = utility.region
    latitude, longitude = region.places.T
    return {
        "sites": Places(name=[site.name for site in region.sites], latitude=latitude, longitude=longitude),
        "customers": float(np.nansum(region.customers)),
        "devices": {
            name: plain(np.array(values)) if name in ("kV", "year") else values
            for name, values in utility.device_columns().items()
        },
    }
