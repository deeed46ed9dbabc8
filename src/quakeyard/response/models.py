"""A model is how one item responds. A limit is where that response becomes a failure.

Whatever implements `Model.peaks` gets curves, risk at a site and designs, from `risk.analysis`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy.special import ndtr

from quakeyard.files.arrays import Array
from quakeyard.motion.record import Suite

Peaks = Mapping[str, Array]


class Model(ABC):
    """Subclasses are frozen dataclasses, so that equal models are solved once."""

    analysis: ClassVar[str] = "response"  # what a curve's source calls it
    is_linear: ClassVar[bool] = False  # whether every peak is in step with the scale

    @property
    def periods(self) -> tuple[float, ...]:
        """Those at which it resonates, in s, if it has any."""
        return ()

    @property
    def is_anchored(self) -> bool:
        """Whether it may well hold far beyond the usual levels, which must then be raised to tell how far."""
        return False

    @abstractmethod
    def peaks(self, suite: Suite, scales: Array, workers: int | None = None) -> Peaks:
        """Each named demand's peak, with every record multiplied by its `scales` (records × levels)."""

    @classmethod
    def peaks_of_all(
        cls, models: Sequence[Self], suite: Suite, scales: Array, workers: int | None = None
    ) -> list[Peaks]:
        """The same for many models. A kind that is quicker in one batch says how."""
        return [model.peaks(suite, scales, workers) for model in models]

    def measured(self, suite: Suite) -> Suite:
        """The suite, with the intensities that this model goes by."""
        return suite

    def least_scales(self, suite: Suite) -> Array:
        """For each record, a scale below which nothing moves."""
        return np.zeros(len(suite))

    def cautions(self, suite: Suite) -> list[str]:
        """What a user should know of this model in these records."""
        return []


@dataclass(frozen=True)
class Limit:
    """Reached when any of the named demands reaches its capacity.

    With a `scatter`, the capacities are the medians of lognormals that have that β.
    """

    model: Model
    name: str
    capacities: tuple[tuple[str, float], ...]
    scatter: float = 0.0

    def usage(self, peaks: Peaks) -> Array:
        """The greatest ratio of a demand to its capacity."""
        return np.max([peaks[demand] / capacity for demand, capacity in self.capacities], axis=0)

    def reached_in(self, peaks: Peaks) -> Array:
        """Whether it is reached or, with a scatter, the chance that it is."""
        if not self.scatter:
            return np.any([peaks[demand] >= capacity for demand, capacity in self.capacities], axis=0)
        with np.errstate(divide="ignore"):
            return ndtr(np.log(self.usage(peaks)) / self.scatter)

    def reached(self, suite: Suite, scales: Array, workers: int | None = None) -> Array:
        return self.reached_in(self.model.peaks(suite, scales, workers))
