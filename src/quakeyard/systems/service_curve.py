"""Any network as a curve: the chance that it loses more than a share of its service."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.fragility.curves import Composite, Curve, Draws, all_breaks
from quakeyard.fragility.realizations import by_sampling
from quakeyard.fragility.states import reaching
from quakeyard.systems.assets import Network, look_up, padded, sampled_states, state_table

MOST_COMBINATIONS = 1000
_FEW_SAMPLES = 500
_AT_ONCE = 5_000_000  # states


@dataclass(frozen=True, eq=False)
class ServiceCurve(Composite):
    """It is exact where the assets' states have few combinations. Otherwise its mean is `sampled`."""

    network: Network = field(repr=False)
    share: float
    sampled: Curve = field(repr=False)

    @property
    def _parts(self) -> Sequence[Curve]:
        return [state.curve for asset in self.network.assets for state in asset.states]

    @property
    def _breaks(self) -> tuple[float, ...]:
        return all_breaks(self._parts if self.is_exact else [self.sampled])

    @cached_property
    def _counts(self) -> list[int]:
        return [len(asset.states) for asset in self.network.assets]

    @property
    def is_exact(self) -> bool:
        return math.prod(count + 1 for count in self._counts) <= MOST_COMBINATIONS

    def _fails(self, states: Array) -> Array:
        lost = self.network.lost(look_up(state_table(self.network.assets, "functionality"), states))
        return lost > (self.share + 1e-9) * self.network.demand

    @cached_property
    def _failing(self) -> Array:
        return self._fails(np.array(list(product(*(range(count + 1) for count in self._counts))))).astype(
            float
        )

    def _by_asset(self, table: Array) -> list[Array]:
        return [reaching(rows) for rows in np.split(table, np.cumsum(self._counts)[:-1])]

    def _joined(self, table: Array, intensities: Array) -> Array:
        if not self.is_exact:
            return self.sampled(intensities)
        chances = self._failing[:, None]
        for reached in self._by_asset(table):
            in_state = -np.diff(reached, axis=0, prepend=1.0, append=0.0)
            by_state = chances.reshape(len(in_state), -1, chances.shape[-1])
            chances = (by_state * in_state[:, None, :]).sum(axis=0)
        return np.clip(chances[0], 0, 1)

    def _realized(self, intensities: Array, draws: Draws) -> Array:
        table = self._realized_table(intensities, draws)
        if self.is_exact or table.shape[1] == 1:
            return super()._realized(intensities, draws)
        return by_sampling(table, self._table(intensities), self.sampled(intensities), self._few)

    def _few(self, table: Array) -> Array:
        reached = padded(self._by_asset(table))
        uniforms = np.random.default_rng(0).random((_FEW_SAMPLES, len(self._counts)))
        marks = np.random.default_rng(1).integers(0, 2**62, len(self._counts))  # to tell equal samples by
        pieces, shares = 1 + reached[0].size * _FEW_SAMPLES // _AT_ONCE, []
        for piece in np.array_split(reached, pieces, axis=2):
            chances = piece.transpose(0, 2, 1)[:, :, None, :]
            states = sampled_states(chances, np.broadcast_to(uniforms, (piece.shape[2], *uniforms.shape)))
            states = states.reshape(-1, marks.size)
            _, firsts, alike = np.unique(states @ marks, return_index=True, return_inverse=True)
            shares.append(self._fails(states[firsts])[alike].reshape(-1, _FEW_SAMPLES).mean(axis=1))
        return np.concatenate(shares)
