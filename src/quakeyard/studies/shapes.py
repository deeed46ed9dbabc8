"""A curve as it is saved: its parameters, its points and its evidence."""

from typing import Any

import numpy as np

from quakeyard.files.measures import PGA
from quakeyard.fragility.curves import Curve, Lognormal, TwoPieceNormal
from quakeyard.fragility.estimates import Estimate
from quakeyard.fragility.states import BoundedStates, DamageStates, FailureModes

Entry = dict[str, Any]


def parameters(curve: Curve) -> dict[str, float]:
    if isinstance(curve, Lognormal):
        parts = {"beta_r": curve.beta_r, "beta_u": curve.beta_u, "hclpf": curve.hclpf} if curve.beta_u else {}
        return {"median": curve.median, "beta": curve.beta} | parts
    if isinstance(curve, TwoPieceNormal):
        return {
            "median": curve.intensity_at(0.5),
            "minimum": curve.minimum,
            "p16": curve.p16,
            "p50": curve.p50,
            "p84": curve.p84,
        }
    return {"median": curve.intensity_at(0.5)}


def shape_entry(name: str, estimate: Estimate, grid: Any = None) -> Entry:
    """Everything about a curve but its risk."""
    curve = estimate.curve
    if grid is None:
        grid = curve._grid()
        if estimate.levels.size and estimate.levels.max() > grid[-1]:
            grid = np.append(grid, estimate.levels.max())
    entry: Entry = {
        "name": name,
        "measure": curve.measure or PGA,
        "source": curve.source,
        "method": estimate.method,
        "no_fit": estimate.no_fit or None,
        "parameters": {} if estimate.no_fit else parameters(curve),
        "intervals": estimate.intervals,
        "observed": {"intensities": estimate.levels, "fractions": estimate.fractions},
        "intensities": grid,
        "probabilities": curve(grid),
        "band": estimate.band(grid),
    }
    if isinstance(curve, DamageStates):
        entry["states"] = [
            {"name": state, "parameters": parameters(own), "probabilities": curve[state](grid)}
            for state, own in curve.curves.items()
        ]
        for state in entry["states"] if isinstance(curve, BoundedStates) else ():
            state["lower"] = curve.lower[state["name"]](grid)  # type: ignore[attr-defined]
    elif isinstance(curve, FailureModes):
        entry["lower"] = curve.bounds(grid)[0]
        modes = zip(curve.curves.items(), curve.probabilities(grid), strict=True)
        entry["modes"] = [
            {"name": mode, "probabilities": own(grid), "ordered": ordered} for (mode, own), ordered in modes
        ]
    return entry
