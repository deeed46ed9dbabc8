"""Facilities as flow networks."""

from functools import partial

import numpy as np

from quakeyard.files.errors import InputError
from quakeyard.fragility.curves import Curve, Tabulated
from quakeyard.fragility.estimates import Estimate
from quakeyard.hazard.fields import Events
from quakeyard.risk.consequences import Simulation
from quakeyard.risk.rates import annual_total, warn_of_narrow_levels
from quakeyard.studies.entries import curve_entry, hazards_for
from quakeyard.studies.schema import systems
from quakeyard.studies.schema.base import in_measure
from quakeyard.studies.sections.outages import policy_of, summary
from quakeyard.studies.workspace import Entry, Workspace, made_once
from quakeyard.systems.facility import Facility, FacilityNetwork, FacilityResult
from quakeyard.systems.facility_files import load_facility

LEVELS = np.geomspace(0.01, 3, 40)


@made_once("facilities")
def facility(workspace: Workspace, entry: systems.Facility) -> Facility:
    return load_facility(workspace.path(entry.file), workspace.curve)


@made_once("facilities")
def evaluated(workspace: Workspace, entry: systems.Facility) -> FacilityResult:
    model = facility(workspace, entry.name)
    levels = LEVELS if entry.levels is None else in_measure(entry.levels, model.measure)
    return model.evaluate(levels, entry.joint_flow, samples=entry.samples, seed=workspace.study.seed)


def _curve(workspace: Workspace, name: str) -> Curve:
    result = evaluated(workspace, name)
    source = f'the flow network "{name}": more than half its output lost'
    return Tabulated(result.intensities, result.probability_below_half, measure=result.measure, source=source)


def offer(workspace: Workspace) -> None:
    for entry in workspace.study.facilities:
        workspace.offer_curve(entry.name, partial(_curve, workspace, entry.name))


def event_count(entry: systems.Facility) -> int:
    return max(entry.samples // 5, 10)


def simulation(workspace: Workspace, entry: systems.Facility, events: Events) -> Simulation:
    network = FacilityNetwork(facility(workspace, entry.name), entry.output or 1.0, entry.joint_flow)
    price = entry.restoration.value_of_lost_load if entry.restoration else 0.0
    if price and entry.output is None:
        raise InputError("a value_of_lost_load needs the facility's output, in MW.")
    return Simulation(
        network,
        events,
        policy_of(entry.restoration, network.assets),
        workspace.study.seed,
        entry.value or 0.0,
        price,
    )


@made_once("facilities")
def _entry(workspace: Workspace, entry: systems.Facility) -> Entry:
    model, result = facility(workspace, entry.name), evaluated(workspace, entry.name)
    levels, count = result.intensities, event_count(entry)
    method = f"{entry.samples:,} samples a level; " + (
        "one joint flow" if entry.joint_flow else "each output alone, as in SIRA"
    )
    about = curve_entry(workspace, entry.name, Estimate(_curve(workspace, entry.name), method), grid=levels)
    for risk, hazard in zip(about["risk"], hazards_for(workspace).values(), strict=True):
        risk["annual_loss_ratio"] = annual_total(levels, result.loss_ratio, result.measure, hazard)
        risk["annual_loss"] = entry.value and entry.value * risk["annual_loss_ratio"]
        errors = np.sqrt(result.probability_below_half * (1 - result.probability_below_half) / entry.samples)
        risk["annual_rate_standard_error"] = annual_total(levels, errors, result.measure, hazard)
        warn_of_narrow_levels(levels, result.loss_ratio, hazard)
    halving = float(f"{np.interp(-0.5, -np.minimum.accumulate(result.output_fraction), levels):.2g}")
    (intensity,) = in_measure([halving if entry.intensity is None else entry.intensity], result.measure)
    one = simulation(
        workspace, entry, Events(np.full((count, 1), intensity), np.full(count, 1 / count), annual=False)
    )
    outcome, number = one.run(), model._numbers
    parts = zip(model.assets, model._positions, one.importance(outcome), strict=True)
    sampled = ("output_fraction", "output_standard_error", "output_quantiles", "loss_ratio", "loss_quantiles")
    return (
        about
        | {name: getattr(result, name) for name in sampled}
        | {
            "output": entry.output,
            "event": {"intensity": intensity} | summary(one, outcome, entry.restoration),
            "parts": [
                {"name": asset.name, "position": position, "importance": share}
                for asset, position, share in parts
            ],
            "links": [[number[link.origin], number[link.destination]] for link in model._links],
        }
    )


def describe(workspace: Workspace) -> list[Entry]:
    return [_entry(workspace, entry.name) for entry in workspace.study.facilities]
