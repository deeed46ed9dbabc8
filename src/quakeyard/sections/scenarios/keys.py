"""What the user may write."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from quakeyard.files.errors import require_unique
from quakeyard.files.times import time_of
from quakeyard.studies.keys import (
    Count,
    Degrees,
    Distance,
    Duration,
    File,
    Mechanism,
    Money,
    Named,
    Number,
    Placed,
    Point,
    Positive,
    Power,
    Speed,
)

_Time = Annotated[datetime, BeforeValidator(time_of, json_schema_input_type=str)]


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
    value: Money | None = None
    """What it would cost to replace, for the expected loss."""
    load: Power | None = None
    """What it serves, for the load that is out."""
    customers: Annotated[int, Field(ge=0)] | None = None
    """How many lose power while it is out."""
    vs30: Speed | None = None
    """Its own ground's shear-wave speed, in place of the scenario's."""
    count: Count | None = None
    """How many items with that curve it has, for the spares that are needed."""


class Crew(Placed):
    """A crew of inspectors. It is at the site of its latest report."""

    latitude: Degrees | None = None
    """The latitude at which the crew starts, if not at a site."""
    longitude: Degrees | None = None
    """The longitude at which the crew starts."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        if self.given("latitude", "longitude"):
            self.require_one_form("latitude longitude")
        return self


class Scenario(Placed):
    """One earthquake: a ShakeMap, station peaks, or a magnitude and an epicentre."""

    shakemap: File | None = None
    """A ShakeMap grid, zipped or not."""
    uncertainty: File | None = None
    """Its uncertainty grid, if that is a second file."""
    stations: File | None = None
    """A table of peaks, or a ShakeMap station list."""
    saturation: Distance | None = None
    """Fix C10 of the law fitted to the stations."""
    magnitude: float | str | None = None
    """A magnitude, or a `seismicity` section for its upper magnitude. With stations, only liquefaction needs
    it.
    """
    latitude: Degrees | None = None
    """The epicentre's latitude."""
    longitude: Degrees | None = None
    """The epicentre's longitude."""
    depth: Distance = 10.0
    """The depth of the focus."""
    line: list[Point] | None = None
    """In place of an epicentre, the top edge of a plane that ruptures whole, as [latitude, longitude]s.
    """
    dip: Degrees = 90.0
    """How steeply it dips, to the right of that line."""
    top_depth: Distance = 0.0
    """The depth of that edge."""
    bottom_depth: Distance | None = None
    """The depth of the rupture's lower edge."""
    attenuation: str | None = None
    """An `attenuation` section, or a model's name. With none, the rupture has a size and an unknown strike,
    and meets the four models of the national model.
    """
    fault: str | None = None
    """A fault of the national model, such as `Hayward`, in place of an epicentre."""
    vs30: Speed | None = None
    """The ground's shear-wave speed, for a model that takes one."""
    mechanism: Mechanism | None = None
    """Its faulting, for a model that takes one."""
    horizontal: Literal["mean", "larger"] | None = None
    """Which horizontal component the shaking is in. A ShakeMap and stations are in the `larger`."""
    sites: File | list[Site] | None = None
    """The sites to assess: a list, a table, GeoJSON, or a facility file of ShakeCast."""
    portfolio: str | None = None
    """A portfolio whose assets are its sites, with their own prices and outage times."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The headers of the sites' table that are not the usual ones, such as `{ voltage = "Highest_kV" }`."""
    curve: str | None = None
    """The curve of sites that name none."""
    fails_at: str | None = None
    """The damage state that sites are ranked by. By default `moderate`, or else the first."""
    susceptibility_map: str | None = None
    """A GIS layer of polygons with their `susceptibility` to liquefaction. A table of sites may have that
    column.
    """
    ground_failure: str | None = None
    """USGS's grid of the chance of liquefaction, as a GeoTIFF."""
    damage_ratios: dict[str, Annotated[Number, Field(ge=0, le=1)]] = Field(default_factory=dict)
    """The share of a site's value that each state costs. By default as for a portfolio."""
    inspections: str | Annotated[list[str], Field(min_length=1)] | None = None
    """Tables of `site`, `time`, `finding` and perhaps `crew`, from which every site's chances are updated."""
    reports_from: _Time | None = None
    """The time of the earthquake. Earlier reports do not count."""
    reports_until: _Time | None = None
    """Replays the night: later reports have not come yet."""
    wrong_reports: Annotated[Number, Field(ge=0, lt=0.5)] = 0.02
    """The share of those findings that are mistaken."""
    crews: (
        Annotated[int, Field(ge=1, le=100)]
        | Annotated[list[Crew], Field(min_length=1, max_length=100)]
        | None
    ) = None
    """How many crews there are, or a list of them. Each gets its next five sites."""
    sent: str | None = None
    """A table of `crew` and `site`. Each of those crews keeps that site as its next, until it
    has a report.
    """
    travel_speed: Speed = 30 / 3.6
    """Theirs, as the crow flies. By default 30 km/h."""
    visit_time: Annotated[Duration, Field(gt=0)] = 2700.0
    """How long an inspection takes. By default 45 minutes."""

    @model_validator(mode="after")
    def _form(self) -> Self:
        self.require_one_form(
            "shakemap uncertainty?",
            "stations saturation? magnitude?",
            "stations saturation? magnitude? latitude longitude",
            "magnitude latitude longitude depth? attenuation vs30? mechanism?",
            "magnitude latitude longitude depth? mechanism?",
            "fault magnitude?",
            "magnitude line dip? top_depth? bottom_depth attenuation vs30? mechanism?",
        )
        if self.given("portfolio"):
            self.require_one_form(
                "portfolio", "sites curve? fails_at? columns? susceptibility_map? damage_ratios?"
            )
            return self
        if self.given("susceptibility_map", "ground_failure", "damage_ratios", "columns"):
            self.require_one_form("sites")
        if self.given("inspections", "wrong_reports", "reports_from", "reports_until"):
            self.require_one_form("sites inspections wrong_reports? reports_from? reports_until?")
        if self.given("crews", "sent", "travel_speed", "visit_time"):
            self.require_one_form("sites crews travel_speed? visit_time?")
        if isinstance(self.crews, list):
            require_unique("crew", (crew.name.casefold() for crew in self.crews))
        return self


KEYS = Scenario
