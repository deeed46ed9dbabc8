"""A curve in a study's results, with its risk under each hazard."""

from quakeyard.files.arrays import Array
from quakeyard.fragility.estimates import Estimate
from quakeyard.hazard.curve import HazardCurve
from quakeyard.risk.curves.results import CurveResult
from quakeyard.risk.curves.shapes import under_hazards
from quakeyard.sections.hazard.compute import hazard_curve, hazards_suited
from quakeyard.studies.workspace import Workspace


def hazards_for(workspace: Workspace, records: str | None = None) -> dict[str, HazardCurve]:
    """The hazard curves, less those of sites that the suite does not represent."""
    return {site.name: hazard_curve(workspace, site.name) for site in hazards_suited(workspace, records)}


def curve_result(
    workspace: Workspace, name: str, estimate: Estimate, grid: Array | None = None, records: str | None = None
) -> CurveResult:
    hazards = hazards_for(workspace, records)
    return under_hazards(name, estimate, hazards, workspace.target, grid, workspace.curve_names)
