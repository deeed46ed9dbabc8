"""Flexible equipment: modes, demands, demand models and damage states."""

from functools import partial

import numpy as np

from quakeyard.files import units
from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, located, require_unique
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.demand import counted_jointly, fit_demand
from quakeyard.fragility.estimates import Estimate
from quakeyard.fragility.states import series_states
from quakeyard.motion.intensity import scale_factors
from quakeyard.response.flexing import Modes, displacement_gauge, find_modes, peak_demands, stress_gauge
from quakeyard.response.frames import Beam, Frame, Node, tube_section
from quakeyard.studies.entries import curve_entry
from quakeyard.studies.schema import equipment
from quakeyard.studies.sections.records import scaled_suite
from quakeyard.studies.workspace import Entry, Workspace, made_once

_SHAPES_KEPT = 4


def frame_of(entry: equipment.Structure) -> Frame:
    beams = []
    for beam in entry.beams:
        section = (
            tube_section(beam.diameter, beam.thickness)
            if beam.diameter
            else beam.model_dump(include={"area", "inertia", "depth"})
        )
        beams.append(
            Beam(beam.name, beam.start, beam.end, beam.modulus, mass=beam.mass, spring=beam.spring, **section)
        )
    return Frame(tuple(Node(**dict(node)) for node in entry.nodes), tuple(beams), entry.damping)


def gauge_of(frame: Frame, demand: equipment.Demand) -> Array:
    return (
        stress_gauge(frame, demand.stress)
        if demand.stress
        else displacement_gauge(frame, demand.displacement or "", demand.relative_to)
    )


@made_once("structures")
def _made(workspace: Workspace, entry: equipment.Structure) -> tuple[Curve, Entry]:
    require_unique("demand", (demand.name for demand in entry.demands))
    frame, suite, levels = frame_of(entry), scaled_suite(workspace, entry.records), workspace.levels
    modes = find_modes(frame)
    peaks = peak_demands(frame, modes, np.array([gauge_of(frame, demand) for demand in entry.demands]), suite)
    # The model is linear, so one run of a record gives its demand at every level.
    demands = scale_factors(suite, levels, workspace.measure)[:, :, None] * peaks[:, None, :]
    parts, limits, described = {}, [], []
    for demand, values in zip(entry.demands, np.moveaxis(demands, 2, 0), strict=True):
        with located(f'demand "{demand.name}"'):
            if not values.min() > 0:
                raise InputError("it is always zero. Is its node fixed?")
            complete = units.quantity(demand.limit, "stress" if demand.stress else "length")
            limits.append({state: share * complete for state, share in entry.states.items()})
            model = fit_demand(
                np.tile(levels, len(suite)),
                values.ravel(),
                workspace.measure,
                np.repeat(np.arange(len(suite)), levels.size),
            )
            parts[demand.name] = model.states(limits[-1], entry.beta_capacity)
        line = {
            "slope": model.slope,
            "intercept": model.intercept,
            "beta_demand": model.beta,
            "intervals": model.intervals(),
        }
        medians = {state: curve.intensity_at(0.5) for state, curve in parts[demand.name].curves.items()}
        described.append(
            {
                "name": demand.name,
                "unit": "Pa" if demand.stress else "m",
                "limits": limits[-1],
                "medians": medians,
                "peaks": values,
            }
            | line
        )
    joint = counted_jointly(demands, np.array([list(own.values()) for own in limits]), entry.beta_capacity)
    details = {
        "levels": levels,
        "demands": described,
        "joint": dict(zip(entry.states, joint, strict=True)),
    } | _mode_entry(frame, modes)
    return series_states(
        parts, f"modal time history on {len(suite)} records, with demand models in series"
    ), details


def _mode_entry(frame: Frame, modes: Modes) -> Entry:
    points = frame.assembly.points
    shapes = [
        [[modes.shapes[first : first + 2, mode] for *_, first in along] for along in points.values()]
        for mode in range(min(_SHAPES_KEPT, modes.omegas.size))
    ]
    return {
        "periods": modes.periods,
        "mass_shares": modes.mass_shares,
        "beams": [[point[:2] for point in along] for along in points.values()],
        "mode_shapes": shapes,
    }


def offer(workspace: Workspace) -> None:
    for entry in workspace.study.structures:
        workspace.offer_curve(entry.name, partial(lambda name: _made(workspace, name)[0], entry.name))


def describe(workspace: Workspace) -> list[Entry]:
    entries = []
    for entry in workspace.study.structures:
        curve, details = _made(workspace, entry.name)
        estimate, grid = (
            Estimate(curve, "upper series bound of the demand models"),
            np.linspace(0, workspace.levels[-1], 101),
        )
        entries.append(
            curve_entry(workspace, entry.name, estimate, workspace.find("records", entry.records).name, grid)
            | details
        )
    return entries
