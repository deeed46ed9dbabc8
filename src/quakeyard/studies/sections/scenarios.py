"""One earthquake, and the sites that it shakes."""

from contextlib import suppress

import numpy as np

from quakeyard.files.errors import InputError, collect_warnings
from quakeyard.files.geography import require_coordinates, wrap_longitude
from quakeyard.hazard.shakemap import read_shakemap
from quakeyard.hazard.shaking import Scenario, Shaking
from quakeyard.hazard.stations import read_stations
from quakeyard.risk.sites import Sites, assess_sites, read_sites
from quakeyard.studies.schema import shaking as schema
from quakeyard.studies.sections.attenuation import law, law_entry, place_of
from quakeyard.studies.sections.substations import category_entries
from quakeyard.studies.workspace import Entry, Workspace, made_once
from quakeyard.systems.weighted import Substation

_FIELD_POINTS = 70


@made_once("scenarios")
def shaking(workspace: Workspace, entry: schema.Scenario) -> Shaking:
    if entry.shakemap is not None:
        return read_shakemap(
            workspace.path(entry.shakemap),
            uncertainty=workspace.path(entry.uncertainty) if entry.uncertainty else None,
        )
    epicentre = place_of(entry)
    if entry.stations is not None:
        from quakeyard.hazard.kriging import shaking_from_stations

        require_coordinates(*epicentre or (0, 0))
        return shaking_from_stations(
            read_stations(workspace.path(entry.stations)), epicentre, entry.saturation
        )
    magnitude = entry.magnitude
    if isinstance(magnitude, str):
        from quakeyard.studies.sections.seismicity import upper_magnitude

        magnitude = upper_magnitude(workspace, magnitude)
    return Scenario(
        magnitude or 0.0, epicentre or (0.0, 0.0), entry.depth, law(workspace, entry.attenuation or "")
    )


def _sites(workspace: Workspace, entry: schema.Scenario) -> Sites:
    if isinstance(entry.sites, str):
        return read_sites(workspace.path(entry.sites), workspace.curve, entry.curve)
    listed = entry.sites or []
    if bare := [site.name for site in listed if not (site.curve or entry.curve)]:
        raise InputError(f'the site "{bare[0]}" has no curve.')
    latitude, longitude, weights = np.array(
        [(site.latitude, site.longitude, site.weight) for site in listed]
    ).T
    require_coordinates(latitude, longitude)
    return Sites(
        [site.name for site in listed],
        latitude,
        longitude,
        [site.curve or entry.curve or "" for site in listed],
        weights,
    )


def field_entry(source: Shaking, latitude: np.ndarray, longitude: np.ndarray, measure: str) -> Entry | None:
    """The median shaking on a coarse grid around some places, to be drawn behind them."""
    if source.epicentre is not None:
        latitude, longitude = (
            np.append(latitude, source.epicentre[0]),
            np.append(longitude, source.epicentre[1]),
        )
    known = np.isfinite(latitude + longitude)
    if not known.any():
        return None
    spans = [latitude[known], wrap_longitude(longitude[known], longitude[known][-1])]
    margin = 0.08 * max(*map(np.ptp, spans), 0.5)
    ys, xs = (np.linspace(span.min() - margin, span.max() + margin, _FIELD_POINTS) for span in spans)
    x, y = np.meshgrid(xs, ys)
    with collect_warnings(), suppress(InputError):
        return {
            "latitudes": ys,
            "longitudes": xs,
            "medians": source.at(y.ravel(), x.ravel(), measure)[0].reshape(x.shape),
            "measure": measure,
        }
    return None


@made_once("scenarios")
def _entry(workspace: Workspace, entry: schema.Scenario) -> Entry:
    source = shaking(workspace, entry.name)
    about: Entry = {"name": entry.name, "description": source.description, "epicentre": source.epicentre}
    if fit := getattr(source, "fit", None):
        about["attenuation"] = law_entry(entry.name, fit.law, fit, None)
    if kriging := getattr(source, "kriging", None):
        errors, sigmas = kriging.left_out()
        about["kriging"] = {
            "range": kriging.reach,
            "law_error": kriging.residuals.std(),
            "kriged_error": np.sqrt((errors**2).mean()),
        }
        about["kriging"]["coverage"] = (np.abs(errors) <= 1.645 * sigmas).mean()
    if not entry.sites:
        return about
    sites = _sites(workspace, entry)
    result = assess_sites(sites, source, workspace.curve)
    order, known = result.order, np.isfinite(result.probability)
    columns = {
        "name": np.array(sites.names, dtype=object),
        "latitude": sites.latitude,
        "longitude": wrap_longitude(sites.longitude).round(9),
    }
    columns |= {
        "curve": np.array(sites.curves, dtype=object),
        "weight": sites.weights,
        "measure": np.array(result.measures, dtype=object),
    }
    columns |= {key: getattr(result, key).round(8) for key in ("median", "sigma", "probability")} | {
        "lower_bound": result.lower.round(8)
    }
    ranked = {"rank": [rank + 1 if ok else None for rank, ok in enumerate(known[order].tolist())]} | {
        key: column[order] for key, column in columns.items()
    }
    templates = {
        name: category_entries(curve)
        for name in dict.fromkeys(sites.curves)
        if isinstance(curve := workspace.curve(name), Substation)
    }
    field = field_entry(source, sites.latitude[known], sites.longitude[known], result.measures[0])
    states = {state: values[order].round(8) for state, values in result.states.items()}
    return about | {
        "sites": ranked,
        "states": states,
        "unknown": int((~known).sum()),
        "field": field,
        "templates": templates,
    }


def describe(workspace: Workspace) -> list[Entry]:
    return [_entry(workspace, entry.name) for entry in workspace.study.scenarios]
