"""Design to a target."""

from dataclasses import replace

import numpy as np

from quakeyard.files import units
from quakeyard.files.errors import InputError, located
from quakeyard.fragility.estimates import from_records
from quakeyard.fragility.ida import topple_all
from quakeyard.risk.design import choose_design
from quakeyard.risk.rates import assess_risk
from quakeyard.studies.schema.equipment import Design
from quakeyard.studies.sections.equipment import block_of, support_entry, supports_of
from quakeyard.studies.sections.hazard import hazard_curve
from quakeyard.studies.sections.records import scaled_suite
from quakeyard.studies.workspace import Entry, Workspace, made_once


@made_once("designs")
def _entry(workspace: Workspace, entry: Design) -> Entry:
    item, support = workspace.find("equipment", entry.equipment), support_entry(workspace, entry.support)
    first, last = (
        units.quantity(value, "length" if entry.vary == "half_width" else "number")
        for value in (entry.first, entry.last)
    )
    if not first < last:
        raise InputError("first must be below last.")
    if entry.vary == "strength_ratio" and support.kind != "anchors":
        raise InputError(f'the support "{support.name}" has no anchors whose strength could vary.')
    values, block, cases = np.linspace(first, last, entry.count).round(12).tolist(), block_of(item), []
    for value in values:
        own = supports_of(
            item,
            support.model_copy(update={entry.vary: [value]}) if entry.vary == "strength_ratio" else support,
        )
        if len(own) > 1:
            raise InputError(f'the support "{support.name}" is a sweep. A design needs one support.')
        cases.append(
            (replace(block, half_width=value) if entry.vary == "half_width" else block, *own.values())
        )
    hazard, risks = hazard_curve(workspace, entry.hazard), []
    verdicts = topple_all(cases, scaled_suite(workspace, entry.records), workspace.levels, workspace.measure)  # type: ignore[arg-type]
    for value, toppled in zip(values, verdicts, strict=True):
        with located(f'"{entry.name}" at {entry.vary} {value:g}'):
            risks.append(
                assess_risk(
                    from_records(
                        workspace.levels, toppled, workspace.measure, "rocking analysis", workspace.study.seed
                    ),
                    hazard,
                    workspace.target,
                )
            )
    about = {
        "name": entry.name,
        "equipment": item.name,
        "support": support.name,
        "vary": entry.vary,
        "hazard": workspace.find("hazard", entry.hazard).name,
    }
    return about | {"values": values, "risk": risks} | vars(choose_design(values, risks, workspace.target))


def describe(workspace: Workspace) -> list[Entry]:
    return [_entry(workspace, entry.name) for entry in workspace.study.designs]
