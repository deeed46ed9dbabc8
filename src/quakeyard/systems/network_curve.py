"""A network is again a curve: exact given the common factors of its capacities, or else sampled."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.fragility.curves import Composite, Draws
from quakeyard.systems.correlation import Factors

_SAMPLED = 100  # realizations that stand for all
_SAMPLED_LEVELS = 16


@dataclass(frozen=True, eq=False)
class NetworkCurve(Composite):
    """What the curves of logic and of flow share. A table has the chances of its `_parts`, by column."""

    @property
    @abstractmethod
    def _factors(self) -> Factors: ...

    @property
    @abstractmethod
    def _is_exact(self) -> bool: ...

    @abstractmethod
    def _given_factors(self, table: Array) -> Array:
        """One row of exact probabilities, for parts that fail independently."""

    @abstractmethod
    def _sampled(self, intensities: Array) -> Array:
        """The mean curve, where it is not exact."""

    @abstractmethod
    def _sampled_roughly(self, table: Array) -> Array:
        """The share of a few samples that fails, always on the same random numbers."""

    def _replicates(self, table: Array, intensities: Array) -> Array:
        if not self._is_exact:
            return self._sampled(intensities)[None]
        return self._factors.expect(self._given_factors, table)[:, 0]

    def _joined(self, table: Array, intensities: Array) -> Array:
        return np.clip(self._replicates(table, intensities).mean(axis=0), 0, 1)

    def _realized(self, intensities: Array, draws: Draws) -> Array:
        table = self._realized_table(intensities, draws)
        if table.shape[1] == 1:
            return self._joined(table[:, 0], intensities)[None]
        if not self._is_exact:
            return np.minimum(self._sampled_ratios(table, intensities) * self._sampled(intensities), 1)
        columns = table.reshape(len(table), -1)
        rough = self._factors.expect_roughly(self._given_factors, columns).reshape(table.shape[1:])
        if not self._factors.loadings.size:
            return rough
        # The short rule over the factors errs much alike for the mean curves, so that error is taken out.
        rough_mean = self._factors.expect_roughly(self._given_factors, self._table(intensities))
        return np.minimum(rough * self._probability(intensities) / np.maximum(rough_mean, 1e-300), 1)

    def _sampled_ratios(self, table: Array, intensities: Array) -> Array:
        """Each realization over the mean. The samples' noise mostly cancels in that, so few of them serve."""
        count, size = table.shape[1:]
        every = math.ceil(count / _SAMPLED)
        levels = np.unique(np.linspace(0, size - 1, _SAMPLED_LEVELS).round().astype(int))
        chosen = np.concatenate([self._table(intensities)[:, None], table[:, every // 2 :: every]], axis=1)
        shares = self._sampled_roughly(chosen[:, :, levels].reshape(len(table), -1)) + 1e-3
        mean, *realized = shares.reshape(-1, levels.size)
        ratios = np.array([np.interp(np.arange(size), levels, row / mean) for row in realized])
        return ratios[np.minimum(np.arange(count) // every, len(ratios) - 1)]
