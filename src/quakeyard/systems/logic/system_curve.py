"""The curve of a system of components."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from quakeyard.files.arrays import Array, numbered
from quakeyard.files.errors import require_range, warn
from quakeyard.files.text import counted
from quakeyard.fragility.curves import (
    Curve,
    all_breaks,
    at_intensities,
)
from quakeyard.systems.assets import Retrofit, retrofitted, shared_measure
from quakeyard.systems.correlation import Correlation, Factors, factor_loadings
from quakeyard.systems.logic.diagram import Diagram, TooLargeError, build_diagram
from quakeyard.systems.logic.evaluation import evaluate
from quakeyard.systems.logic.parts import Component, Part
from quakeyard.systems.logic.sampling import sample_failures
from quakeyard.systems.logic.structure import Structure, build_structure
from quakeyard.systems.network_curve import NetworkCurve

FALLBACK_SAMPLES = 200_000
_FALLBACK_LEVELS = np.concatenate([[0.0], np.geomspace(0.005, 20, 160)])
_MOST_BREAKS = 300
_FEW_SAMPLES = 4000  # for the realizations of a system that is sampled


class _Kinds(NamedTuple):
    """Parts with the same curve and groups are of one kind, which is worked out once."""

    of_parts: Array
    curves: list[Curve]
    factors: Factors


@dataclass(frozen=True, eq=False)
class SystemCurve(NetworkCurve):
    """The probability that a system fails. `method` says how it is found, and how exact it is."""

    _structure: Structure = field(repr=False)
    _diagram: Diagram | None = field(repr=False)
    _loadings: Array = field(repr=False)

    @cached_property
    def _kinds(self) -> _Kinds:
        parts = self._structure.components
        keys = [(id(part.curve), row.tobytes()) for part, row in zip(parts, self._loadings, strict=True)]
        _, rows = numbered(keys)
        firsts = np.unique(rows, return_index=True)[1]
        return _Kinds(rows, [parts[first].curve for first in firsts], Factors(self._loadings[firsts]))

    @property
    def method(self) -> str:
        if self._diagram is None:
            return (
                f"Monte Carlo with {FALLBACK_SAMPLES:,} samples, as the system is too large to solve exactly"
            )
        if not self._loadings.size:
            return "exact, on a decision diagram"
        rule = "quasi-Monte Carlo" if self._factors.is_sampled else "quadrature"
        return f"decision diagram, with {rule} over {counted(self._loadings.shape[1], 'common factor')}"

    @property
    def _breaks(self) -> tuple[float, ...]:
        breaks = tuple(_FALLBACK_LEVELS.tolist()) if self._diagram is None else all_breaks(self._kinds.curves)
        return breaks if len(breaks) <= _MOST_BREAKS else ()  # among so many, no one jump is large

    @property
    def _parts(self) -> Sequence[Curve]:
        return self._kinds.curves

    def _given_factors(self, table: Array) -> Array:
        assert self._diagram is not None
        return evaluate(self._diagram, self._kinds.of_parts, table)

    @property
    def _factors(self) -> Factors:
        return self._kinds.factors

    @property
    def _is_exact(self) -> bool:
        return self._diagram is not None

    @cached_property
    def _at_fallback_levels(self) -> Array:
        return self.monte_carlo(_FALLBACK_LEVELS, FALLBACK_SAMPLES)

    def _sampled(self, intensities: Array) -> Array:
        return np.interp(intensities, _FALLBACK_LEVELS, self._at_fallback_levels)

    def _sampled_roughly(self, table: Array) -> Array:
        return sample_failures(self._structure, table[self._kinds.of_parts], self._loadings, _FEW_SAMPLES, 0)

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
            return sample_failures(
                self._structure, table[self._kinds.of_parts], self._loadings, samples, seed
            )[where.ravel()]

        return at_intensities(sampled, intensity)


def components_of(curve: SystemCurve) -> list[Component]:
    return curve._structure.components


def with_curves(curve: SystemCurve, curves: Retrofit) -> SystemCurve:
    """The same logic, with other curves for some components."""
    parts = retrofitted(components_of(curve), curves)
    shared_measure(parts)
    return replace(curve, _structure=replace(curve._structure, components=list(parts)))


def system_fragility(system: Part, correlation: Correlation = 0.0) -> SystemCurve:
    """The curve of a system.

    `correlation` is between all capacities, or a mapping from groups (and "all") to theirs.

    >>> from quakeyard import Component, Lognormal, parallel
    >>> pumps = Component("pump", Lognormal(0.5, 0.4)).copies(2)
    >>> system_fragility(parallel(*pumps))(0.5), system_fragility(parallel(*pumps), correlation=1)(0.5)
    (0.25, 0.5)
    """
    structure = build_structure(system)
    measure = shared_measure(structure.components)
    loadings = factor_loadings(structure.components, correlation)
    try:
        diagram = build_diagram(structure)
    except TooLargeError:
        diagram = None
        warn(
            f"The system is too large to solve exactly, so it is sampled {FALLBACK_SAMPLES:,} times. Its "
            f"standard error is at most {0.5 / FALLBACK_SAMPLES**0.5:.4f}, and probabilities below "
            f"{10 / FALLBACK_SAMPLES:g} are not resolved."
        )
    source = f"a system of {counted(len(structure.components), 'component')}"
    return SystemCurve(structure, diagram, loadings, measure=measure, source=source)
