"""One earthquake, and the sites that it shakes."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, collect_warnings, listing, warn
from quakeyard.files.geography import frame_around, require_coordinates, wrap_longitude
from quakeyard.files.numbers import one_currency
from quakeyard.fragility.states import DamageStates
from quakeyard.hazard.earthquakes.faults import Plane
from quakeyard.hazard.ground_failure import USUAL_WATER_DEPTH
from quakeyard.hazard.ground_files import Ground, read_ground, read_liquefaction_grid
from quakeyard.hazard.laws.ground_motion import Pygmm
from quakeyard.hazard.maps.one_earthquake import InMean, Scenario, ShakingMap
from quakeyard.hazard.maps.shakemap import read_shakemap
from quakeyard.hazard.maps.stations import read_stations
from quakeyard.risk.after.ground import ASSUMED_GROUND, ground_damage, with_ground
from quakeyard.risk.after.inspections import Inspected, Mapped
from quakeyard.risk.after.site_files import read_sites
from quakeyard.risk.after.sites import RANKING_STATE, SiteClass, Sites, Stakes, assess_sites
from quakeyard.sections.attenuation.compute import law, law_result
from quakeyard.sections.scenarios import keys, night
from quakeyard.sections.scenarios.lessons import lessons
from quakeyard.sections.scenarios.results import (
    Assessment,
    KrigingCheck,
    RankedSites,
    ScenarioResult,
    ShakingField,
    SitePart,
)
from quakeyard.sections.substations.compute import categories_of
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once
from quakeyard.systems.assets import NOWHERE
from quakeyard.systems.substations import Substation

_FIELD_POINTS = 70


@made_once(keys.Scenario)
def shaking(workspace: Workspace, entry: keys.Scenario) -> ShakingMap:
    given = _as_given(workspace, entry.name)
    usual = "larger" if entry.shakemap or entry.stations else "mean"
    return InMean(given) if workspace.states_horizontal and (entry.horizontal or usual) == "larger" else given


@made_once(keys.Scenario)
def _as_given(workspace: Workspace, entry: keys.Scenario) -> ShakingMap:
    if entry.shakemap is not None:
        return read_shakemap(
            workspace.path(entry.shakemap),
            uncertainty=workspace.path(entry.uncertainty) if entry.uncertainty else None,
        )
    epicentre = entry.place
    if entry.stations is not None:
        from quakeyard.hazard.maps.kriging import shaking_from_stations

        require_coordinates(*epicentre or (0, 0))
        return shaking_from_stations(
            read_stations(workspace.path(entry.stations)), epicentre, entry.saturation
        )
    magnitude = entry.magnitude
    if isinstance(magnitude, str):
        from quakeyard.sections.seismicity.compute import upper_magnitude

        magnitude = upper_magnitude(workspace, magnitude)
    model = law(workspace, entry.attenuation or "", entry.mechanism)
    if given := entry.model_dump(include={"vs30", "mechanism"}, exclude_none=True):
        if not isinstance(model, Pygmm):
            raise InputError(f"{entry.attenuation} takes no {next(iter(given))}.")
        model = replace(model, **given)
    if entry.given("depth") and not model.feels_depth:
        warn("Its depth changes nothing, as its law goes by the distance along the surface.")
    if entry.line:
        plane = Plane(np.array(entry.line), entry.dip, entry.top_depth, entry.bottom_depth or 0.0)
        if abs(plane.magnitude - (magnitude or 0.0)) > 0.7:
            warn(f"A plane of that size goes with a magnitude near {plane.magnitude:.1f}.")
        middle = plane.trace.mean(axis=0)
        return Scenario(magnitude or 0.0, (round(middle[0], 4), round(middle[1], 4)), plane.top, model, plane)
    return Scenario(magnitude or 0.0, epicentre or (0.0, 0.0), entry.depth, model)


def _sites(workspace: Workspace, entry: keys.Scenario) -> Sites:
    if isinstance(entry.sites, str):
        return read_sites(workspace.path(entry.sites), workspace.curve, entry.curve)
    listed = entry.sites or []
    if bare := [site.name for site in listed if not (site.curve or entry.curve)]:
        raise InputError(f'the site "{bare[0]}" has no curve.')
    latitude, longitude, weights = np.array(
        [(site.latitude, site.longitude, site.weight) for site in listed]
    ).T
    require_coordinates(latitude, longitude)
    if entry.curve and all(site.curve for site in listed):
        warn("Its curve is not used, as every site has its own.")
    names, curves = [site.name for site in listed], [site.curve or entry.curve or "" for site in listed]
    amounts = np.array([(site.value, site.load, site.count) for site in listed], float).T
    stakes = Stakes(amounts[0], amounts[1], amounts[2]) if np.isfinite(amounts).any() else None
    return Sites(names, latitude, longitude, curves, weights, stakes=stakes)


def field_around(source: ShakingMap, places: Array, measure: str) -> ShakingField | None:
    """The median shaking on a coarse grid around some places, to be drawn behind them."""
    latitude, longitude = np.vstack([places, source.epicentre or NOWHERE]).T
    known = np.isfinite(latitude + longitude)
    if not known.any():
        return None
    west, east, south, north = frame_around(
        latitude[known], wrap_longitude(longitude[known], longitude[known][-1])
    )
    ys, xs = np.linspace(south, north, _FIELD_POINTS), np.linspace(west, east, _FIELD_POINTS)
    x, y = np.meshgrid(xs, ys)
    with collect_warnings(), suppress(InputError):
        medians = source.felt(y.ravel(), x.ravel(), measure)[0].reshape(x.shape)
        return ShakingField(latitudes=ys, longitudes=xs, medians=medians, measure=measure)
    return None


@made_once(keys.Scenario)
def _result(workspace: Workspace, entry: keys.Scenario) -> ScenarioResult:
    source = shaking(workspace, entry.name)
    result = ScenarioResult(name=entry.name, description=source.description, epicentre=source.epicentre)
    source = _as_given(workspace, entry.name)
    if fit := getattr(source, "fit", None):
        result = replace(result, attenuation=law_result(entry.name, fit.law, fit, None))
    if kriging := getattr(source, "kriging", None):
        errors, sigmas = kriging.left_out()
        check = KrigingCheck(
            range=kriging.reach,
            law_error=kriging.residuals.std(),
            kriged_error=np.sqrt((errors**2).mean()),
            coverage=(np.abs(errors) <= 1.645 * sigmas).mean(),
        )
        result = replace(result, kriging=check)
    return assessed(workspace, entry, result, inspected(workspace, entry.name)) if entry.sites else result


def _ground_damage(
    workspace: Workspace, entry: keys.Scenario, sites: Sites, source: ShakingMap
) -> Array | None:
    places, ground = (sites.latitude, sites.longitude), sites.ground
    if not (ground or entry.susceptibility_map or entry.ground_failure):
        if entry.stations and entry.magnitude:
            warn("Its magnitude is not used, as no site has ground data.")
        return None
    if (magnitude := source.size or entry.magnitude) is None or isinstance(magnitude, str):
        warn(
            "The earthquake's magnitude is not known, so the ground data is not used, and liquefaction is "
            "left out."
        )
        return None
    ground = ground or Ground([""] * len(sites.names), np.full(len(sites.names), USUAL_WATER_DEPTH))
    if entry.susceptibility_map:
        ground = ground.filled_from(read_ground(workspace.path(entry.susceptibility_map), *places))
    mapped = (
        read_liquefaction_grid(workspace.path(entry.ground_failure), *places)
        if entry.ground_failure
        else None
    )
    damage = ground_damage(sites, source, ground, float(np.clip(magnitude, 4, 9.5)), mapped)
    if bare := [sites.names[row] for row in np.flatnonzero(np.isnan(damage))]:
        warn(f"{len(bare):,} sites have no ground data, so liquefaction is left out there: {listing(bare)}.")
    if mapped is not None and "" in ground.susceptibility:
        warn(
            "Where a site has no susceptibility, ground that liquefies spreads and settles as for a "
            f"{ASSUMED_GROUND} one."
        )
    return damage


@made_once(keys.Scenario)
def on_the_map(workspace: Workspace, entry: keys.Scenario) -> Mapped:
    sites = _sites(workspace, entry)
    source = shaking(workspace, entry.name)
    if sites.own and isinstance(source, InMean):
        warn(
            "ShakeCast's curves go with the larger horizontal component. Leave out the key horizontal for "
            "them."
        )
    if sites.stakes:
        workspace.currency = one_currency([workspace.currency, sites.stakes.currency])
    classes = {name: _class_of(workspace, name, entry.fails_at) for name in sites.named_curves}
    if entry.fails_at and not any(isinstance(each.curve, DamageStates) for each in classes.values()):
        warn("Its fails_at is not used, as no site has a named curve with damage states.")
    before = assess_sites(sites, source, classes)
    if (from_ground := _ground_damage(workspace, entry, sites, source)) is not None:
        before = with_ground(sites, classes, before, from_ground)
    return Mapped(sites, before, classes, from_ground)


def _class_of(workspace: Workspace, name: str, fails_at: str | None) -> SiteClass:
    curve = workspace.curve(name)
    states = workspace.states(name, fails_at if isinstance(curve, DamageStates) else None, RANKING_STATE)
    return SiteClass(name, states, curve=curve, curve_name=name)


@made_once(keys.Scenario)
def inspected(workspace: Workspace, entry: keys.Scenario) -> Inspected:
    return night.after_reports(workspace, entry, on_the_map(workspace, entry.name))


def _ranking_states(mapped: Mapped) -> list[str] | None:
    states = dict.fromkeys(asset.failed.name for asset in mapped.assets.values() if len(asset.states) > 1)
    if mapped.sites.own:
        states[RANKING_STATE] = None
    return list(states) if states.keys() - {RANKING_STATE} else None


def assessed(
    workspace: Workspace, entry: keys.Scenario, scenario: ScenarioResult, seen: Inspected
) -> Assessment:
    source = shaking(workspace, entry.name)
    mapped = seen.mapped
    found = seen.after
    sites, from_ground = mapped.sites, mapped.from_ground
    order, known = found.order, np.isfinite(found.probability)
    names, curves, measures, levels = (
        [column[index] for index in order.tolist()]
        for column in (sites.names, sites.curves, found.measures, found.levels)
    )
    ranked = RankedSites(
        rank=[rank if ok else None for rank, ok in enumerate(known[order].tolist(), 1)],
        name=names,
        latitude=sites.latitude[order],
        longitude=wrap_longitude(sites.longitude[order]).round(9),
        curve=curves,
        weight=sites.weights[order],
        measure=measures,
        median=found.median[order].round(8),
        sigma=found.sigma[order].round(8),
        probability=found.probability[order].round(8),
        lower_bound=found.lower[order].round(8),
        level=levels,
        ground_failure=None if from_ground is None else from_ground[order].round(8),
    )
    if seen.findings:
        moved_by = seen.moved_by
        ranked = replace(
            ranked,
            probability_before=mapped.before.probability[order].round(8),
            finding=[seen.findings[row].text if row in seen.findings else "" for row in order.tolist()],
            moved_by=[moved_by[row] for row in order.tolist()],
            visited=np.isin(order, seen.visited).tolist(),
        )
    return Assessment(
        **vars(scenario),
        sites=ranked,
        states={state: values[order].round(8) for state, values in found.states.items()},
        from_gis=bool(re.search(r"\.(gpkg|zip|kml|kmz)$", str(entry.sites), re.I)) or None,
        unknown=int((~known[order]).sum()),
        parts=[
            SitePart(
                site=sites.names[whole],
                name=name,
                level=found.levels[row],
                probability=found.probability[row] if known[row] else None,
            )
            for row, (whole, name) in sites.parts.items()
        ]
        or None,
        field=field_around(source, sites.places[known], found.measures[0]),
        templates={
            name: categories_of(asset.curve)
            for name, asset in mapped.assets.items()
            if isinstance(asset.curve, Substation)
        },
        ranked_by=_ranking_states(mapped),
        outlook=night.outlook(workspace, entry, seen),
        stops=night.stops(entry, seen),
        lessons=lessons(seen, f"{entry.name} ({source.description})") or None,
    )


COMPUTATION = Computation(for_each(keys.Scenario, _result))
