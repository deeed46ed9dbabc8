"""The curve of a system of components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quakeyard.files.arrays import Array
from quakeyard.files.errors import require_range, warn
from quakeyard.fragility.curves import (
    Composite,
    Curve,
    Draws,
    FixedProbability,
    all_breaks,
    at_intensities,
    common_measure,
)
from quakeyard.fragility.realizations import by_sampling
from quakeyard.systems.correlation import Correlation, Factors, factor_loadings
from quakeyard.systems.logic.diagram import Diagram, TooLargeError, build_diagram
from quakeyard.systems.logic.evaluation import evaluate
from quakeyard.systems.logic.parts import Component, Part
from quakeyard.systems.logic.sampling import sample_failures
from quakeyard.systems.logic.structure import Structure, build_structure

FALLBACK_SAMPLES = 200_000
_FALLBACK_LEVELS = np.concatenate([[0.0], np.geomspace(0.005, 20, 160)])
_MOST_BREAKS = 300
_FEW_SAMPLES = 4000  # for the realizations of a system that is sampled


@dataclass(frozen=True, eq=False)
class SystemCurve(Composite):
    """The probability that a system fails. `method` says how it is found, and how exact it is."""

    _structure: Structure = field(repr=False)
    _diagram: Diagram | None = field(repr=False)
    _loadings: Array = field(repr=False)

    @cached_property
    def _kinds(self) -> tuple[Array, list[Curve], Factors]:
        """Parts with the same curve and groups are worked out once: each part's kind, and each kind's
        curve.
        """
        kinds: dict[tuple[int, bytes], int] = {}
        parts = self._structure.components
        keys = [(id(part.curve), row.tobytes()) for part, row in zip(parts, self._loadings, strict=True)]
        rows = np.array([kinds.setdefault(key, len(kinds)) for key in keys])
        firsts = np.unique(rows, return_index=True)[1]
        return rows, [parts[first].curve for first in firsts], Factors(self._loadings[firsts])

    @property
    def method(self) -> str:
        if self._diagram is None:
            return (
                f"Monte Carlo with {FALLBACK_SAMPLES:,} samples, as the system is too large to solve exactly"
            )
        if not self._loadings.size:
            return "exact, on a decision diagram"
        rule = "quasi-Monte Carlo" if self._kinds[2].is_sampled else "quadrature"
        return (
            f"decision diagram, with {rule} over {self._loadings.shape[1]} common "
            f"factor{'s' * (self._loadings.shape[1] > 1)}"
        )

    @property
    def _breaks(self) -> tuple[float, ...]:
        breaks = tuple(_FALLBACK_LEVELS.tolist()) if self._diagram is None else all_breaks(self._kinds[1])
        return breaks if len(breaks) <= _MOST_BREAKS else ()  # among so many, no one jump is large

    @property
    def _parts(self) -> Sequence[Curve]:
        return self._kinds[1]

    def _over_factors(self, function: Any, table: Array) -> Array:
        """Replicates × values × columns."""
        if not self._loadings.size or not table.size:
            return function(table)[None]
        return self._kinds[2].expect(function, table)

    def _given_factors(self, table: Array) -> Array:
        assert self._diagram is not None
        return evaluate(self._diagram, self._kinds[0], table)

    def _replicates(self, table: Array, intensities: Array) -> Array:
        if self._diagram is None:
            return np.interp(intensities, _FALLBACK_LEVELS, self._sampled)[None]
        return self._over_factors(self._given_factors, table)[:, 0]

    def _joined(self, table: Array, intensities: Array) -> Array:
        return np.clip(self._replicates(table, intensities).mean(axis=0), 0, 1)

    def _realized(self, intensities: Array, draws: Draws) -> Array:
        table = self._realized_table(intensities, draws)
        if table.shape[1] == 1:
            return self._joined(table[:, 0], intensities)[None]
        if self._diagram is None:
            return by_sampling(table, self._table(intensities), self._probability(intensities), self._few)
        columns = table.reshape(len(table), -1)
        return self._kinds[2].expect_roughly(self._given_factors, columns).reshape(table.shape[1:])

    def _few(self, table: Array) -> Array:
        return sample_failures(self._structure, table[self._kinds[0]], self._loadings, _FEW_SAMPLES, 0)

    @cached_property
    def _sampled(self) -> Array:
        return self.monte_carlo(_FALLBACK_LEVELS, FALLBACK_SAMPLES)

    def standard_error(self, intensity: ArrayLike) -> Any:
        """The sampling error of the curve, which is zero where the method is exact."""

        def error(intensities: Array) -> Array:
            values = self._replicates(self._table(intensities), intensities)
            if self._diagram is None:
                return np.sqrt(
                    np.maximum(values[0] * (1 - values[0]), 1 / FALLBACK_SAMPLES) / FALLBACK_SAMPLES
                )
            return values.std(axis=0) / np.sqrt(max(len(values) - 1, 1))

        return at_intensities(error, intensity)

    def monte_carlo(self, intensity: ArrayLike, samples: int = 100_000, seed: int = 0) -> Any:
        """The share of sampled systems that fail: a cross-check that does not use the diagram."""
        require_range("samples", samples, 1)

        def sampled(intensities: Array) -> Array:
            table, where = np.unique(self._table(intensities), axis=1, return_inverse=True)
            return sample_failures(self._structure, table[self._kinds[0]], self._loadings, samples, seed)[
                where.ravel()
            ]

        return at_intensities(sampled, intensity)


def components_of(curve: SystemCurve) -> list[Component]:
    return curve._structure.components


def with_curves(curve: SystemCurve, curves: Mapping[str, Curve]) -> SystemCurve:
    """The same logic, with other curves for some components."""
    parts = [replace(part, curve=curves.get(part.name, part.curve)) for part in components_of(curve)]
    common_measure((part.name, part.curve) for part in parts)
    return replace(curve, _structure=replace(curve._structure, components=parts))


def system_fragility(system: Part, correlation: Correlation = 0.0) -> SystemCurve:
    """The curve of a system.

    `correlation` is between all capacities, or a mapping from groups (and "all") to theirs.

    >>> from quakeyard import Component, Lognormal, parallel
    >>> pumps = Component("pump", Lognormal(0.5, 0.4)).copies(2)
    >>> system_fragility(parallel(*pumps))(0.5), system_fragility(parallel(*pumps), correlation=1)(0.5)
    (0.25, 0.5)
    """
    structure = build_structure(system)
    measure = common_measure((part.name, part.curve) for part in structure.components)
    loadings = factor_loadings(
        {
            part.name: None if isinstance(part.curve, FixedProbability) else part.groups
            for part in structure.components
        },
        correlation,
    )
    try:
        diagram = build_diagram(structure)
    except TooLargeError:
        diagram = None
        warn(
            f"The system is too large to solve exactly, so it is sampled {FALLBACK_SAMPLES:,} times. "
            "Its standard error "
            f"is at most {0.5 / FALLBACK_SAMPLES**0.5:.4f}, and probabilities below "
            f"{10 / FALLBACK_SAMPLES:g} are not resolved."
        )
    count = len(structure.components)
    source = f"a system of {count:,} component{'s' * (count > 1)}"
    return SystemCurve(structure, diagram, loadings, measure=measure, source=source)
