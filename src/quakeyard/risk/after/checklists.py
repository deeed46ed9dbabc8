"""What to look at on a site, the likeliest failure first."""

from collections.abc import Callable, Sequence

import numpy as np

from quakeyard.fragility.curves import Curve
from quakeyard.fragility.states import BoundedStates, DamageStates, FailureModes, states_of
from quakeyard.risk.after.inspections import Inspected
from quakeyard.risk.after.sites import RANKING_STATE, under_uncertainty
from quakeyard.systems.logic.system_curve import SystemCurve, components_of
from quakeyard.systems.substations import STAND_IN, Substation

_MOST = 20


def _in_words(name: str) -> str:
    return name.rpartition("/")[2].replace("-", " ")


def _at_ranking(curve: Curve) -> Curve:
    return states_of(curve).get(RANKING_STATE, curve)


def _weak_points(curve: Curve, resolve: Callable[[str], Curve]) -> dict[str, Curve]:
    """The parts or the modes of a curve that has any, and else its states."""
    if isinstance(curve, Substation):
        return {
            each.name if STAND_IN in each.assumption else f"{each.name}: {_in_words(part)}": _at_ranking(
                resolve(part)
            )
            for each in curve.categories
            for part in each.parts
        }
    if isinstance(curve, SystemCurve):
        return {part.name: part.curve for part in components_of(curve)}
    if isinstance(curve, BoundedStates):
        curve = curve.curves.get(RANKING_STATE, curve)
    if isinstance(curve, FailureModes):
        return {_in_words(name): mode for name, mode in curve.curves.items()}
    if isinstance(curve, DamageStates):
        return {f"{state} damage, or worse": each for state, each in states_of(curve).items()}
    return {"failure": curve}


def checklists(
    inspected: Inspected, rows: Sequence[int], resolve: Callable[[str], Curve]
) -> dict[int, list[tuple[str, float]]]:
    """The chances allow for the reports from the other sites."""
    mapped, sites, after = inspected.mapped, inspected.mapped.sites, inspected.after
    found: dict[int, list[tuple[str, float]]] = {row: [] for row in rows}
    known = np.array([row for row in rows if np.isfinite(mapped.before.probability[row])], int)
    for number, asset in enumerate(mapped.assets.values()):
        alike = known[mapped.classes[known] == number]
        for label, part in _weak_points(asset.curve, resolve).items() if alike.size else ():
            on_map = under_uncertainty(part, after.median[alike], after.sigma[alike])
            for row, chance in zip(
                alike.tolist(), inspected.shift.moved(on_map, alike).tolist(), strict=True
            ):
                found[row].append((label, chance))
    for row in known[mapped.classes[known] < 0].tolist():
        chances = {f"{state} damage, or worse": each[row] for state, each in after.states.items()}
        parts = {name: after.probability[part] for part, (whole, name) in sites.parts.items() if whole == row}
        found[row] = [
            (label, float(chance)) for label, chance in (parts or chances).items() if np.isfinite(chance)
        ]
    return {row: sorted(points, key=lambda point: -point[1])[:_MOST] for row, points in found.items()}
