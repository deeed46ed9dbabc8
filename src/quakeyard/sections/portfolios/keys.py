"""What the user may write."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from quakeyard.studies.keys import (
    Coordinate,
    Degrees,
    Distance,
    Duration,
    File,
    Money,
    Named,
    Names,
    Number,
    Positive,
    Power,
    Samples,
    Speed,
)

_Share = Annotated[Number, Field(ge=0, le=1)]


class Holding(Named):
    """One asset of a portfolio. One that lacks a place, a curve or a value is listed, and never counted as
    safe.
    """

    SYNONYMS: ClassVar = {
        "name": ("site", "id"),
        "latitude": ("lat",),
        "longitude": ("lon", "long"),
        "value": ("replacement cost",),
    }

    latitude: Degrees | None = None
    """Its latitude."""
    longitude: Degrees | None = None
    """Its longitude."""
    curve: str | None = None
    """A catalog id, a template such as `230 kV`, or any curve of the study."""
    value: Money | None = None
    """What it would cost to replace."""
    customers: Annotated[int, Field(ge=0)] | None = None
    """How many lose power while it is out."""
    group: str | None = None
    """A district, a voltage or any other label to sum the losses by."""
    load: Power | None = None
    """What it serves, for the load that is out."""
    vs30: Speed | None = None
    """Its own ground's shear-wave speed, in place of that of the sources' laws."""
    susceptibility: str | None = None
    """Of its ground to liquefaction, from `very low` to `very high`, or `none`."""
    water_depth: Coordinate | None = None
    """The depth of its water table. By default 5 ft."""
    deductible: Money | None = None
    """What its insurance leaves to the owner in each earthquake."""
    limit: Money | None = None
    """The most that it pays."""


class Portfolio(Named):
    """The annual loss and the worst years of many assets, under the study's sources, OpenQuake's fields or
    else the national model.
    """

    assets: File | Annotated[list[Holding], Field(min_length=1)]
    """Its assets: a list, a table, a GIS file, or an exposure model of OpenQuake's."""
    curves: dict[str, str] = Field(default_factory=dict)
    """The curve for each class or taxonomy that the assets name in place of one."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The headers of their table that are not the usual ones, such as `{ value = "Insured sum" }`."""
    by: Names = Field(default_factory=list)
    """More columns of their table, to sum the losses by."""
    susceptibility_map: File | None = None
    """A GIS layer of polygons with their `susceptibility`, for assets that have none of their own."""
    damage_ratios: dict[str, _Share] = Field(default_factory=dict)
    """The share of an asset's value that each state costs. By default slight 0.05, moderate 0.11, extensive
    0.55, and 1 for complete and failed.
    """
    outage_times: dict[str, Duration] = Field(default_factory=dict)
    """How long its customers are out in each state. States that are left out cut no power."""
    fields: File | None = None
    """OpenQuake's `gmf-data` export or its folder, in place of the study's sources."""
    years: Positive | None = None
    """The years that they span, if the files do not say."""
    fields_reach: Distance = 5.0
    """An asset takes the nearest site of the fields, if that is within this distance."""
    magnitude: Number | None = None
    """The one that stands for all of the fields' earthquakes in liquefying the ground."""
    samples: Samples = 20_000
    """Earthquakes to draw from the sources."""
    correlation: _Share = 0.0
    """Between the capacities of assets that have the same curve."""
    between_event_share: Number = 0.25
    """Under sources: the share of the shaking's variance that all sites have in common."""
    correlation_range: Distance = 25.0
    """The distance at which the shaking that sites do not all share is 5% correlated."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form(
            "samples? between_event_share? correlation_range?", "fields years? fields_reach? magnitude?"
        )
        return self


KEYS = Portfolio
