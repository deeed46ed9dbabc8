"""Facilities as flow networks."""

from dataclasses import replace
from typing import Any

import numpy as np

from quakeyard.files.errors import InputError
from quakeyard.fragility.curves import Curve
from quakeyard.hazard.curve import HazardCurve
from quakeyard.risk.losses.assessing import assess
from quakeyard.risk.losses.facility_results import FacilityOutcome
from quakeyard.risk.losses.facility_summary import FacilitySummary, halving_intensity, losing
from quakeyard.risk.losses.results import Losses
from quakeyard.sections.facilities import keys
from quakeyard.sections.hazard.compute import hazard_curve
from quakeyard.sections.shared.curves import hazards_for
from quakeyard.sections.shared.restoration import repairs_of, target_of
from quakeyard.studies.keys import in_measure
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once, remembered
from quakeyard.systems.facilities.facility import (
    HALF_OUTPUT,
    Facility,
    FacilityNetwork,
    FacilityResult,
    with_correlation,
)
from quakeyard.systems.facilities.facility_files import load_facility

LEVELS = np.geomspace(0.01, 3, 40)


@made_once(keys.Facility)
def facility(workspace: Workspace, entry: keys.Facility) -> Facility:
    loaded = load_facility(workspace.path(entry.file), workspace.failing)
    for asset in loaded.assets:
        for curve in asset.curves:
            workspace.name_curve(curve, asset.kind)
    return with_correlation(loaded, entry.correlation)


@made_once(keys.Facility)
def evaluated(workspace: Workspace, entry: keys.Facility) -> FacilityResult:
    model = facility(workspace, entry.name)
    levels = LEVELS if entry.levels is None else in_measure(entry.levels, model.measure)
    return model.evaluate(levels, entry.joint_flow, samples=entry.samples, seed=workspace.settings.seed)


@made_once(keys.Facility)
def network_of(workspace: Workspace, entry: keys.Facility) -> FacilityNetwork:
    if entry.restoration and entry.restoration.value_of_lost_load and entry.output is None:
        raise InputError("a value_of_lost_load needs the facility's output, in MW.")
    output, value, customers = (each or np.nan for each in (entry.output, entry.value, entry.customers))
    model = facility(workspace, entry.name)
    return FacilityNetwork(
        model, output, value, customers, entry.joint_flow, evaluated=evaluated(workspace, entry.name)
    )


@made_once(keys.Facility)
def _curve(workspace: Workspace, entry: keys.Facility) -> Curve:
    return losing(
        entry.name, network_of(workspace, entry.name), evaluated(workspace, entry.name), entry.lost_share
    )


def _losses(workspace: Workspace, entry: keys.Facility, shaking: HazardCurve | float) -> Losses:
    sampling: dict[str, Any] = {"seed": workspace.settings.seed, "samples": max(entry.samples // 5, 10)}
    return assess(network_of(workspace, entry.name), shaking, **repairs_of(entry.restoration), **sampling)


@remembered
def by_year(workspace: Workspace, name: str, site: str) -> Losses:
    return _losses(workspace, workspace.find(keys.Facility, name), hazard_curve(workspace, site))


@made_once(keys.Facility)
def _result(workspace: Workspace, entry: keys.Facility) -> FacilityOutcome:
    network, result = network_of(workspace, entry.name), evaluated(workspace, entry.name)
    shown = halving_intensity(result) if entry.intensity is None else entry.intensity
    (intensity,) = in_measure([shown], result.measure).tolist()
    hazards = hazards_for(workspace)
    years = {site: (hazard, by_year(workspace, entry.name, site)) for site, hazard in hazards.items()}
    target_hours = target_of(entry.restoration)
    summary = FacilitySummary(
        entry.name, network, result, entry.samples, workspace.target, target_hours, workspace.curve_names
    )
    outcome = summary.outcome(
        _curve(workspace, entry.name), intensity, _losses(workspace, entry, intensity), years
    )
    lost_share = None if entry.lost_share == HALF_OUTPUT else entry.lost_share
    return replace(outcome, lost_share=lost_share, correlation=entry.correlation or None)


COMPUTATION = Computation(for_each(keys.Facility, _result), curve=_curve)
