"""Hazard curves."""

from typing import TYPE_CHECKING

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, located, warn
from quakeyard.files.horizontal import larger_over_mean
from quakeyard.files.measures import PGA, require_same_measure
from quakeyard.files.site_classes import USUAL_VS30
from quakeyard.hazard.conditional import site_events, source_events
from quakeyard.hazard.curve import (
    HazardCurve,
    band_of,
    from_fractiles,
    rates_from_probabilities,
    with_levels_times,
)
from quakeyard.hazard.curve_files import read_hazard_curve
from quakeyard.hazard.event_files import read_events
from quakeyard.hazard.events import Events
from quakeyard.hazard.national.summary import drivers_at
from quakeyard.hazard.regional import summed_hazard
from quakeyard.sections.hazard import keys
from quakeyard.sections.hazard.results import HazardResult, SourceRates
from quakeyard.sections.records.keys import Records
from quakeyard.sections.sources.compute import sources_named
from quakeyard.studies.keys import in_measure
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once

if TYPE_CHECKING:
    from quakeyard.hazard.national.model import NationalModel


@made_once(keys.Hazard)
def hazard_curve(workspace: Workspace, entry: keys.Hazard) -> HazardCurve:
    curve = _with_branches(workspace, entry.name)
    return (
        with_levels_times(curve, 1 / larger_over_mean(curve.measure))
        if entry.horizontal == "larger"
        else curve
    )


def national(workspace: Workspace, edition: bool | str | None) -> "NationalModel":
    from quakeyard.hazard.national.model import national_model

    folder = workspace.path(edition) if isinstance(edition, str) else None
    return workspace.once((national_model, str(folder)), lambda: national_model(folder))


def _ground(entry: keys.Hazard) -> tuple[float, float, float | str]:
    return entry.latitude or 0.0, entry.longitude or 0.0, entry.vs30 or entry.site_class or USUAL_VS30


def hazards_suited(workspace: Workspace, records: str | None) -> list[keys.Hazard]:
    """The one at which things now stand, or else all, less those that the suite does not represent."""
    sites = [each for each in workspace.entries(keys.Hazard).values() if workspace.site in (None, each.name)]
    return [site for site in sites if not (records and site.records) or records in site.records]


@made_once(keys.Hazard)
def _read_events(workspace: Workspace, entry: keys.Hazard) -> Events:
    return read_events(workspace.path(entry.events or ""), site=entry.site or entry.place, years=entry.years)


@made_once(keys.Hazard)
def events_of(workspace: Workspace, entry: keys.Hazard) -> Events:
    require_same_measure("a curve from the site's events", PGA, "the analysis", workspace.measure)
    if entry.events:
        return _read_events(workspace, entry.name)
    if entry.national_model:
        return national(workspace, entry.national_model).events(*_ground(entry))
    curve = hazard_curve(workspace, entry.name)
    if entry.spectra and entry.place:
        return source_events(
            curve, sources_named(workspace, entry.sources).near(np.array([entry.place])), entry.place
        )
    options = entry.model_dump(include={"vs30", "magnitude", "distance", "mechanism", "model"})
    return site_events(
        curve, workspace.path(entry.disaggregation) if entry.disaggregation else None, **options
    )


@made_once(keys.Hazard)
def _with_branches(workspace: Workspace, entry: keys.Hazard) -> HazardCurve:
    if not entry.branches:
        return _made(workspace, entry.name)[0]
    has_own = entry.given("file", "annual_rates", "return_periods", "probabilities") or (
        entry.place and not any(branch.file for branch in entry.branches)
    )
    mean = _made(workspace, entry.name)[0] if has_own else None
    curves = []
    for number, branch in enumerate(entry.branches, 1):
        with located(f"branch {number}"):
            curves.append(_branch(workspace, entry, branch, mean))
    if fractions := [branch.fractile for branch in entry.branches if branch.fractile]:
        if len(fractions) < len(curves):
            raise InputError("give every branch a weight, or every one a fractile.")
        return from_fractiles(curves, fractions, mean)
    if mean and not any(branch.factor for branch in entry.branches):
        raise InputError("weighted branches make their own mean. Remove the site's own curve.")
    return HazardCurve.from_branches(curves, [branch.weight or 0.0 for branch in entry.branches])


def _branch(
    workspace: Workspace, entry: keys.Hazard, branch: keys.Branch, site_curve: HazardCurve | None
) -> HazardCurve:
    if branch.file:
        return _from_file(workspace, entry, branch.file)
    if branch.factor:
        if site_curve is None:
            raise InputError("a factor needs the site's own curve.")
        return HazardCurve(
            site_curve.intensities, branch.factor * site_curve.annual_rates, measure=site_curve.measure
        )
    if (levels := branch.intensities or entry.intensities) is None:
        raise InputError("intensities is missing.")
    measure = entry.measure or PGA
    return HazardCurve(in_measure(levels, measure), np.array(branch.annual_rates), measure=measure)


def _from_file(workspace: Workspace, entry: keys.Hazard, file: str) -> HazardCurve:
    options = entry.model_dump(include={"values", "years", "unit", "measure"})
    return read_hazard_curve(workspace.path(file), site=entry.site or entry.place, **options)


@made_once(keys.Hazard)
def _made(workspace: Workspace, entry: keys.Hazard) -> tuple[HazardCurve, dict[str, SourceRates]]:
    """The curve, and each source's own rates if it was summed from sources."""
    place, measure = entry.place, entry.measure or PGA
    if entry.events is not None:
        return _read_events(workspace, entry.name).hazard_curve(measure), {}
    if entry.file is not None:
        return _from_file(workspace, entry, entry.file), {}
    if place is None:
        rates = _given_rates(entry)
        return HazardCurve(
            in_measure(entry.intensities, measure), rates, measure=measure, source="points in the study"
        ), {}
    if entry.site_class and not entry.national_model:
        raise InputError("a site_class is for the national model. Beside sources, set national_model = true.")
    if entry.national_model:
        if not (entry.vs30 or entry.site_class):
            warn(
                f"A Vs30 of {USUAL_VS30:g} m/s, which is rock, is assumed. Soil shakes more: give a vs30 or "
                "a site_class.",
                "assumed",
            )
        return national(workspace, entry.national_model).hazard_curve(*_ground(entry), measure), {}
    sources = sources_named(workspace, entry.sources).near(np.array([place]))
    if not sources:
        raise InputError("a hazard given by its place needs [[sources]].")
    law_measure = sources[0].attenuation.measure
    require_same_measure("the attenuation law", law_measure, "the hazard", entry.measure or law_measure)
    curve, each = summed_hazard(sources, place, entry.vs30 or np.nan)
    return curve, {
        one.name: SourceRates(name=one.name, annual_rates=rates, attenuation=one.attenuation.description)
        for one, rates in zip(sources, each, strict=True)
    }


def _given_rates(entry: keys.Hazard) -> Array:
    if entry.probabilities is None:
        return (
            np.array(entry.annual_rates)
            if entry.return_periods is None
            else 1 / np.array(entry.return_periods)
        )
    if not all(0 <= probability < 1 for probability in entry.probabilities):
        raise InputError("probabilities must be from 0 to below 1.")
    return rates_from_probabilities(np.array(entry.probabilities), entry.years or 1.0)


def _result(workspace: Workspace, name: str) -> HazardResult:
    entry = workspace.find(keys.Hazard, name)
    curve = hazard_curve(workspace, name)
    for records in entry.records or []:
        workspace.find(Records, records)
    by_source = {} if entry.branches else _made(workspace, name)[1]
    has_events = entry.has_events and workspace.measure == PGA
    return HazardResult(
        name=name,
        measure=curve.measure,
        source=curve.source,
        sources=list(by_source.values()),
        events=events_of(workspace, name).source if has_events else None,
        drivers=drivers_at(national(workspace, entry.national_model), *_ground(entry), curve.measure)
        if entry.national_model
        else None,
        intensities=curve.intensities,
        annual_rates=curve.annual_rates,
        band=band_of(curve),
    )


COMPUTATION = Computation(for_each(keys.Hazard, _result))
