"""The shaking of one earthquake at any site: what all its sources have in common, and a scenario."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import require_range
from quakeyard.files.geography import distance_km, require_coordinates
from quakeyard.files.measures import require_same_measure
from quakeyard.hazard.attenuation import Attenuation


class Shaking(ABC):
    description: str
    epicentre: tuple[float, float] | None

    @abstractmethod
    def at(self, latitudes: Array, longitudes: Array, measure: str) -> tuple[Array, Array]:
        """The median at each site, which is NaN where it is unknown, and the standard deviation of its
        log.
        """


@dataclass(frozen=True)
class Scenario(Shaking):
    """An earthquake that has not happened, as a point at `depth` km below its epicentre."""

    magnitude: float
    epicentre: tuple[float, float]
    depth: float
    attenuation: Attenuation

    def __post_init__(self) -> None:
        require_range("magnitude", self.magnitude, 0, 10)
        require_range("depth", self.depth, 0, 800)
        require_coordinates(*self.epicentre)

    @property
    def description(self) -> str:  # type: ignore[override]
        return (
            f"M {self.magnitude:.1f} at latitude {self.epicentre[0]:g}, longitude {self.epicentre[1]:g}; "
            f"{self.attenuation.description}"
        )

    def at(self, latitudes: Array, longitudes: Array, measure: str) -> tuple[Array, Array]:
        require_same_measure("a curve", measure, "the scenario's attenuation law", self.attenuation.measure)
        logs, sigma = self.attenuation.predict(
            self.magnitude, distance_km(*self.epicentre, latitudes, longitudes), self.depth
        )
        return np.exp(logs), np.zeros_like(logs) + sigma
