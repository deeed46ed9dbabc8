"""What the user may write."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from quakeyard.files.horizontal import Horizontal
from quakeyard.files.measures import PGA
from quakeyard.fragility.demand import BETA_CAPACITY
from quakeyard.fragility.evidence import KOBE_BETA_R
from quakeyard.hazard.ground_failure import USUAL_WATER_DEPTH
from quakeyard.studies.keys import (
    Coordinate,
    CurveName,
    File,
    Intensity,
    Measure,
    Named,
    Names,
    Number,
    Positive,
)


class Curve(Named):
    """A curve that is given, looked up, fitted or combined."""

    use: CurveName | None = None
    """A catalog id, a template, or another curve of the study."""
    susceptibility: Literal["none", "very low", "low", "moderate", "high", "very high"] | None = None
    """With `use`: how liable its ground is to liquefy. Damage from that joins the curve's own."""
    magnitude: Annotated[Number, Field(ge=4, le=9.5)] | None = None
    """Of the earthquakes that would liquefy it."""
    water_depth: Annotated[Coordinate, Field(ge=0, le=200)] = USUAL_WATER_DEPTH
    """The depth of its water table."""
    median: Intensity | None = None
    """A lognormal's median."""
    beta: Positive | None = None
    """Its log standard deviation."""
    beta_r: Positive | None = None
    """The randomness, which with `beta_u` replaces `beta`. For the Kobe method, by default 0.29."""
    beta_u: Number | None = None
    """The uncertainty of its median, which goes with `beta_r`."""
    minimum: Intensity | None = None
    """A two-piece normal: zero below this."""
    p16: Intensity | None = None
    """Its 16th percentile."""
    p50: Intensity | None = None
    """Its median."""
    p84: Intensity | None = None
    """Its 84th percentile."""
    intensities: list[Intensity] | None = None
    """A tabulated curve's levels."""
    probabilities: list[Number] | None = None
    """Its probability at each."""
    file: File | None = None
    """An NRML fragility model or a pelicun table."""
    id: str | None = None
    """Which curve in that file."""
    fit: File | None = None
    """A table of damage, stripes, capacities or demands to fit."""
    method: Literal["binomial", "kobe", "capacities", "demand"] | None = None
    """How to fit it. By default its columns decide."""
    limits: dict[str, float | str] | None = None
    """For demands: the limit of each damage state, mildest first."""
    beta_capacity: Number = BETA_CAPACITY
    """For demands: the scatter of those limits."""
    states: dict[str, CurveName] | None = None
    """Damage states, mildest first, each naming a curve."""
    modes: Names | None = None
    """Curves of the ways in which one item can fail."""
    nested: list[list[str]] = Field(default_factory=list)
    """Lists of those modes that are degrees of one, mildest first."""
    measure: Measure = PGA
    """The intensity measure of a given or fitted curve."""
    horizontal: Horizontal | None = None
    """Which horizontal component it is in: the `mean` of the two, the `larger`, or `one`."""
    source: str = ""
    """Where a given curve comes from."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        given = "measure? source?"
        self.require_one_form(
            "use",
            "use susceptibility magnitude water_depth?",
            f"median beta {given}",
            f"median beta_r beta_u {given}",
            f"minimum p16 p50 p84 {given}",
            f"intensities probabilities {given}",
            "file id?",
            f"fit method? beta_r? limits? beta_capacity? {given}",
            "states",
            "modes nested?",
        )
        return self

    @property
    def kobe_beta_r(self) -> float:
        return self.beta_r or KOBE_BETA_R


KEYS = Curve
