"""Samples of shaking over many sites at once, correlated in space."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, require_positive, require_range
from quakeyard.files.geography import distance_km
from quakeyard.hazard.curve import HazardCurve
from quakeyard.hazard.sources import Source

MOST_PLACES = 400_000
MOST_DRAWS = 600_000_000  # samples × assets
_EXACT_PLACES = 1000


@dataclass(frozen=True)
class Scatter:
    """How the scatter of log shaking is shared.

    `between_share` of its variance is common to all sites in an earthquake. The rest has the
    correlation exp(−3h/`reach`) between sites h km apart (Jayaram and Baker 2009).
    """

    between_share: float = 0.25
    reach: float = 25.0

    def __post_init__(self) -> None:
        require_range("between_event_share", self.between_share, 0, 1)
        require_positive("correlation_range", self.reach)

    def sample(
        self, latitude: Array, longitude: Array, between: Array, generator: np.random.Generator
    ) -> Array:
        """Standard normal residuals (samples × sites), given each sample's between-event term."""
        places, where = np.unique(np.column_stack([latitude, longitude]), axis=0, return_inverse=True)
        if len(places) > MOST_PLACES:
            raise InputError(f"more than the limit of {MOST_PLACES:,} places at which to sample shaking.")
        if len(places) > _EXACT_PLACES:
            from quakeyard.hazard.neighbours import correlate

            normals = generator.standard_normal((len(places), between.size), np.float32)
            rows = correlate(places, self.reach, normals)
            residuals: Array = normals[rows[where.ravel()]].T
        else:
            apart = distance_km(places[:, :1], places[:, 1:], places[:, 0], places[:, 1])
            root = np.linalg.cholesky(np.exp(-3 * apart / self.reach) + 1e-9 * np.eye(len(places)))
            residuals = (generator.standard_normal((between.size, len(places))) @ root.T)[:, where.ravel()]
        residuals *= np.sqrt(1 - self.between_share)
        residuals += np.sqrt(self.between_share) * between[:, None]
        return residuals


@dataclass(frozen=True)
class Fields:
    """Sampled earthquakes: the shaking (samples × sites, or one column for all) and the weight of each.

    If `annual`, a weight is a rate per year. Otherwise the weights are equal and add to 1.
    At one site, `hazard` is the curve that they were drawn for.
    """

    intensities: Array
    weights: Array
    annual: bool
    hazard: HazardCurve | None = None

    def total(self, values: Array) -> tuple[float, float]:
        """The weighted sum of a value per sample, and its standard error."""
        terms = self.weights * values
        return float(terms.sum()), float(terms.std(ddof=1) * np.sqrt(terms.size))


def scenario_fields(
    median: Array, sigma: Array, latitude: Array, longitude: Array, scatter: Scatter, samples: int, seed: int
) -> Fields:
    generator = np.random.default_rng([seed, 1])
    residuals = scatter.sample(latitude, longitude, generator.standard_normal(samples), generator)
    residuals *= sigma
    shaking = np.multiply(np.exp(residuals, out=residuals), median, out=residuals)
    return Fields(shaking, np.full(samples, 1 / samples), annual=False)


def source_fields(
    sources: Sequence[Source], latitude: Array, longitude: Array, scatter: Scatter, samples: int, seed: int
) -> Fields:
    """Earthquakes by importance sampling: large ones, and those that shake harder than usual, are drawn
    more often.
    """
    generator = np.random.default_rng([seed, 2])
    bins = [
        (source, float(m), rate)
        for source in sources
        for m, rate in zip(*source.magnitudes.bins(), strict=True)
    ]
    rates = np.array([rate for _, _, rate in bins])
    chances = rates * 10 ** (0.8 * np.array([magnitude for _, magnitude, _ in bins]))
    chances = 0.85 * chances / chances.sum() + 0.15 * rates / rates.sum()
    drawn = generator.choice(len(bins), samples, p=chances)
    shift = 0.5
    between = generator.standard_normal(samples) + shift
    weights = rates[drawn] / chances[drawn] * np.exp(shift**2 / 2 - shift * between) / samples
    logs = scatter.sample(latitude, longitude, between, generator)
    for index in np.unique(drawn):
        (source, magnitude, _), rows = bins[index], np.flatnonzero(drawn == index)
        origins = source.points[generator.choice(len(source.points), rows.size, p=source.points[:, 2])]
        distances = distance_km(origins[:, :1], origins[:, 1:2], latitude, longitude)
        median, sigma = source.attenuation.predict(magnitude, distances, source.depth)
        logs[rows] = median + sigma * logs[rows]
    return Fields(np.exp(logs, out=logs), weights, annual=True)


def site_fields(hazard: HazardCurve, low: float, high: float, samples: int, seed: int) -> Fields:
    """Shaking at one site, drawn evenly in ln y from `low` to `high`.

    The last sample stands for all above.
    """
    edges = np.linspace(np.log(low), np.log(high), samples + 1)
    logs = edges[:-1] + np.diff(edges) * np.random.default_rng([seed, 3]).random(samples)
    return Fields(np.exp(logs)[:, None], -np.diff(hazard(np.exp(edges[:-1])), append=0.0), True, hazard)
