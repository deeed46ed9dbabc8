"""Flexible equipment: modes, demands, demand models and damage states."""

from dataclasses import dataclass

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
from quakeyard.sections.records.compute import scaled_suite
from quakeyard.sections.records.keys import Records
from quakeyard.sections.shared.curves.compute import curve_result
from quakeyard.sections.structures import keys
from quakeyard.sections.structures.results import DemandResult, StructureResult
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once

_SHAPES_KEPT = 4


def frame_of(entry: keys.Structure) -> Frame:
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


def gauge_of(frame: Frame, demand: keys.Demand) -> Array:
    return (
        stress_gauge(frame, demand.stress)
        if demand.stress
        else displacement_gauge(frame, demand.displacement or "", demand.relative_to)
    )


@dataclass(frozen=True)
class Analysed:
    curve: Curve
    frame: Frame
    modes: Modes
    demands: list[DemandResult]
    joint: dict[str, Array]


@made_once(keys.Structure)
def _analysed(workspace: Workspace, entry: keys.Structure) -> Analysed:
    require_unique("demand", (demand.name for demand in entry.demands))
    frame, suite, levels = frame_of(entry), scaled_suite(workspace, entry.records), workspace.levels
    modes = find_modes(frame)
    peaks = peak_demands(frame, modes, np.array([gauge_of(frame, demand) for demand in entry.demands]), suite)
    # The model is linear, so one run of a record gives its demand at every level.
    demands = scale_factors(suite, levels, workspace.measure)[:, :, None] * peaks[:, None, :]
    records, parts, described = np.repeat(np.arange(len(suite)), levels.size), {}, []
    for demand, values in zip(entry.demands, np.moveaxis(demands, 2, 0), strict=True):
        with located(f'demand "{demand.name}"'):
            if not values.min() > 0:
                raise InputError("it is always zero. Is its node fixed?")
            complete = units.quantity(demand.limit, "stress" if demand.stress else "length")
            limits = {state: share * complete for state, share in entry.states.items()}
            model = fit_demand(np.tile(levels, len(suite)), values.ravel(), workspace.measure, records)
            parts[demand.name] = states = model.states(limits, entry.beta_capacity)
        result = DemandResult(
            name=demand.name,
            unit="Pa" if demand.stress else "m",
            limits=limits,
            medians={state: curve.intensity_at(0.5) for state, curve in states.curves.items()},
            peaks=values,
            slope=model.slope,
            intercept=model.intercept,
            beta_demand=model.beta,
            intervals=model.intervals(),
        )
        described.append(result)
    joint = counted_jointly(
        demands, np.array([[*each.limits.values()] for each in described]), entry.beta_capacity
    )
    curve = series_states(parts, f"modal time history on {len(suite)} records, with demand models in series")
    return Analysed(curve, frame, modes, described, dict(zip(entry.states, joint, strict=True)))


def _result(workspace: Workspace, name: str) -> StructureResult:
    own, grid = _analysed(workspace, name), np.linspace(0, workspace.levels[-1], 101)
    estimate = Estimate(own.curve, "upper series bound of the demand models")
    beams = own.frame.assembly.points.values()
    records = workspace.find(Records, workspace.find(keys.Structure, name).records).name
    shapes = [
        [np.array([shape[first : first + 2] for *_, first in along]) for along in beams]
        for shape in own.modes.shapes.T[:_SHAPES_KEPT]
    ]
    return StructureResult(
        **vars(curve_result(workspace, name, estimate, grid, records)),
        levels=workspace.levels,
        demands=own.demands,
        joint=own.joint,
        periods=own.modes.periods,
        mass_shares=own.modes.mass_shares,
        beams=[np.array([point[:2] for point in along]) for along in beams],
        mode_shapes=shapes,
    )


COMPUTATION = Computation(
    for_each(keys.Structure, _result), curve=lambda workspace, name: _analysed(workspace, name).curve
)
