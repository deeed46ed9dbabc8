"""What the user may write."""

from typing import Literal, Self

from pydantic import model_validator

from quakeyard.files.measures import PGA
from quakeyard.studies.keys import Degrees, Distance, Measure, Mechanism, Number, Placed, Positive, Speed


class Attenuation(Placed):
    """An attenuation law: a published model, coefficients, or a fit to stations."""

    model: str | None = None
    """`sadigh-1997`, `cui-2021`, or a ground-motion model such as `BooreStewartSeyhanAtkinson2014`."""
    vs30: Speed = 760.0
    """For pygmm: the ground's shear-wave speed."""
    mechanism: Mechanism = "SS"
    """For pygmm: strike-slip, reverse or normal, or for `AbrahamsonGregorAddo2016` the kind of subduction."""
    measure: Measure = PGA
    """For pygmm."""
    coefficients: list[Number] | None = None
    """C1 to C7, or C8 to C10, for lg PGA in `unit`."""
    unit: str | None = None
    """The unit of PGA that the coefficients give."""
    sigma: Positive | None = None
    """The standard deviation of ln PGA."""
    stations: str | None = None
    """Station peaks to fit. With three or more magnitudes, the seven-coefficient law is fitted."""
    steps: Literal[1, 2] = 2
    """Fit the seven coefficients in one step or two."""
    saturation: Distance | None = None
    """Fix C10 of the one-event law."""
    magnitude: Number | None = None
    """The magnitude that a one-event law is for."""
    latitude: Degrees | None = None
    """The epicentre, if the stations have no distances."""
    longitude: Degrees | None = None
    """The epicentre's longitude."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        fit = "stations steps? saturation? magnitude?"
        self.require_one_form(
            "model vs30? mechanism? measure?",
            "coefficients unit sigma magnitude?",
            fit,
            f"{fit} latitude longitude",
        )
        return self


KEYS = Attenuation
