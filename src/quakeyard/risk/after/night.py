"""The night after: the sites ranked, what is now expected, and where the crews go next."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, collect_warnings, listing, unknown, warn
from quakeyard.files.geography import frame_around, require_coordinates, wrap_longitude
from quakeyard.fragility.stripes import TAILS
from quakeyard.hazard.laws.summary import law_result
from quakeyard.hazard.maps.one_earthquake import ShakingMap
from quakeyard.risk.after.aftermath import (
    USUAL_RATIOS,
    chances_out,
    loss_ratios,
    possible_totals,
    spares_needed,
)
from quakeyard.risk.after.inspections import Inspected, Mapped
from quakeyard.risk.after.lessons import lessons
from quakeyard.risk.after.sites import RANKING_STATE, Sites
from quakeyard.risk.after.summary import (
    Assessment,
    KrigingCheck,
    Outlook,
    RankedSites,
    ScenarioResult,
    ShakingField,
    SitePart,
    Spares,
    Stop,
)
from quakeyard.risk.after.visits import Place, consequences_at, next_visits
from quakeyard.systems.assets import NOWHERE
from quakeyard.systems.substations import Substation, categories_of

_FIELD_POINTS = 70


def described(name: str, shaking: ShakingMap, as_given: ShakingMap) -> ScenarioResult:
    """With the law that was fitted to its stations, and how well they foretell each other."""
    result = ScenarioResult(name=name, description=shaking.description, epicentre=shaking.epicentre)
    if fit := getattr(as_given, "fit", None):
        result = replace(result, attenuation=law_result(name, fit.law, fit, None))
    if kriging := getattr(as_given, "kriging", None):
        errors, sigmas = kriging.left_out()
        check = KrigingCheck(
            range=kriging.reach,
            law_error=kriging.residuals.std(),
            kriged_error=np.sqrt((errors**2).mean()),
            coverage=(np.abs(errors) <= 1.645 * sigmas).mean(),
        )
        result = replace(result, kriging=check)
    return result


def _whole_sites(sites: Sites) -> Array:
    return np.setdiff1d(np.arange(len(sites.names)), list(sites.parts))


def _warn_of_unknown(what: str, sites: Sites, amounts: Array, before: Array) -> None:
    """Where no site has an amount there is no total, and so nothing to say."""
    if np.isnan(amounts).all():
        return
    rows = _whole_sites(sites)
    if left_out := [sites.names[row] for row in rows[np.isnan(amounts + before)[rows]]]:
        warn(
            f"The {what} is unknown at {len(left_out):,} sites, which its total leaves out: "
            f"{listing(left_out)}.",
            "left out",
        )


def _totals(what: str, sites: Sites, amounts: Array, before: Array, now: Array) -> tuple[float, float] | None:
    """Some amounts times their chances, on the map alone and now. None if no site's is known."""
    _warn_of_unknown(what, sites, amounts, before)
    rows, now = _whole_sites(sites), np.where(np.isnan(before), np.nan, now)
    if np.isnan(amounts * before)[rows].all():
        return None
    return float(np.nansum((amounts * before)[rows])), float(np.nansum((amounts * now)[rows]))


def outlook_of_damage(inspected: Inspected) -> Outlook:
    before, after = inspected.mapped.before, inspected.after
    return Outlook(
        damaged=(np.nansum(before.probability[before.order]), np.nansum(after.probability[before.order]))
    )


def outlook(inspected: Inspected, damage_ratios: Mapping[str, float], seed: int) -> Outlook | None:
    mapped, after = inspected.mapped, inspected.after
    before, sites, stakes = mapped.before, mapped.sites, mapped.sites.stakes
    has_values = stakes is not None and np.isfinite(stakes.value).any()
    for state in damage_ratios:
        if state not in before.states:
            raise unknown("damage state", state, before.states)
    if damage_ratios and not has_values:
        warn("Its damage_ratios are not used, as no site has a value.", "unused")
    damaged = outlook_of_damage(inspected).damaged
    if stakes is None:
        return Outlook(damaged=damaged) if inspected.reports else None
    loss, ratios = None, USUAL_RATIOS | dict(damage_ratios)
    if has_values:
        shares = (
            loss_ratios(mapped, each.states, ratios, np.arange(len(sites.names))) for each in (before, after)
        )
        loss = _totals("loss", sites, stakes.value, *shares)
    _warn_of_unknown("need of spares", sites, stakes.count, before.probability)
    spares = [
        Spares(name=name, state=mapped.assets[name].states[-1].name, before=then, now=now, enough=enough)
        for name, (then, now, enough) in spares_needed(inspected, stakes.count, seed).items()
    ]
    load_out = _totals("load out", sites, stakes.load, before.probability, chances_out(inspected))
    losses, loads = possible_totals(inspected, stakes.value, stakes.load, ratios, seed)
    customers = _totals(
        "count of customers out", sites, stakes.customers, before.probability, chances_out(inspected)
    )
    return Outlook(
        damaged=damaged,
        customers_out=customers,
        loss=loss,
        load_out=load_out,
        spares=spares or None,
        loss_band=np.quantile(losses, TAILS) if loss else None,
        load_out_band=np.quantile(loads, TAILS) if load_out else None,
    )


def _where_now(crews: Mapping[str, Place | None], inspected: Inspected) -> dict[str, Place | None]:
    """Each is at the site of its latest report, or else where it starts."""
    places = dict(crews)
    for place in filter(None, places.values()):
        require_coordinates(*place)
    named = {name.casefold().removeprefix("crew "): name for name in places}
    sites, reports, strangers = inspected.mapped.sites, inspected.reports, dict[str, None]()
    for row in sorted(inspected.visited, key=lambda row: reports[row].time or 0):
        crew = reports[row].crew
        if name := named.get(crew.casefold().removeprefix("crew ")):
            is_placed = np.isfinite(sites.places[row]).all()
            places[name] = (sites.latitude[row], sites.longitude[row]) if is_placed else places[name]
        elif crew:
            strangers[crew] = None
    if strangers:
        warn(f"Reports name crews that get no list: {listing(strangers)}. The crews are {listing(places)}.")
    return places


def stops(
    inspected: Inspected,
    crews: Mapping[str, Place | None],
    speed: float,
    stay: float,
    sent: Mapping[str, str],
) -> list[Stop]:
    """`speed` is in km/h, and `stay` in hours. `sent` has the sites that some crews are on their way to."""
    sites = inspected.mapped.sites
    waiting = {sites.names[row]: row for row in inspected.after.order.tolist()} if sent else {}
    rows = {crew: waiting.pop(site) for crew, site in sent.items() if crew in crews and site in waiting}
    rows = {crew: row for crew, row in rows.items() if row not in inspected.visited}
    return [
        Stop(
            crew=visit.crew,
            site=sites.names[visit.row],
            probability=inspected.after.probability[visit.row],
            distance=visit.distance,
            arrives=visit.arrives,
            teaching=visit.teaching,
        )
        for visit in next_visits(
            inspected, consequences_at(sites), _where_now(crews, inspected), speed, stay, rows
        )
    ]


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


def _ranking_states(mapped: Mapped) -> list[str] | None:
    states = dict.fromkeys(asset.failed.name for asset in mapped.assets.values() if len(asset.states) > 1)
    if mapped.sites.own:
        states[RANKING_STATE] = None
    return list(states) if states.keys() - {RANKING_STATE} else None


def ranking(scenario: ScenarioResult, source: ShakingMap, seen: Inspected) -> Assessment:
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
    if reports := seen.reports:
        moved_by = seen.moved_by
        ranked = replace(
            ranked,
            probability_before=mapped.before.probability[order].round(8),
            finding=[reports[row].text if row in reports else "" for row in order.tolist()],
            moved_by=[moved_by[row] for row in order.tolist()],
            visited=np.isin(order, seen.visited).tolist(),
        )
    return Assessment(
        **vars(scenario),
        sites=ranked,
        states={state: values[order].round(8) for state, values in found.states.items()},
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
        field=field_around(source, sites.places[np.isfinite(found.median)], found.measures[0]),
        templates={
            name: categories_of(asset.curve)
            for name, asset in mapped.assets.items()
            if isinstance(asset.curve, Substation)
        },
        ranked_by=_ranking_states(mapped),
        lessons=lessons(seen, f"{scenario.name} ({source.description})") or None,
    )
