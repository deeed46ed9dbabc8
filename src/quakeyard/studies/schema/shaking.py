"""Sections about the shaking: records, hazard, seismicity, attenuation, sources and scenarios."""

from datetime import date
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from quakeyard.files.columns import LATITUDE, LONGITUDE
from quakeyard.files.measures import PGA
from quakeyard.studies.schema.base import (
    Count,
    Degrees,
    Distance,
    Frequency,
    Intensity,
    Measure,
    Named,
    Names,
    Number,
    Point,
    Positive,
    Seconds,
    Section,
    Years,
)


class Synthetic(Section):
    """Generated motions, drawn from the study's seed."""

    band: tuple[Frequency, Frequency]
    """The lowest and highest frequency."""
    count: Count
    """How many records."""
    duration: Seconds
    """The length of each."""


class Floor(Section):
    """An upper floor of a building."""

    period: Seconds
    """The building's first period."""
    damping: Number = 0.05
    """Its share of critical damping."""
    height_ratio: Number
    """The floor's height over the building's."""


class Records(Named):
    """A suite of records."""

    suite: str | None = None
    """`p695-far-field`, `p695-pulse` or `p695-no-pulse`."""
    files: Names | None = None
    """Files, folders, patterns or zips."""
    unit: str | None = None
    """The unit of files that do not state one."""
    dt: Seconds | None = None
    """The time step of files that do not state one."""
    synthetic: Synthetic | None = None
    """Generate the records."""
    count: Count | None = None
    """Use only the first so many."""
    baseline: bool = False
    """Remove each record's linear trend."""
    band: tuple[Frequency, Frequency] | None = None
    """Filter to this band."""
    floor: Floor | None = None
    """Carry the records up a building. Intensities stay those at the ground."""
    ground_files: Names | None = None
    """If `files` are floor records: the ground records behind them, in the same order."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form(
            "suite floor?", "files unit? dt? floor?", "files unit? dt? ground_files", "synthetic floor?"
        )
        return self


class Hazard(Named):
    """The hazard curve of a site: points, a file, or a place to which the study's sources are summed."""

    intensities: list[Intensity] | None = None
    """The curve's levels."""
    annual_rates: list[Number] | None = None
    """The rate of exceeding each."""
    return_periods: list[Years] | None = None
    """Or the return period of each."""
    probabilities: list[Number] | None = None
    """Or the probability of exceeding each in `years`."""
    years: Years | None = None
    """The span of time of the probabilities."""
    file: str | None = None
    """An OpenQuake or USGS CSV, or a plain table."""
    site: str | None = None
    """Which of the file's sites, by name."""
    latitude: Degrees | None = None
    """The site's latitude."""
    longitude: Degrees | None = None
    """The site's longitude."""
    values: Literal["rate", "probability"] | None = None
    """What the file holds, if it does not say."""
    unit: str | None = None
    """The unit of the file's intensities, if it does not say."""
    measure: Measure | None = None
    """The intensity measure. By default the file's, or PGA."""
    sources: Names | None = None
    """Which sources count. By default all."""
    records: Names | None = None
    """The suites that represent this site. By default all."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form(
            "intensities annual_rates",
            "intensities return_periods",
            "intensities probabilities years",
            "file site? values? years? unit?",
            "file latitude longitude values? years? unit?",
            "latitude longitude sources?",
        )
        return self


class Seismicity(Named):
    """Earthquake rates, fitted to a list of past earthquakes."""

    file: str
    """A ComCat CSV or a plain table."""
    region: Annotated[list[Point], Field(min_length=3)] | None = None
    """A polygon of [latitude, longitude] corners."""
    start: int | float | date | str | None = None
    """The first year or date. By default that of the first earthquake."""
    end: int | float | date | str | None = None
    """The end, where 2020 means the first moment of 2020."""
    completeness: Number | None = None
    """The magnitude above which the list is complete. By default it is estimated."""


class Attenuation(Named):
    """An attenuation law: a published model, coefficients, or a fit to stations."""

    model: str | None = None
    """`sadigh-1997`, `cui-2021`, or a pygmm class such as `BooreStewartSeyhanAtkinson2014`."""
    vs30: Positive = 760.0
    """For pygmm, in m/s."""
    mechanism: Literal["SS", "RS", "NS"] = "SS"
    """For pygmm: strike-slip, reverse or normal."""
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


class Source(Named):
    """A source of earthquakes: a point, a circle, a line or an area."""

    SYNONYMS: ClassVar = {"latitude": LATITUDE.synonyms, "longitude": LONGITUDE.synonyms}

    latitude: Degrees | None = None
    """A point, or a circle's centre."""
    longitude: Degrees | None = None
    """Its longitude."""
    radius: Distance | None = None
    """The circle's radius."""
    line: list[Point] | None = None
    """A trace of [latitude, longitude] points."""
    area: list[Point] | None = None
    """A polygon of [latitude, longitude] corners."""
    depth: Distance
    """The depth of the foci."""
    attenuation: str
    """An `attenuation` section, or a model's name."""
    annual_rate: Positive | None = None
    """Earthquakes a year from `min_magnitude` to `max_magnitude`."""
    min_magnitude: Number
    """The least magnitude."""
    max_magnitude: Number | None = None
    """The greatest. With `seismicity`, by default its upper magnitude."""
    b: Positive | None = None
    """The slope of truncated-exponential magnitudes."""
    mean_magnitude: Number | None = None
    """The mean of Gaussian, characteristic magnitudes."""
    magnitude_deviation: Positive | None = None
    """Their standard deviation."""
    seismicity: str | None = None
    """Take the rate and b from a `seismicity` section."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("latitude longitude radius?", "line", "area")
        self.require_one_form(
            "annual_rate max_magnitude b",
            "annual_rate max_magnitude mean_magnitude magnitude_deviation",
            "seismicity max_magnitude?",
        )
        return self


class Site(Named):
    """A site to assess."""

    latitude: Degrees
    """Its latitude."""
    longitude: Degrees
    """Its longitude."""
    curve: str | None = None
    """What stands there: a catalog id, a template such as `220 kV`, or any curve of the study."""
    weight: Positive = 1.0
    """Multiplies its probability of damage in the order of inspection."""


class Scenario(Named):
    """One earthquake: a ShakeMap, station peaks, or a magnitude and an epicentre."""

    shakemap: str | None = None
    """A ShakeMap grid, zipped or not."""
    uncertainty: str | None = None
    """Its uncertainty grid, if that is a second file."""
    stations: str | None = None
    """A table of peaks, or a ShakeMap station list."""
    saturation: Distance | None = None
    """Fix C10 of the law fitted to the stations."""
    magnitude: float | str | None = None
    """A magnitude, or a `seismicity` section for its upper magnitude."""
    latitude: Degrees | None = None
    """The epicentre's latitude."""
    longitude: Degrees | None = None
    """The epicentre's longitude."""
    depth: Distance = 10.0
    """The depth of the focus."""
    attenuation: str | None = None
    """An `attenuation` section, or a model's name."""
    sites: str | list[Site] | None = None
    """The sites to assess."""
    curve: str | None = None
    """The curve of sites that name none."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form(
            "shakemap uncertainty?",
            "stations saturation?",
            "stations saturation? latitude longitude",
            "magnitude latitude longitude depth? attenuation",
        )
        return self
