"""The array type of the package, and checked conversion to it."""

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quakeyard.files.errors import InputError
from quakeyard.files.text import counted

Array = NDArray[Any]
T = TypeVar("T")


def as_floats(name: str, values: ArrayLike) -> Array:
    """`values` as floats of any shape."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers.") from error


def finite_vector(name: str, values: ArrayLike, least: int = 1) -> Array:
    """A read-only copy of `values`, which must be a list of at least `least` finite numbers."""
    vector = as_floats(name, values).copy()
    if vector.ndim != 1 or vector.size < least:
        raise InputError(f"{name} must be a list of at least {counted(least, 'number')}.")
    bad = np.flatnonzero(~np.isfinite(vector))
    if bad.size:
        raise InputError(f"{name}: value {bad[0] + 1} is {vector[bad[0]]}, not a finite number.")
    vector.flags.writeable = False
    return vector


def positive_vector(name: str, values: ArrayLike, least: int = 1) -> Array:
    """As `finite_vector`, with every number above zero."""
    vector = finite_vector(name, values, least)
    if (vector <= 0).any():
        raise InputError(f"{name} must be above zero, not {vector.min():g}.")
    return vector


def require_same_length(**lists: Array) -> None:
    """Refuse lists that should pair up and do not."""
    if len({len(values) for values in lists.values()}) > 1:
        counts = ", ".join(f"{len(values)} {name}" for name, values in lists.items())
        raise InputError(f"the lists differ in length: {counts}.")


def spread_evenly(weights: Array, count: int) -> Array:
    """So many rows, drawn evenly through the running sum of their weights.

    >>> spread_evenly(np.array([3, 0, 1]), 4).tolist()
    [0, 0, 0, 2]
    """
    sums = np.cumsum(weights)
    return np.searchsorted(sums, (np.arange(count) + 0.5) / count * sums[-1])


def numbered(values: Iterable[T]) -> tuple[list[T], Array]:
    """The distinct values in their order, and the position of each value among them.

    >>> distinct, numbers = numbered("bab")
    >>> distinct, numbers.tolist()
    (['b', 'a'], [0, 1, 0])
    """
    positions: dict[T, int] = {}
    numbers = np.array([positions.setdefault(value, len(positions)) for value in values], int)
    return list(positions), numbers
