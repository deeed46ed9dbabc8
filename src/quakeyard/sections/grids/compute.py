"""Power grids, in a scenario and year by year."""

from typing import Any

from quakeyard.files.errors import InputError, listing, warn
from quakeyard.files.measures import PGA
from quakeyard.files.units import HOUR
from quakeyard.hazard.maps.one_earthquake import ShakingMap, with_scatter
from quakeyard.hazard.shaking import Earthquakes
from quakeyard.risk.after.inspections import Inspected
from quakeyard.risk.after.night import field_around
from quakeyard.risk.after.summary import Places
from quakeyard.risk.losses.assessing import assess
from quakeyard.risk.losses.results import Losses
from quakeyard.risk.losses.summaries import chances_out, cut_off, events_given, out_of_reach, outage_of
from quakeyard.risk.sites.grounds import grounds_in, on_mapped_ground
from quakeyard.sections.grids import keys
from quakeyard.sections.grids.results import Elements, GridResult, GridScenario
from quakeyard.sections.scenarios.compute import inspected, shaking
from quakeyard.sections.scenarios.keys import Scenario
from quakeyard.sections.shared.regions import fields_of, scatter_of, years_of
from quakeyard.sections.shared.restoration import repairs_of, target_of
from quakeyard.sections.systems.yards import yard_of
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once
from quakeyard.systems.assets import shared_measure
from quakeyard.systems.grid_building import USUAL_STATE, Rule, grid_network
from quakeyard.systems.grids.grid_files import read_grid
from quakeyard.systems.region import Region


def _rule(workspace: Workspace, entry: keys.Grid, rule: keys.AssetRule) -> Rule:
    if not entry.restoration and (timed := rule.given("repair_times", "repair_spread", "lead_times")):
        warn(f"Not used: {listing(timed)}. That is because the grid has no restoration.", "unused")
    has_spares = entry.restoration and entry.restoration.spares
    if rule.spare_kind and not (has_spares or workspace.listed("plans") or workspace.listed("programmes")):
        warn("Not used: spare_kind. That is because the grid has no spares.", "unused")
    if rule.curve:
        workspace.failing_state(rule.curve, rule.fails_at, USUAL_STATE)
    work, lead = (times and [each / HOUR for each in times] for times in (rule.repair_times, rule.lead_times))
    alike = rule.model_dump(
        include={"curve", "kind", "parts", "fails_at", "repair_costs", "repair_spread", "spare_kind"}
    )
    return Rule(repair_hours=work, lead_hours=lead, **alike)


@made_once(keys.Grid)
def network_of(workspace: Workspace, entry: keys.Grid) -> Region:
    grid = read_grid(workspace.path(entry.file), workspace.path(entry.locations) if entry.locations else None)
    if len({each.bus for each in entry.yards}) < len(entry.yards):
        raise InputError("a bus has more than one yard.")
    yards = {each.bus: (yard_of(workspace, each.system), each.circuits) for each in entry.yards}
    rules = [_rule(workspace, entry, rule) for rule in entry.assets]
    sites, customers = grounds_in(workspace.path(entry.sites)) if entry.sites else ([], {})
    settings = entry.model_dump(include={"method", "correlation"})
    network = grid_network(
        grid, rules, yards, sites=sites, customers=customers, curves=workspace.curve, **settings
    )
    return (
        on_mapped_ground(network, workspace.path(entry.susceptibility_map))
        if entry.susceptibility_map
        else network
    )


def _losses(
    workspace: Workspace, entry: keys.Grid, cause: Earthquakes | ShakingMap, seen: Inspected | None = None
) -> Losses:
    sampling: dict[str, Any] = {
        "seed": workspace.settings.seed,
        "samples": None if entry.error else entry.samples,
        "error": entry.error,
        "magnitude": entry.magnitude,
    }
    return assess(
        network_of(workspace, entry.name),
        cause,
        inspections=seen,
        **repairs_of(entry.restoration),
        **sampling,
    )


def has_scenario(workspace: Workspace, entry: keys.Grid) -> bool:
    return bool(workspace.entries(Scenario) or entry.scenario or entry.fields_of == "scenario")


def has_years(workspace: Workspace, entry: keys.Grid) -> bool:
    """A request that is put to a study is about one earthquake."""
    is_whole_study = workspace.loaded.wanted is None
    is_given = workspace.listed("sources") or (entry.fields and entry.fields_of == "years")
    return is_whole_study and bool(is_given or not has_scenario(workspace, entry))


def is_inspected(workspace: Workspace, entry: keys.Grid) -> bool:
    return entry.fields_of != "scenario" and bool(workspace.find(Scenario, entry.scenario).inspections)


def _earthquake(workspace: Workspace, entry: keys.Grid) -> ShakingMap:
    return with_scatter(shaking(workspace, entry.scenario), scatter_of(entry))


@made_once(keys.Grid)
def in_scenario(workspace: Workspace, entry: keys.Grid) -> Losses:
    if entry.fields_of == "scenario":
        return _losses(workspace, entry, fields_of(workspace, entry, one_earthquake=True))
    ground = workspace.find(Scenario, entry.scenario).given("susceptibility_map", "ground_failure")
    if ground and not entry.susceptibility_map:
        warn(
            f"The scenario's {ground[0]} is for its sites alone. The grid needs its own susceptibility_map.",
            "unused",
        )
    return _losses(workspace, entry, _earthquake(workspace, entry))


@made_once(keys.Grid)
def by_year(workspace: Workspace, entry: keys.Grid) -> Losses:
    is_given = entry.fields and entry.fields_of == "years"
    return _losses(workspace, entry, fields_of(workspace, entry) if is_given else years_of(workspace, entry))


def _scenario(workspace: Workspace, entry: keys.Grid) -> GridScenario:
    network = network_of(workspace, entry.name)
    losses = on_map = in_scenario(workspace, entry.name)
    if is_inspected(workspace, entry) and (seen := inspected(workspace, entry.scenario)).findings:
        if unused := entry.given("correlation", "between_event_share", "correlation_range"):
            warn(
                "After inspections the correlations are those that are learnt from, and not its "
                f"{listing(unused)}.",
                "unused",
            )
        losses = _losses(workspace, entry, _earthquake(workspace, entry), seen)
    earthquake = None if entry.fields_of == "scenario" else shaking(workspace, entry.scenario)
    names, kinds = [each.name for each in network.assets], [each.kind for each in network.assets]
    return GridScenario(
        **vars(outage_of(losses, target_of(entry.restoration), workspace.curve_names)),
        name=workspace.find(Scenario, entry.scenario).name if earthquake else "the earthquake",
        description=earthquake.description if earthquake else f"the fields in {entry.fields}",
        epicentre=earthquake.epicentre if earthquake else None,
        field=field_around(earthquake, network.places, shared_measure(network.assets) or PGA)
        if earthquake
        else None,
        elements=Elements(name=names, kind=kinds, probability_out=chances_out(losses)),
        lost_by_connectivity=cut_off(losses) if entry.method == "power-flow" and not entry.yards else None,
        lost_before=None if losses is on_map else (on_map.load_out.mean, on_map.load_out.standard_error),
    )


@made_once(keys.Grid)
def _result(workspace: Workspace, entry: keys.Grid) -> GridResult:
    network, scenario, annual = network_of(workspace, entry.name), None, None
    left_out, events = dict(network.left_out), None
    if not has_scenario(workspace, entry) and not has_years(workspace, entry):
        raise InputError("a grid needs a [[scenarios]] or a [[sources]] section, or fields.")
    if has_scenario(workspace, entry):
        scenario, losses = _scenario(workspace, entry), in_scenario(workspace, entry.name)
        events = events_given(losses)
        left_out["far_from_the_fields" if events else "off_the_map"] = out_of_reach(losses)
    if has_years(workspace, entry):
        losses = by_year(workspace, entry.name)
        annual, events = (
            outage_of(losses, target_of(entry.restoration), workspace.curve_names),
            events or events_given(losses),
        )
        left_out["far_from_the_fields" if events_given(losses) else "far_from_the_sources"] = out_of_reach(
            losses
        )
    assert network.grid is not None
    latitude, longitude = network.places.T
    return GridResult(
        name=entry.name,
        method=entry.method,
        demand=network.demand,
        shed_undamaged=network.grid.written_out.network.shortfall or None,
        links=network.grid.circuit.ends.tolist(),
        buses=Places(name=[site.name for site in network.sites], latitude=latitude, longitude=longitude),
        between_event_share=entry.between_event_share,
        correlation_range=entry.correlation_range,
        scenario=scenario,
        annual=annual,
        left_out=left_out,
        events_in_fields=events,
        model=getattr(years_of(workspace, entry), "edition", None) if annual and not entry.fields else None,
    )


COMPUTATION = Computation(for_each(keys.Grid, _result))
