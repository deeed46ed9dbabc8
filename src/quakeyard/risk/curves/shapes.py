"""A curve as it is saved: its parameters, its points, its evidence and its risks."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import located
from quakeyard.files.measures import PGA
from quakeyard.fragility.combined import Clipped
from quakeyard.fragility.curves import Curve, Lognormal, TwoPieceNormal, drawing_levels
from quakeyard.fragility.estimates import Estimate, Fitted
from quakeyard.fragility.realizations import band, basic_curves, is_bound
from quakeyard.fragility.states import BoundedStates, CurveSet, DamageStates, FailureModes, states_of
from quakeyard.hazard.curve import HazardCurve
from quakeyard.risk.curves.results import (
    CurveResult,
    ModeShape,
    Observed,
    Parameters,
    Shape,
    SiteRisk,
    StateShape,
)
from quakeyard.risk.rates import Target, assess_risk


def parameters(curve: Curve) -> Parameters:
    if isinstance(curve, Clipped) and isinstance(curve.curve, Fitted):
        return parameters(curve.curve) | {"onset": curve.onset}
    if isinstance(curve, Lognormal):
        parts = {"beta_r": curve.beta_r, "beta_u": curve.beta_u, "hclpf": curve.hclpf} if curve.beta_u else {}
        return {"median": curve.median, "beta": curve.beta, **parts}
    if isinstance(curve, TwoPieceNormal):
        points = {"minimum": curve.minimum, "p16": curve.p16, "p50": curve.p50, "p84": curve.p84}
        return {"median": curve.intensity_at(0.5), **points}
    return {"median": curve.intensity_at(0.5)}


def shape_of(name: str, estimate: Estimate, grid: Array | None = None) -> Shape:
    """Everything about a curve but its risk."""
    curve = estimate.curve
    if grid is None:
        grid = drawing_levels(curve)
        if estimate.levels.size and estimate.levels.max() > grid[-1]:
            grid = np.append(grid, estimate.levels.max())
    shape = Shape(
        name=name,
        measure=curve.measure or PGA,
        source=curve.source,
        method=estimate.method,
        no_fit=estimate.no_fit or None,
        parameters={} if estimate.no_fit else parameters(curve),
        intervals=estimate.intervals,
        observed=Observed(intensities=estimate.levels, fractions=estimate.fractions),
        intensities=grid,
        probabilities=curve(grid),
        band=None if isinstance(curve, CurveSet) else band(curve, grid),
        has_bound=(not estimate.no_fit and is_bound(curve)) or None,
    )
    if isinstance(curve, DamageStates):
        lower = (
            {state: curve.lower[state](grid) for state in curve.curves}
            if isinstance(curve, BoundedStates)
            else {}
        )
        states = [
            StateShape(
                name=state,
                parameters=parameters(part),
                probabilities=curve[state](grid),
                lower=lower.get(state),
            )
            for state, part in curve.curves.items()
        ]
        return replace(shape, states=states)
    if isinstance(curve, FailureModes):
        modes = [
            ModeShape(name=mode, probabilities=part(grid), ordered=ordered)
            for (mode, part), ordered in zip(curve.curves.items(), curve.probabilities(grid), strict=True)
        ]
        return replace(shape, modes=modes, lower=curve.bounds(grid)[0])
    return shape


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
