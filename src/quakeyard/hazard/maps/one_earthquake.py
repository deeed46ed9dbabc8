"""The shaking of one earthquake at any site: what all its sources have in common, and a scenario."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import require_range, warn
from quakeyard.files.geography import distance_km, on_sphere, require_coordinates
from quakeyard.files.horizontal import larger_over_mean
from quakeyard.files.measures import MMI, PGA, PGV, require_same_measure
from quakeyard.files.units import G
from quakeyard.hazard.earthquakes.faults import Plane, whole_rupture
from quakeyard.hazard.laws.attenuation import LN10, Attenuation
from quakeyard.hazard.laws.ground_motion import Pygmm

# The factor to cm/s or cm/s², the log at which the line bends, the line below and above that, and σ in MMI.
_WORDEN = {
    PGV: (100.0, 0.53, (3.78, 1.47), (2.89, 3.16), 0.65),
    PGA: (100 * G, 1.57, (1.78, 1.55), (-1.60, 3.70), 0.73),
}


class ShakingMap(ABC):
    description: str
    epicentre: tuple[float, float] | None
    size: float | None = None  # its magnitude, where that is known

    @abstractmethod
    def at(self, latitudes: Array, longitudes: Array, measure: str) -> tuple[Array, Array]:
        """The median at each site, which is NaN where it is unknown, and the standard deviation of its
        log.
        """

    def gives(self, measure: str) -> bool:
        return measure == PGA

    def felt(self, latitudes: Array, longitudes: Array, measure: str) -> tuple[Array, Array]:
        """As `at`, and MMI too: where it is not given, it is converted from PGV or else from PGA."""
        if measure != MMI or self.gives(MMI):
            return self.at(latitudes, longitudes, measure)
        source = PGV if self.gives(PGV) else PGA
        warn(f"MMI is converted from {source}, after Worden and others (2012).")
        return mmi_from(source, *self.at(latitudes, longitudes, source))


class InMean(ShakingMap):
    """Shaking that is given in the larger horizontal component, as the mean of the two."""

    def __init__(self, larger: ShakingMap) -> None:
        self._larger, self.epicentre, self.size = larger, larger.epicentre, larger.size
        self.description = f"{larger.description}, from the larger horizontal component to the mean"

    def gives(self, measure: str) -> bool:
        return self._larger.gives(measure)

    def at(self, latitudes: Array, longitudes: Array, measure: str) -> tuple[Array, Array]:
        median, sigma = self._larger.felt(latitudes, longitudes, measure)
        return median if measure == MMI else median / larger_over_mean(measure), sigma

    felt = at


def mmi_from(measure: str, median: Array, sigma: Array) -> tuple[Array, Array]:
    """Worden, Gerstenberger, Rhoades and Wald (2012), Probabilistic relationships between ground-motion
    parameters and Modified Mercalli intensity in California, without its terms in magnitude and distance.
    """
    scale, corner, below, above, scatter = _WORDEN[measure]
    logs = np.log10(np.maximum(median * scale, 1e-9))
    offset, slope = (np.where(logs <= corner, low, high) for low, high in zip(below, above, strict=True))
    intensity = np.clip(offset + slope * logs, 1, 10)
    return intensity, np.hypot(scatter, slope * sigma / LN10) / intensity


@dataclass(frozen=True)
class Scenario(ShakingMap):
    """An earthquake that has not happened, as a point at `depth` km below its epicentre, or on a `plane`."""

    magnitude: float
    epicentre: tuple[float, float]
    depth: float
    attenuation: Attenuation
    plane: Plane | None = None

    def __post_init__(self) -> None:
        require_range("magnitude", self.magnitude, 0, 10)
        require_range("depth", self.depth, 0, 800)
        require_coordinates(*self.epicentre)

    @property
    def size(self) -> float:  # type: ignore[override]
        return self.magnitude

    @property
    def description(self) -> str:  # type: ignore[override]
        where = f"on a plane {self.plane.length:.0f} km long, about" if self.plane else "at"
        return (
            f"M {self.magnitude:.1f} {where} latitude {self.epicentre[0]:g}, longitude "
            f"{self.epicentre[1]:g}; {self.attenuation.description}"
        )

    def gives(self, measure: str) -> bool:
        law = self.attenuation
        return measure != MMI and law.gives(measure) if isinstance(law, Pygmm) else measure == law.measure

    def at(self, latitudes: Array, longitudes: Array, measure: str) -> tuple[Array, Array]:
        law = self.attenuation
        if isinstance(law, Pygmm) and self.gives(measure):
            law = replace(law, measure=measure)
        require_same_measure("a curve", measure, "the scenario's attenuation law", law.measure)
        distances = distance_km(*self.epicentre, latitudes, longitudes)
        median, sigma = np.full((2, *distances.shape), np.nan)
        if (placed := np.isfinite(distances)).any():
            reach, depth = distances[placed], self.depth
            if self.plane:
                rupture = whole_rupture(self.plane, self.magnitude, law)
                reach, depth = rupture.distances(on_sphere(latitudes, longitudes)[placed])[0], rupture.depth
            logs, sigma[placed] = law.predict(self.magnitude, reach, depth)
            median[placed] = np.exp(logs)
        return median, sigma
