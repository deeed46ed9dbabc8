"""Attenuation laws: the median shaking at a magnitude and distance, and the scatter about it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, import_extra, require_positive, unknown, warn
from quakeyard.files.measures import PGA, PGV, period_of
from quakeyard.files.units import G

LN10 = math.log(10)
ASSUMED_SIGMA = 0.6  # for a law published without one


class Attenuation(ABC):
    """`distance` is from the epicentre and `depth` is the focus's, both in km. Results are natural logs."""

    measure: str = PGA
    description: str

    @abstractmethod
    def predict(self, magnitude: float, distance: Array, depth: float) -> tuple[Array, Array | float]:
        """The log of the median, in g or m/s, and its standard deviation."""


@dataclass(frozen=True)
class SevenCoefficient(Attenuation):
    """lg PGA = C1 + C2·M + C3·M² + (C4 + C5·M)·lg(R + C6·exp(C7·M)), with PGA in g."""

    coefficients: tuple[float, ...]
    sigma: float
    description: str = "seven-coefficient law"
    caution: str = ""

    def __post_init__(self) -> None:
        if len(self.coefficients) != 7 or self.coefficients[5] < 0:
            raise InputError("the law needs seven coefficients, of which the sixth is not negative.")
        require_positive("sigma", self.sigma)

    def predict(self, magnitude: Any, distance: Array, depth: float = 0.0) -> tuple[Array, float]:
        if self.caution:
            warn(self.caution)
        c1, c2, c3, c4, c5, c6, c7 = self.coefficients
        reach = np.maximum(distance + c6 * np.exp(c7 * magnitude), 0.1)
        return LN10 * (
            c1 + c2 * magnitude + c3 * magnitude**2 + (c4 + c5 * magnitude) * np.log10(reach)
        ), self.sigma


CUI_COEFFICIENTS = (
    3.1376 - math.log10(100 * G),
    -0.6499,
    0.1144,
    -1.522,
    0.0,
    0.3736,
    0.5738,
)  # printed in gal
CUI_2021 = SevenCoefficient(
    CUI_COEFFICIENTS,
    ASSUMED_SIGMA,
    f"Eq. 10 of Cui, Che, Li and Cheng 2021, as printed, with an assumed σ of {ASSUMED_SIGMA}",
    "Eq. 10 of Cui and others (2021) lies 0.49 log10 units, a factor of 3, below that paper's own stations.",
)


@dataclass(frozen=True)
class OneEvent(Attenuation):
    """lg PGA = C8 + C9·lg(R + C10), with PGA in g, for an earthquake of one `magnitude`.

    It knows nothing of other magnitudes. For those it borrows the growth with magnitude of Cui's Eq. 10.
    """

    coefficients: tuple[float, ...]
    sigma: float
    magnitude: float | None = None
    description: str = "one-event law"

    def __post_init__(self) -> None:
        if len(self.coefficients) != 3 or self.coefficients[2] < 0:
            raise InputError(
                "the one-event law needs three coefficients, of which the third is not negative."
            )
        require_positive("sigma", self.sigma)

    def predict(self, magnitude: float | None, distance: Array, depth: float = 0.0) -> tuple[Array, float]:
        c8, c9, c10 = self.coefficients
        logs = LN10 * (c8 + c9 * np.log10(np.maximum(distance + c10, 0.1)))
        if magnitude is not None and magnitude != self.magnitude:
            if self.magnitude is None:
                raise InputError(
                    "a one-event law needs the magnitude of its event before it can serve for any other."
                )
            warn(
                f"A law for one M {self.magnitude:g} event is carried to other magnitudes by the scaling "
                "of Cui's Eq. 10."
            )
            scaling = SevenCoefficient(CUI_COEFFICIENTS, self.sigma)
            logs = (
                logs + scaling.predict(magnitude, distance)[0] - scaling.predict(self.magnitude, distance)[0]
            )
        return logs, self.sigma


class Sadigh1997(Attenuation):
    """PGA on rock from strike-slip faults (Sadigh and others 1997), taking the rupture as a point at the
    focus.
    """

    description = "Sadigh and others 1997, rock, strike-slip"

    def predict(self, magnitude: float, distance: Array, depth: float) -> tuple[Array, float]:
        c1, c2, c5, c6 = (-0.624, 1.0, 1.29649, 0.25) if magnitude <= 6.5 else (-1.274, 1.1, -0.48451, 0.524)
        logs = c1 + c2 * magnitude - 2.1 * np.log(np.hypot(distance, depth) + math.exp(c5 + c6 * magnitude))
        return logs, max(1.39 - 0.14 * magnitude, 0.38)


_TABLE_DISTANCES = np.concatenate([[0.0], np.geomspace(0.5, 2000, 45)])


@dataclass(frozen=True)
class Pygmm(Attenuation):
    """A model of the pygmm library, for a vertical point rupture."""

    model: str
    vs30: float = 760.0
    mechanism: str = "SS"
    measure: str = PGA

    @property
    def description(self) -> str:  # type: ignore[override]
        return f"{self.model} (pygmm), Vs30 {self.vs30:g} m/s, mechanism {self.mechanism}"

    @cached_property
    def _library(self) -> Any:
        return import_extra("pygmm", "gmm", f'The attenuation model "{self.model}"')

    def predict(self, magnitude: float, distance: Array, depth: float) -> tuple[Array, Array]:
        logs, sigmas = _pygmm_table(self, magnitude, depth)
        at, known = np.log1p(distance), np.log1p(_TABLE_DISTANCES)
        return np.interp(at, known, logs), np.interp(at, known, sigmas)


@lru_cache(maxsize=2048)
def _pygmm_table(law: Pygmm, magnitude: float, depth: float) -> Array:
    """pygmm takes one distance a call, so it is tabulated."""
    import logging
    import warnings

    library = law._library
    models = [name for name in dir(library) if hasattr(getattr(library, name), "INDEX_PGA")]
    if law.model not in models:
        raise unknown("attenuation model", law.model, [*NAMED, *models])
    model, rows = getattr(library, law.model), []
    for parameter in model.PARAMS:
        value = {"mag": magnitude, "v_s30": law.vs30}.get(parameter.name)
        if value is not None and not (parameter.min or 0) <= value <= (parameter.max or math.inf):
            warn(
                f"{law.model} is used outside its range of {parameter.name}, "
                f"{parameter.min} to {parameter.max}."
            )
    disabled = logging.root.manager.disable
    logging.disable(logging.WARNING)  # it would repeat that for every distance
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for distance in _TABLE_DISTANCES:
                slant = max(math.hypot(distance, depth), 0.1)
                scenario = {
                    "dist_jb": distance,
                    "dist_epi": distance,
                    "dist_rup": slant,
                    "dist_hyp": slant,
                    "dist_x": -distance,
                }
                scenario |= {"depth_hyp": depth, "depth_tor": depth, "dip": 90, "mechanism": law.mechanism}
                rows.append(
                    _pygmm_values(
                        model(library.Scenario(mag=magnitude, v_s30=law.vs30, **scenario)), law.measure
                    )
                )
    except (ValueError, TypeError, KeyError, NotImplementedError, AttributeError) as error:
        raise InputError(f"{law.model} cannot give {law.measure} for a point rupture ({error}).") from error
    finally:
        logging.disable(disabled)
    if not np.isfinite(rows).all():
        raise InputError(f"{law.model} does not cover {law.measure}.")
    return np.array(rows).T


def _pygmm_values(result: Any, measure: str) -> tuple[float, float]:
    if period := period_of(measure):
        return math.log(result.interp_spec_accels([period])[0]), float(result.interp_ln_stds([period])[0])
    if measure == PGV:
        return math.log(result.pgv / 100), float(result.ln_std_pgv)
    return math.log(result.pga), float(result.ln_std_pga)


NAMED: dict[str, Attenuation] = {"sadigh-1997": Sadigh1997(), "cui-2021": CUI_2021}


def named_attenuation(
    name: str, vs30: float = 760.0, mechanism: str = "SS", measure: str = PGA
) -> Attenuation:
    """One of our own laws, or else a pygmm model by its class name."""
    if name.lower() in NAMED:
        return NAMED[name.lower()]
    if not name[:1].isupper():
        raise unknown("attenuation model", name, NAMED)
    return Pygmm(name, vs30, mechanism, measure)
