"""Attenuation laws fitted to station peaks."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, require_range, warn
from quakeyard.hazard.laws.attenuation import LN10, OneEvent, SevenCoefficient

SATURATION_RANGE = (1.0, 100.0)  # km, for C10


@dataclass(frozen=True)
class FittedLaw:
    """A law with its data. Residuals are ln(observed/predicted)."""

    law: OneEvent | SevenCoefficient
    distance: Array
    pga: Array
    residuals: Array


def _solve(design: Array, values: Array) -> tuple[Array, Array]:
    coefficients = np.linalg.lstsq(design, values, rcond=None)[0]
    return coefficients, values - design @ coefficients


def fit_one_event(
    distance: Array, pga: Array, magnitude: float | None = None, saturation: float | None = None
) -> FittedLaw:
    """lg PGA = C8 + C9·lg(R + C10), with C10 given as `saturation` or else fitted within 1 to 100 km."""
    unknowns = 2 + (saturation is None)
    if distance.size <= unknowns or np.ptp(distance) < 1e-6:
        raise InputError(
            f"a fit needs {unknowns + 1} or more usable stations at different distances, not {distance.size}."
        )

    def line(c10: float) -> tuple[Array, Array]:
        return _solve(
            np.column_stack([np.ones(distance.size), np.log10(np.maximum(distance + c10, 0.1))]),
            np.log10(pga),
        )

    if saturation is None:
        search = minimize_scalar(
            lambda c10: (line(c10)[1] ** 2).sum(), bounds=SATURATION_RANGE, method="bounded"
        )
        saturation = float(search.x)
        if min(abs(saturation - bound) for bound in SATURATION_RANGE) < 0.01:
            warn(
                f"The stations do not fix C10, which ran to its bound of {saturation:.0f} km. The law is "
                f"not reliable nearer than the nearest station ({distance.min():.0f} km)."
            )
    require_range("saturation", saturation, 0)
    (c8, c9), residuals = line(saturation)
    if c9 >= 0:
        warn("The fitted shaking does not fall with distance. Is the epicentre right?")
    sigma = max(LN10 * float(np.sqrt(residuals @ residuals / (distance.size - unknowns))), 1e-6)
    law = OneEvent(
        (float(c8), float(c9), saturation),
        sigma,
        magnitude,
        f"one-event law fitted to {distance.size} stations",
    )
    return FittedLaw(law, distance, pga, LN10 * residuals)


def fit_seven(distance: Array, pga: Array, magnitude: Array, events: list[str], steps: int = 2) -> FittedLaw:
    """The seven-coefficient law.

    In two steps, distance is fitted first, with a constant of each event's own.
    """
    if np.isnan(magnitude).any() or np.unique(magnitude).size < 3 or distance.size < 10:
        raise InputError(
            "the seven-coefficient law needs 10 or more records from 3 or more magnitudes. "
            "Use the one-event law."
        )
    _, first, event = np.unique(
        [f"{name} {m}" for name, m in zip(events, magnitude, strict=True)], True, True
    )
    values = np.log10(pga)
    powers = np.vander(magnitude, 3, increasing=True)
    leading = np.eye(first.size)[event] if steps == 2 else powers

    def linear(near_field: Array) -> tuple[Array, Array]:
        reach = np.log10(distance + np.exp(near_field[0] + near_field[1] * (magnitude - 6)))
        return _solve(np.column_stack([leading, reach, magnitude * reach]), values)

    # The near-field term is searched as ln(C6·exp(6·C7)) and C7, which are far less entangled than C6 and C7.
    bounds = ([np.log(SATURATION_RANGE[0]), 0], [np.log(SATURATION_RANGE[1]), 1.5])
    search = least_squares(lambda near_field: linear(near_field)[1], [2.5, 0.5], bounds=bounds)
    if search.active_mask.any():
        warn(
            "The stations do not fix C6 and C7, which ran to a bound. "
            "The law is not reliable near the source."
        )
    *constants, c4, c5 = linear(search.x)[0]
    if steps == 2:
        constants = list(_solve(powers[first], np.array(constants))[0])
    coefficients = tuple(map(float, (*constants, c4, c5, np.exp(search.x[0] - 6 * search.x[1]), search.x[1])))
    residuals = np.log(pga) - SevenCoefficient(coefficients, 1.0).predict(magnitude, distance)[0]
    sigma = max(float(np.sqrt(residuals @ residuals / (distance.size - 7))), 1e-6)
    description = (
        f"seven-coefficient law fitted to {distance.size} records in {steps} step{'s' * (steps - 1)}"
    )
    return FittedLaw(SevenCoefficient(coefficients, sigma, description), distance, pga, residuals)
