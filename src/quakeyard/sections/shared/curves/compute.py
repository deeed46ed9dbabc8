"""A curve in a study's results, with its risk under each hazard."""

from collections.abc import Mapping

from quakeyard.files.arrays import Array
from quakeyard.files.errors import located
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.estimates import Estimate
from quakeyard.fragility.realizations import basic_curves
from quakeyard.fragility.states import DamageStates, states_of
from quakeyard.hazard.curve import HazardCurve
from quakeyard.risk.rates import Target, assess_risk
from quakeyard.sections.hazard.compute import hazard_curve, hazards_suited
from quakeyard.sections.shared.curves.results import CurveResult, SiteRisk
from quakeyard.sections.shared.curves.shapes import shape_of
from quakeyard.studies.workspace import Workspace


def hazards_for(workspace: Workspace, records: str | None = None) -> dict[str, HazardCurve]:
    """The hazard curves, less those of sites that the suite does not represent."""
    return {site.name: hazard_curve(workspace, site.name) for site in hazards_suited(workspace, records)}


def curve_result(
    workspace: Workspace, name: str, estimate: Estimate, grid: Array | None = None, records: str | None = None
) -> CurveResult:
    hazards = hazards_for(workspace, records)
    return under_hazards(name, estimate, hazards, workspace.target, grid, workspace.curve_names)


def under_hazards(
    name: str,
    estimate: Estimate,
    hazards: Mapping[str, HazardCurve],
    target: Target,
    grid: Array | None,
    names: Mapping[int, str] = {},
) -> CurveResult:
    curve = estimate.curve
    states: Mapping[str, Curve] = states_of(curve) if isinstance(curve, DamageStates) else {"": curve}
    named = {id(each): f'"{name}"' for each in basic_curves(curve)}
    named |= {key: names[key] for key in named if key in names}
    risks = []
    for site, hazard in hazards.items():
        with located(f'"{name}" at {site}'):
            for state, reaching in states.items():
                risk = assess_risk(reaching, hazard, target, named)
                risks.append(SiteRisk(hazard=site, state=state or None, **vars(risk)))
    return CurveResult(**vars(shape_of(name, estimate, grid)), risk=risks)
