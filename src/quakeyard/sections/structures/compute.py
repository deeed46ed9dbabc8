"""Flexible equipment: modes, demands, demand models and damage states."""

from dataclasses import replace

import numpy as np

from quakeyard.files import units
from quakeyard.files.arrays import Array
from quakeyard.files.errors import located, require_unique
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.estimates import Estimate
from quakeyard.response.flexing import (
    Flexing,
    displacement_gauge,
    stress_gauge,
)
from quakeyard.response.frames import Beam, Frame, Node, tube_section
from quakeyard.risk.analysis import AT_SITE
from quakeyard.risk.curves.results import CurveResult
from quakeyard.risk.curves.shapes import under_hazards
from quakeyard.risk.equipment.frame_results import StructureResult
from quakeyard.risk.equipment.frames import AnalysedFrame, analyse_frame
from quakeyard.sections.hazard.compute import hazards_suited
from quakeyard.sections.records.keys import Records
from quakeyard.sections.shared.analyses import (
    analysis_of,
    hazards_of,
    is_only_checked,
    records_for_surface,
    warn_if_unchecked,
    warn_of_other_sites,
)
from quakeyard.sections.structures import keys
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, made_once, remembered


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


def limit_of(demand: keys.Demand) -> tuple[str, float]:
    kind = "stress" if demand.stress else "length"
    return kind, units.quantity(demand.limit, kind)


@made_once(keys.Structure)
def model_of(workspace: Workspace, entry: keys.Structure) -> Flexing:
    warn_if_unchecked(workspace, entry)
    require_unique("demand", (demand.name for demand in entry.demands))
    frame = frame_of(entry)
    return Flexing(frame, {demand.name: gauge_of(frame, demand) for demand in entry.demands})


def limits_of(entry: keys.Structure) -> dict[str, tuple[str, float]]:
    limits = {}
    for demand in entry.demands:
        with located(f'demand "{demand.name}"'):
            limits[demand.name] = limit_of(demand)
    return limits


@made_once(keys.Structure)
def _analysed(workspace: Workspace, entry: keys.Structure) -> AnalysedFrame:
    model, analysis = model_of(workspace, entry.name), analysis_of(workspace, entry.records, None)
    return analyse_frame(model, limits_of(entry), entry.states, entry.beta_capacity, analysis)


@remembered
def _at_site(workspace: Workspace, name: str, site: str) -> Curve:
    analysed, records = _analysed(workspace, name), workspace.find(keys.Structure, name).records
    with located(f'structures "{name}"'):
        return analysed.at_site(analysis_of(workspace, records_for_surface(workspace, records), site))


def _only_site(workspace: Workspace, name: str) -> str | None:
    """The structure's site, if it has one only, and that has events."""
    sites = hazards_suited(workspace, workspace.find(keys.Structure, name).records)
    return sites[0].name if len(sites) == 1 and sites[0].has_events else None


def _curve(workspace: Workspace, name: str) -> Curve:
    site = _only_site(workspace, name)
    warn_of_other_sites(workspace, name, site)
    return _at_site(workspace, name, site) if site else _analysed(workspace, name).curve


def _under_hazards(workspace: Workspace, name: str, records: str) -> CurveResult:
    """The risk at a site with events comes from that site's own curves."""
    grid = np.linspace(0, workspace.levels[-1], 101)
    generic = Estimate(_analysed(workspace, name).curve, "upper series bound of the demand models")
    results = [under_hazards(name, generic, hazards_of(workspace, records, None), workspace.target, grid)]
    for site in hazards_suited(workspace, records):
        if site.has_events:
            estimate = Estimate(_at_site(workspace, name, site.name), AT_SITE)
            results.append(
                under_hazards(
                    name, estimate, hazards_of(workspace, records, site.name), workspace.target, grid
                )
            )
    shown = results[-1] if _only_site(workspace, name) else results[0]
    return replace(shown, risk=[risk for each in results for risk in each.risk])


@remembered
def structure_result(workspace: Workspace, name: str) -> StructureResult:
    analysed = _analysed(workspace, name)
    records = workspace.find(Records, workspace.find(keys.Structure, name).records).name
    return analysed.result(_under_hazards(workspace, name, records))


def _results(workspace: Workspace) -> list[StructureResult]:
    names = () if is_only_checked(workspace) else workspace.entries(keys.Structure)
    return [structure_result(workspace, name) for name in names]


COMPUTATION = Computation(_results, curve=_curve)
