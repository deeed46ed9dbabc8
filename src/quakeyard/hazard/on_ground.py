"""A curve that joins an item's own failure to that of its ground, and the two taken apart again."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from quakeyard.files.errors import warn
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.realizations import basic_curves
from quakeyard.fragility.states import DamageStates, FailureModes, states_of
from quakeyard.hazard.ground_failure import GroundFailure, ground_shares

_SHAKING, _GROUND = "shaking", "ground failure"


def _joined(item: Curve, ground: GroundFailure) -> Curve:
    return FailureModes({_SHAKING: item, _GROUND: ground})


def with_ground_failure(curves: Sequence[Curve], ground: GroundFailure) -> list[Curve]:
    """The curves of each state, mildest first."""
    warn_if_counted_twice(curves)
    pairs = zip(curves, ground_shares(len(curves)), strict=True)
    return [_joined(curve, replace(ground, share=share)) for curve, share in pairs]


def ground_of(curve: Curve) -> GroundFailure | None:
    """The ground that it stands on. Of damage states, it is that of the mildest."""
    if isinstance(curve, DamageStates):
        return ground_of(next(iter(curve.curves.values())))
    ground = curve.curves.get(_GROUND) if isinstance(curve, FailureModes) else None
    return ground if isinstance(ground, GroundFailure) else None


def item_of(curve: Curve) -> Curve:
    """The curve without that ground."""
    if isinstance(curve, DamageStates) and ground_of(curve):
        return DamageStates({state: item_of(each) for state, each in curve.curves.items()})
    return curve[_SHAKING] if isinstance(curve, FailureModes) and ground_of(curve) else curve


def on_its_ground(curve: Curve, change: Callable[[Curve], Curve]) -> Curve:
    """The curve once the item has had that change. Its ground stays as it is."""
    item, ground = change(item_of(curve)), ground_of(curve)
    return _joined(item, ground) if ground else item


def counts_ground(*curves: Curve) -> bool:
    """Whether ground failure is among their causes, at any depth."""
    return any(isinstance(each, GroundFailure) for each in basic_curves(*curves))


def warn_if_counted_twice(curves: Iterable[Curve]) -> None:
    """Those curves are about to be joined to ground failure."""
    if counts_ground(*curves):
        warn("A curve that has a susceptibility of its own is given another, so liquefaction counts twice.")


def meets_site_ground(curves: Sequence[Curve]) -> bool:
    """For an asset on ground that liquefies. A curve with a susceptibility of its own has the last word."""
    if curves and ground_of(curves[0]):
        warn("A curve that has a susceptibility of its own keeps it, in place of its site's.", "unused")
        return False
    warn_if_counted_twice(curves)
    return True


def curve_on_ground(curve: Curve, ground: GroundFailure) -> Curve:
    """A plain curve, or each of a curve's states, with the ground's failure added."""
    if not isinstance(curve, DamageStates):
        return with_ground_failure([curve], ground)[0]
    states = states_of(curve)
    return DamageStates(dict(zip(states, with_ground_failure([*states.values()], ground), strict=True)))
