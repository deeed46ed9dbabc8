"""Rigid equipment: a toppling curve for every item, support and suite, and a sliding curve where asked."""

import dataclasses
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, located, warn
from quakeyard.fragility.estimates import Estimate, from_records
from quakeyard.fragility.ida import slide_all, topple_all
from quakeyard.response.supports import Anchors, Block, Isolator, Support
from quakeyard.studies.entries import curve_entry
from quakeyard.studies.schema import equipment
from quakeyard.studies.sections.records import scaled_suite
from quakeyard.studies.workspace import Entry, Workspace

SLIDING = "sliding"
SUPPORT_KEYS = {
    "free": (),
    "anchors": ("strength_ratio", "yield_rotation", "ductility"),
    "isolator": ("mass_ratio", "period", "friction", "yield_displacement"),
}


@dataclass(frozen=True)
class Case:
    """One curve to be found. `label` is the support's name with any swept values, or "sliding"."""

    item: equipment.Equipment
    block: Block
    label: str
    support: Support
    records: str


def block_of(item: equipment.Equipment) -> Block:
    half_width, half_height = (
        item.half_width or (item.width or 0) / 2,
        item.half_height or (item.height or 0) / 2,
    )
    return Block(half_width, half_height, restitution=item.restitution)


def supports_of(item: equipment.Equipment, entry: equipment.Support) -> dict[str, Support]:
    """Each combination of a support's values, under its label.

    The item's own anchors fill what it leaves out.
    """
    keys = SUPPORT_KEYS[entry.kind]
    with located(f'supports "{entry.name}"'):
        if stray := [
            key for key in entry.given(*SUPPORT_KEYS["anchors"], *SUPPORT_KEYS["isolator"]) if key not in keys
        ]:
            raise InputError(f'{stray[0]} does not apply to the kind "{entry.kind}".')
        if not keys:
            return {entry.name: None}
        values = {
            key: getattr(entry, key) or [getattr(item, key) if entry.kind == "anchors" else None]
            for key in keys
        }
        if missing := [key for key in keys if values[key] == [None]]:
            raise InputError(f"{missing[0]} is missing.")
        supports: dict[str, Support] = {}
        for chosen in product(*values.values()):
            swept = [
                f"{key} {value:g}" for key, value in zip(keys, chosen, strict=True) if len(values[key]) > 1
            ]
            kind = Anchors if entry.kind == "anchors" else Isolator
            supports[", ".join([entry.name, *swept])] = kind(*chosen, hysteresis=entry.hysteresis)
    return supports


def support_entry(workspace: Workspace, name: str | None) -> equipment.Support:
    if not workspace.study.supports and name in (None, "free"):
        return equipment.Support(name="free", kind="free")
    return workspace.find("supports", name)


def _cases(workspace: Workspace) -> dict[str, Case]:
    cases = {}
    for item in workspace.study.equipment:
        with located(f'equipment "{item.name}"'):
            block, supports = block_of(item), dict[str, Support]()
            for name in (
                item.supports if item.supports is not None else [*workspace.section("supports")] or ["free"]
            ):
                supports |= supports_of(item, support_entry(workspace, name))
            if SLIDING in supports:
                raise InputError(f'a support cannot be named "{SLIDING}".')
            wanted: list = item.records or [*workspace.section("records")] or [None]
            suites = [workspace.find("records", name).name for name in wanted]
            static = item.static_friction or item.friction
            if static is not None and static < block.liftoff_acceleration and supports:
                warn(
                    "Its friction is below b/h, so it would slide before it rocks, "
                    "and its toppling is overstated."
                )
            elif static is not None and static >= block.liftoff_acceleration and item.edge_distance:
                warn("Its friction is above b/h, so it would rock before it slides.")
        for (label, support), records in product(
            (supports | ({SLIDING: None} if item.edge_distance else {})).items(), suites
        ):
            name = "/".join([item.name, label, *[records] * (len(suites) > 1)])
            cases[name] = Case(item, block, label, support, records)
    return cases


def _all_cases(workspace: Workspace) -> dict[str, Case]:
    return workspace.once((_cases, "equipment"), partial(_cases, workspace))


def _verdicts(workspace: Workspace) -> dict[str, Array]:
    """Every case's failures (records × levels), solved in as few batches as can be."""
    verdicts, cases = dict[str, Array](), _all_cases(workspace)
    for records in dict.fromkeys(case.records for case in cases.values()):
        shaking = scaled_suite(workspace, records), workspace.levels, workspace.measure
        rocking = {
            name: (case.block, case.support)
            for name, case in cases.items()
            if case.records == records and case.label != SLIDING
        }
        verdicts |= dict(zip(rocking, topple_all(list(rocking.values()), *shaking), strict=True))
        sliding = {
            name: case.item
            for name, case in cases.items()
            if case.records == records and case.label == SLIDING
        }
        peaks = slide_all(
            [(item.friction or 0.0, item.static_friction) for item in sliding.values()], *shaking
        )
        verdicts |= {
            name: peak >= item.edge_distance
            for (name, item), peak in zip(sliding.items(), peaks, strict=True)
        }
    return verdicts


def _estimate(workspace: Workspace, name: str) -> Estimate:
    failed, case = (
        workspace.once((_verdicts, "equipment"), partial(_verdicts, workspace))[name],
        _all_cases(workspace)[name],
    )
    source = f'{"sliding" if case.label == SLIDING else "rocking"} analysis on the records "{case.records}"'
    with located(f'"{name}"'):
        return from_records(workspace.levels, failed, workspace.measure, source, workspace.study.seed)


def offer(workspace: Workspace) -> None:
    for name in _all_cases(workspace):
        workspace.offer_curve(
            name,
            partial(
                lambda name: workspace.once((_estimate, name), lambda: _estimate(workspace, name).curve), name
            ),
        )


def describe(workspace: Workspace) -> list[Entry]:
    grid, entries = np.linspace(0, workspace.levels[-1], 46), []
    for name, case in _all_cases(workspace).items():
        about = {
            "equipment": case.item.name,
            "support": case.label,
            "records": case.records,
            "mode": SLIDING if case.label == SLIDING else "toppling",
        }
        about |= {"half_width": case.block.half_width, "half_height": case.block.half_height}  # type: ignore[dict-item]
        values = (
            {key: getattr(case.item, key) for key in ("friction", "static_friction", "edge_distance")}
            if case.label == SLIDING
            else {}
        )
        values = values or (dataclasses.asdict(case.support) if case.support else {})
        entries.append(
            about
            | {"support_values": values}
            | curve_entry(workspace, name, _estimate(workspace, name), case.records, grid)
        )
    return entries
