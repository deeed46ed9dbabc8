"""What the user may write."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from quakeyard.files.errors import InputError
from quakeyard.studies.keys import (
    Degrees,
    Distance,
    File,
    Intensity,
    Keys,
    Measure,
    Mechanism,
    Names,
    Number,
    Placed,
    Positive,
    RecordsNames,
    Speed,
    Years,
)


class Branch(Keys):
    """One of the curves that a site's hazard may be. It shares the site's `intensities`, and its keys for
    files.
    """

    weight: Positive | None = None
    """Its weight in the logic tree. The weights add to 1."""
    fractile: Positive | None = None
    """In place of a weight, the fractile that the branch is, as 0.84."""
    file: File | None = None
    """Its curve."""
    intensities: list[Intensity] | None = None
    """The branch's levels, if they are not the site's."""
    annual_rates: list[Number] | None = None
    """The branch's annual rate of exceeding each level."""
    factor: Positive | None = None
    """In place of rates, what those of the site's own curve are multiplied by."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form("weight", "fractile")
        self.require_one_form("file", "annual_rates intensities?", "factor")
        return self


_OF_FILES = ("years", "site", "values", "unit", "annual_rates", "return_periods", "probabilities")


class Hazard(Placed):
    """The hazard of a site: points, a file, events, or a place, under the study's sources or else the
    national model.

    With `events`, a `disaggregation`, a `magnitude` or `spectra`, rigid equipment meets its own shaking.
    """

    intensities: list[Intensity] | None = None
    """The curve's levels."""
    annual_rates: list[Number] | None = None
    """The rate of exceeding each."""
    return_periods: list[Years] | None = None
    """The return period of each of the `intensities`, in place of rates."""
    probabilities: list[Number] | None = None
    """The probability of exceeding each of the `intensities` in `years`, in place of rates."""
    years: Years | None = None
    """The span of time of the probabilities, or of events that have no rates."""
    file: File | None = None
    """An OpenQuake or USGS CSV, a plain table, or a folder of OpenQuake's realizations or quantiles."""
    branches: Annotated[list[Branch], Field(min_length=2)] | None = None
    """A logic tree, whose weighted mean is the hazard. Or published fractiles, about the site's mean curve.
    """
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
    horizontal: Literal["mean", "larger"] | None = None
    """Which horizontal component it is in: the `mean` of the two, or the `larger`."""
    sources: Names | None = None
    """Which sources count. By default all."""
    events: File | None = None
    """A table of events, or OpenQuake's export of ground-motion fields."""
    disaggregation: str | None = None
    """The curve's disaggregation, from the USGS or OpenQuake, or a table of magnitude, distance and share."""
    magnitude: Number | None = None
    """The magnitude of the earthquakes behind the curve, in place of a disaggregation."""
    distance: Distance | None = None
    """The distance to the ruptures of that `magnitude`."""
    vs30: Speed | None = None
    """The speed of shear waves in the top 30 m. It does not amplify a curve that is given."""
    site_class: str | None = None
    """Under the national model, the site's class by ASCE 7, such as `D` or `CD`, in place of its `vs30`."""
    national_model: bool | str | None = None
    """`true` takes the national model though the study has sources. A folder of the USGS's files is another
    edition of it.
    """
    mechanism: Mechanism = "SS"
    """Those earthquakes' faulting: strike-slip, reverse, normal, or subduction, which takes its own model."""
    model: str = "BooreStewartSeyhanAtkinson2014"
    """The ground-motion model that gives their spectra."""
    spectra: bool = False
    """Take the site's spectra from the sources' own laws."""
    records: RecordsNames | None = None
    """The suites that represent this site. By default all."""

    @property
    def has_events(self) -> bool:
        if self.national_model:
            return self.measure in (None, "PGA")
        return bool(self.events or self.spectra or (self.vs30 and not self._is_only_a_place))

    @property
    def _is_only_a_place(self) -> bool:
        others = "file", "events", "sources", "branches", "disaggregation", "magnitude", "distance"
        return bool(self.place) and not self.given(*others)

    def in_study(self, sections: Collection[str]) -> Self:
        if self._is_only_a_place and self.national_model is None and "sources" not in sections:
            return self.model_copy(update={"national_model": True})
        return self

    @model_validator(mode="after")
    def _form(self) -> Self:
        if (
            self.national_model
            or self.site_class
            or (self._is_only_a_place and self.vs30 and not self.spectra)
        ):
            if not self._is_only_a_place or self.given(
                *_OF_FILES, "mechanism", "model", "intensities", "horizontal", "spectra"
            ):
                raise InputError(
                    "the national model takes only a latitude, a longitude, the ground and a measure."
                )
            self.require_one_form("vs30?", "site_class")
            return self
        if self.branches and (self.events or self.spectra):
            raise InputError("branches go with a hazard curve, and not with events or spectra.")
        if self.horizontal == "larger" and (self.events or self.spectra):
            raise InputError("events and spectra must be in the mean of the horizontal components.")
        of_branches = [
            "intensities? site? values? years? unit?",
            "latitude longitude intensities? values? years? unit?",
        ]
        self.require_one_form(
            *(of_branches if self.branches else ()),
            "intensities annual_rates",
            "intensities return_periods",
            "intensities probabilities years",
            "file site? values? years? unit?",
            "file latitude longitude values? years? unit?",
            "latitude longitude sources? spectra?",
            "events site? years?",
            "events latitude longitude years?",
        )
        if shape := self.given("disaggregation", "magnitude", "distance", "vs30", "mechanism", "model"):
            if self.events or self.spectra:
                raise InputError(f"{shape[0]} is not needed, as the site has its own spectra. Remove it.")
            self.require_one_form("disaggregation vs30", "magnitude distance vs30")
        return self


KEYS = Hazard
