"""Curves that are stated in some horizontal component, put onto the geometric mean of the two."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError
from quakeyard.files.horizontal import Horizontal, larger_over_mean, scatter_of_one
from quakeyard.fragility.combined import Scaled
from quakeyard.fragility.curves import Composite, Curve, Draws
from quakeyard.fragility.estimates import Estimate
from quakeyard.fragility.states import DamageStates

_NODES = np.linspace(-4, 4, 33)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


@dataclass(frozen=True, eq=False)
class OfOneComponent(Composite):
    """A curve in one component, read against the mean: it is averaged over that component's `scatter`."""

    curve: Curve
    scatter: float

    @property
    def _parts(self) -> Sequence[Curve]:
        return [self.curve]

    @property
    def _breaks(self) -> tuple[float, ...]:
        return ()

    def _felt(self, intensities: Array) -> Array:
        return np.outer(intensities, np.exp(self.scatter * _NODES)).ravel()

    def _joined(self, table: Array, intensities: Array) -> Array:
        return np.minimum(table[0].reshape(-1, _NODES.size) @ _WEIGHTS, 1.0)

    def _realized(self, intensities: Array, draws: Draws) -> Array:
        (rows,) = self._realized_table(intensities, draws)
        return np.minimum(rows.reshape(len(rows), -1, _NODES.size) @ _WEIGHTS, 1.0)


def in_mean(curve: Curve, horizontal: Horizontal) -> Curve:
    """A curve that is stated in that component, against the mean of the two."""
    if horizontal == "mean":
        return curve
    if isinstance(curve, DamageStates):
        return DamageStates({name: in_mean(each, horizontal) for name, each in curve.curves.items()})
    if isinstance(curve, OfOneComponent):
        raise InputError("that curve is computed for one component, and has been put onto the mean already.")
    if horizontal == "larger":
        source = f"{curve.source}; from the larger component"
        return Scaled(curve, 1 / larger_over_mean(curve.measure), measure=curve.measure, source=source)
    source = f"{curve.source}; from one component"
    return OfOneComponent(curve, scatter_of_one(curve.measure), measure=curve.measure, source=source)


def estimate_in_mean(estimate: Estimate, horizontal: Horizontal) -> Estimate:
    """The points that it was fitted to are in the other component, and are left behind."""
    if horizontal == "mean":
        return estimate
    return Estimate(in_mean(estimate.curve, horizontal), estimate.method, no_fit=estimate.no_fit)
