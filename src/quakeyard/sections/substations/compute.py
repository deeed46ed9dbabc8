"""Weighted substations."""

import numpy as np

from quakeyard.fragility.estimates import Estimate
from quakeyard.sections.shared.curves import curve_result
from quakeyard.sections.substations import keys
from quakeyard.sections.substations.results import SubstationResult
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once
from quakeyard.systems.substations import (
    Change,
    Substation,
    categories_of,
    changed_categories,
    weighted_substation,
)


@made_once(keys.Substation)
def _made(workspace: Workspace, entry: keys.Substation) -> Substation:
    changes = [Change(each.name, each.weight, tuple(each.curves or ())) for each in entry.categories]
    of_template = f" of the {entry.template} template" if entry.template else ""
    return weighted_substation(
        changed_categories(entry.template, changes), workspace.curve, f"weighted categories{of_template}"
    )


def _result(workspace: Workspace, name: str) -> SubstationResult:
    curve = _made(workspace, name)
    estimate = Estimate(curve, "weighted sum of the categories' upper bounds (Cui and others 2021)")
    result = curve_result(workspace, name, estimate, grid=np.linspace(0, 2, 101))
    return SubstationResult(**vars(result), categories=categories_of(curve))


COMPUTATION = Computation(for_each(keys.Substation, _result), curve=_made)
