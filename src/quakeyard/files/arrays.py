"""The array type of the package, and checked conversion to it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quakeyard.files.errors import InputError

Array = NDArray[Any]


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
        raise InputError(f"{name} must be a list of at least {least} number{'s' * (least > 1)}.")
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
