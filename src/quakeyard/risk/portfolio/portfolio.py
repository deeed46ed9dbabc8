"""A portfolio: many assets that do not depend on each other, in the same earthquakes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.hazard.ground_files import Ground
from quakeyard.hazard.shaking import RegionalShaking
from quakeyard.systems.assets import Asset, state_table

MONEY, HOURS, INSURED = range(3)  # the kinds of loss


@dataclass(frozen=True, eq=False)
class Portfolio:
    """A state's `repair` is how long its asset's `customers` are out.

    Insurance pays what an earthquake costs an asset above its deductible, up to its limit. The capacities of
    a class are correlated by `correlation`.
    """

    assets: Sequence[Asset]
    customers: Array
    deductibles: Array
    limits: Array
    ground: Ground
    shaking: RegionalShaking
    correlation: float

    def losses(self, assets: Sequence[Asset], rows: Array) -> Array:
        """Of assets that stand in the places of those rows: assets × kinds × states, from undamaged on."""
        money = state_table(assets, "cost")
        hours = state_table(assets, "repair") * self.customers[rows, None]
        insured = np.clip(money - self.deductibles[rows, None], 0, self.limits[rows, None])
        return np.stack([money, hours, insured], axis=1)
