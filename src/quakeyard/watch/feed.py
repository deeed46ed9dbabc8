"""The USGS GeoJSON feeds: the summary of recent earthquakes, and the detail of one."""

import math
from dataclasses import dataclass
from typing import Any
from urllib.parse import urljoin

from quakeyard.files.errors import InputError
from quakeyard.files.reading import expecting, parse_json
from quakeyard.files.text import printable

USGS_FEED = "https://earthquake.usgs.gov/earthquakes/feed/v1.0/summary/2.5_week.geojson"
NOT_REAL = ("SCENARIO", "TEST")  # kinds of ShakeMap
FEED_BYTES = 30_000_000


@dataclass(frozen=True)
class Quake:
    """`ids` start with the preferred one. Times are in seconds since 1970, and the depth is in km."""

    ids: list[str]
    place: str = ""
    magnitude: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth: float | None = None
    time: float | None = None
    updated: float | None = None
    detail: str = ""
    deleted: bool = False

    @property
    def title(self) -> str:
        size = "Earthquake" if self.magnitude is None else f"M {self.magnitude:.1f}"
        return f"{size}, {self.place}" if self.place else size


@dataclass(frozen=True)
class Summary:
    """`problems` are about the features that could not be read."""

    quakes: list[Quake]
    generated: float | None
    problems: list[str]


@dataclass(frozen=True)
class MapLinks:
    """`mark` changes with every revision."""

    grid: str
    uncertainty: str | None
    mark: str
    is_test: bool = False


def one_line(text: object, most: int = 200) -> str:
    """Text that can start no new line, in a header, a list or a terminal."""
    words = " ".join(printable(str(text)[: 10 * most]).split())
    return words if len(words) <= most else words[: most - 1] + "…"


def _number(value: Any, limit: float = math.inf, scale: float = 1.0) -> float | None:
    try:
        return float(value) / scale if abs(float(value)) < limit else None
    except (TypeError, ValueError, OverflowError):
        return None


def _moment(milliseconds: Any) -> float | None:
    return _number(milliseconds, 1e13, 1000)


def _quake(feature: Any, address: str) -> Quake:
    about = feature["properties"]
    ids = [str(feature.get("id") or ""), *str(about.get("ids") or "").split(",")]
    ids = list(dict.fromkeys(filter(None, (one_line(each, 100) for each in ids))))[:100]
    longitude, latitude, depth = [*((feature.get("geometry") or {}).get("coordinates") or ()), *[None] * 3][
        :3
    ]
    quake = Quake(
        ids,
        one_line(about.get("place") or "", 120),
        *(
            _number(about.get("mag"), 11),
            _number(latitude, 90.001),
            _number(longitude, 360.001),
            _number(depth, 1000),
        ),
        *(_moment(about.get("time")), _moment(about.get("updated"))),
        urljoin(address, about["detail"]) if about.get("detail") else "",
        str(about.get("status")).lower() == "deleted",
    )
    if not ids or (None in (quake.latitude, quake.longitude) and not quake.deleted):
        raise InputError(
            f"the feed's event {ids[0]} has no epicentre." if ids else "an event of the feed has no id."
        )
    return quake


def read_summary(data: bytes, address: str) -> Summary:
    document = parse_json(data, "the feed")
    quakes = []
    problems = []
    with expecting("the feed", "a GeoJSON summary"):
        if not isinstance(document["features"], list):
            raise TypeError
        for number, feature in enumerate(document["features"], 1):
            try:
                with expecting(f"the feed's event {number}", "a GeoJSON feature"):
                    quakes.append(_quake(feature, address))
            except InputError as error:
                problems.append(str(error))
        return Summary(quakes, _moment((document.get("metadata") or {}).get("generated")), problems)


def read_detail(data: bytes, address: str) -> tuple[bool, MapLinks | None]:
    """Whether the event is deleted, and its preferred ShakeMap: a real one, the heaviest, and of those the
    latest.
    """
    document = parse_json(data, "the event's detail")
    with expecting("the event's detail", "a GeoJSON feature"):
        about = document["properties"]
        newest: dict[Any, Any] = {}
        products = (about.get("products") or {}).get("shakemap") or ()
        for index, each in sorted(
            enumerate(products), key=lambda pair: _number(pair[1].get("updateTime")) or 0
        ):
            newest[each.get("source"), each.get("code", index)] = index, each
        maps = [
            (
                not _is_test(each),
                _number(each.get("preferredWeight")) or 0,
                _number(each.get("updateTime")) or 0,
                -index,
                each,
            )
            for index, each in newest.values()
            if str(each.get("status")).upper() != "DELETE" and _link(each, "grid", address)
        ]
        deleted = str(about.get("status")).lower() == "deleted"
        if not maps:
            return deleted, None
        _, _, updated, _, product = max(maps)
        grid = _link(product, "grid", address) or ""
        uncertainty = _link(product, "uncertainty", address)
        return deleted, MapLinks(grid, uncertainty, f"{updated:.0f} {grid} {uncertainty}", _is_test(product))


def _is_test(product: Any) -> bool:
    return str((product.get("properties") or {}).get("event-type")).upper() in NOT_REAL


def _link(product: Any, name: str, address: str) -> str | None:
    contents = product.get("contents") or {}
    found = contents.get(f"download/{name}.xml") or contents.get(f"download/{name}.xml.zip")
    return urljoin(address, found["url"]) if found else None
