"""Attenuation laws."""

import math
from typing import TYPE_CHECKING

import numpy as np

from quakeyard.files import units
from quakeyard.files.errors import InputError, unknown
from quakeyard.hazard.attenuation import (
    NAMED,
    Attenuation,
    OneEvent,
    Pygmm,
    SevenCoefficient,
    named_attenuation,
)
from quakeyard.hazard.stations import read_stations
from quakeyard.studies.schema import shaking
from quakeyard.studies.workspace import Entry, Workspace, made_once

if TYPE_CHECKING:
    from quakeyard.hazard.attenuation_fits import FittedLaw


def law(workspace: Workspace, name: str) -> Attenuation:
    """A law of the study, or a model by its own name."""
    if name in workspace.section("attenuation"):
        return _made(workspace, name)[0]
    if name.lower() not in NAMED and not (name[:1].isupper() and name[-4:].isdigit()):
        raise unknown("attenuation law", name, [*workspace.section("attenuation"), *NAMED])
    return named_attenuation(name)


@made_once("attenuation")
def _made(workspace: Workspace, entry: shaking.Attenuation) -> tuple[Attenuation, "FittedLaw | None"]:
    if entry.model is not None:
        model = named_attenuation(entry.model, entry.vs30, entry.mechanism, entry.measure)
        if not isinstance(model, Pygmm) and (unused := entry.given("vs30", "mechanism", "measure")):
            raise InputError(f"{entry.model} takes no {unused[0]}.")
        return model, None
    if entry.coefficients is not None:
        shift = math.log10(units.factor(entry.unit or "", "acceleration"))
        coefficients = tuple(value + shift * (index == 0) for index, value in enumerate(entry.coefficients))
        if len(coefficients) == 3:
            return OneEvent(coefficients, entry.sigma or 0.0, entry.magnitude), None
        return SevenCoefficient(coefficients, entry.sigma or 0.0), None
    from quakeyard.hazard.attenuation_fits import fit_one_event, fit_seven

    stations = read_stations(workspace.path(entry.stations or ""))
    distances = stations.distances_from(place_of(entry))
    magnitudes = np.unique(stations.magnitude[np.isfinite(stations.magnitude)])
    if magnitudes.size > 1:
        fit = fit_seven(distances, stations.pga, stations.magnitude, stations.events, entry.steps)
    else:
        fit = fit_one_event(
            distances,
            stations.pga,
            entry.magnitude or next(iter(magnitudes.tolist()), None),
            entry.saturation,
        )
    return fit.law, fit


def place_of(
    entry: shaking.Attenuation | shaking.Hazard | shaking.Scenario | shaking.Source,
) -> tuple[float, float] | None:
    return None if entry.latitude is None or entry.longitude is None else (entry.latitude, entry.longitude)


def law_entry(name: str, model: Attenuation, fit: "FittedLaw | None", magnitude: float | None) -> Entry:
    """A law drawn at one magnitude, with the stations that it was fitted to."""
    magnitude = model.magnitude if isinstance(model, OneEvent) else magnitude or 6.5
    distances = np.geomspace(1, 400, 60)
    logs, sigma = model.predict(magnitude, distances, 10.0)  # type: ignore[arg-type]
    entry: Entry = {
        "name": name,
        "description": model.description,
        "measure": model.measure,
        "magnitude": magnitude,
    }
    entry |= {
        "coefficients": getattr(model, "coefficients", None),
        "sigma": np.mean(sigma),
        "distances": distances,
        "medians": np.exp(logs),
    }
    return entry | {
        "stations": fit and {"distances": fit.distance, "pga": fit.pga, "residuals": fit.residuals}
    }


def describe(workspace: Workspace) -> list[Entry]:
    made = {entry.name: _made(workspace, entry.name) for entry in workspace.study.attenuation}
    magnitude = next((model.magnitude for model, _ in made.values() if isinstance(model, OneEvent)), None)
    return [law_entry(name, model, fit, magnitude) for name, (model, fit) in made.items()]
