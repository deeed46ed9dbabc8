"""Faults from GeoJSON, as the GEM Foundation's database of active faults has them."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, listing, located, warn
from quakeyard.files.geography import distance_km, wrap_longitude
from quakeyard.files.outlines import geojson_shapes
from quakeyard.files.reading import expecting, parse_json, read_bytes
from quakeyard.hazard.earthquakes.faults import Plane

REACH = 300.0  # km. Faults farther than this from every site are passed over.
_USUAL_BOTTOM = 15.0
_USUAL_DIPS = {"SS": 90.0, "NS": 60.0, "RS": 30.0}
_COMPASS = [
    "N",
    "NNE",
    "NE",
    "ENE",
    "E",
    "ESE",
    "SE",
    "SSE",
    "S",
    "SSW",
    "SW",
    "WSW",
    "W",
    "WNW",
    "NW",
    "NNW",
]
_MOST_SITES = 200


@dataclass(frozen=True)
class MappedFault:
    name: str
    plane: Plane
    slip_rate: float
    mechanism: str


def _likeliest(value: Any) -> float | None:
    """GEM writes "(likeliest, least, most)", with any of them left out.

    >>> _likeliest("(17.0,12,22)"), _likeliest("(,1,2)"), _likeliest("(,,)"), _likeliest(-3)
    (17.0, 1.5, None, 3.0)
    """
    first, *bounds = (each.strip() for each in str("" if value is None else value).strip("() ").split(","))
    given = [each for each in ([first] if first else bounds) if each and each != "None"]
    try:
        return sum(abs(float(each)) for each in given) / len(given) if given else None
    except ValueError:
        raise InputError(f'"{value}" is not a number, nor three in brackets.') from None


def _mechanism(slip_type: str) -> str:
    first = re.split(r"[-_ ]", slip_type.casefold())[0]
    return {"normal": "NS", "reverse": "RS", "thrust": "RS", "blind": "RS"}.get(first, "SS")


def _slip_rate(given: dict[str, Any], dip: float) -> float:
    if net := _likeliest(given.get("net_slip_rate") or given.get("slip_rate")):
        return net
    along, up, across, down_dip = (
        _likeliest(given.get(f"{name}_rate")) or 0.0
        for name in ("strike_slip", "vert_slip", "shortening", "dip_slip")
    )
    by_shortening = across / math.cos(math.radians(dip)) if dip < 80 else 0.0
    return math.hypot(along, down_dip or up / math.sin(math.radians(dip)) or by_shortening)


def _dipping_right(trace: Array, direction: Any) -> Array:
    """A trace with no direction of dip is taken to follow the right-hand rule already."""
    word = str(direction).strip().upper()
    if word not in _COMPASS and not re.fullmatch(r"\d+(\.\d*)?", word):
        return trace
    toward = math.radians(22.5 * _COMPASS.index(word) if word in _COMPASS else float(word))
    north = trace[-1, 0] - trace[0, 0]
    east = wrap_longitude(trace[-1, 1] - trace[0, 1]) * math.cos(math.radians(trace[0, 0]))
    return trace if north * math.sin(toward) - east * math.cos(toward) >= 0 else trace[::-1]


def read_faults(path: Path, sites: Array) -> list[MappedFault]:
    """Those within reach of some of the sites. Each line of a feature is a fault."""
    found, notes = [], dict[str, list[str]]()
    sites = sites[:: -(-len(sites) // _MOST_SITES)]
    with expecting(str(path), "GeoJSON of faults"):
        for number, feature in enumerate(parse_json(read_bytes(path), str(path))["features"], 1):
            given = feature.get("properties") or {}
            name = (
                f"{given.get('name') or given.get('fz_name') or given.get('catalog_id') or 'fault'} "
                f"({number})"
            )
            with located(f"{path}, feature {number}"):
                for part, shape in enumerate(geojson_shapes(feature.get("geometry")), 1):
                    trace = shape.corners
                    if distance_km(trace[:, :1], trace[:, 1:], *sites.T).min() > REACH:
                        continue
                    fault, remarks = _fault(name if part == 1 else f"{name}, part {part}", trace, given)
                    found += [fault] if fault else []
                    for remark in remarks:
                        notes.setdefault(remark, []).append(name)
    for remark, names in notes.items():
        warn(f"{path}: {remark}: {listing(names)}.")
    if not found:
        raise InputError(f"{path}: no fault with a slip rate lies within {REACH:g} km of the sites.")
    return found


def _fault(name: str, trace: Array, given: dict[str, Any]) -> tuple[MappedFault | None, list[str]]:
    slip_type, remarks = str(given.get("slip_type") or ""), []
    if "subduction" in slip_type.casefold():
        return None, ["these subduction zones are left out, and need sources of their own"]
    mechanism = _mechanism(slip_type)
    dip = _likeliest(given.get("average_dip") or given.get("dip"))
    if not dip:
        remarks.append("these have no dip, and take the usual one for their kind of slip")
    dip = min(dip or _USUAL_DIPS[mechanism], 90)
    if not (slip_rate := _slip_rate(given, dip)):
        return None, ["these have no slip rate and are left out, so the hazard is too low"]
    top, bottom = (_likeliest(given.get(f"{side}_seis_depth")) for side in ("upper", "lower"))
    if not bottom:
        remarks.append(f"these have no lower depth, and are taken down to {_USUAL_BOTTOM:g} km")
    plane = Plane(
        _dipping_right(np.array(trace), given.get("dip_dir")), dip, top or 0.0, bottom or _USUAL_BOTTOM
    )
    return MappedFault(name, plane, slip_rate, mechanism), remarks
