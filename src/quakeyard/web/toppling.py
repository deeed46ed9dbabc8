"""The page "Will it topple?": its form as a study, and one history to watch."""

import json
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from quakeyard.files.errors import InputError, collect_warnings, located, require_range, unknown
from quakeyard.files.reading import confined_to, expecting
from quakeyard.files.units import quantity
from quakeyard.motion.p695 import SUITES, load_suite
from quakeyard.report.document import environment
from quakeyard.response.bolt_tables import pattern_of
from quakeyard.response.rigid import needs_contact
from quakeyard.response.rocking import RockingResult, rock
from quakeyard.response.shaking import ShakingResult, follow
from quakeyard.response.supports import Block, Isolator
from quakeyard.results import document_of, results_of
from quakeyard.sections.equipment.keys import Equipment
from quakeyard.sections.equipment.mountings import (
    SUPPORT_KEYS,
    described,
    mountings_of,
    supports_tried,
)
from quakeyard.sections.records.compute import suite
from quakeyard.sections.table import SECTIONS
from quakeyard.studies.loading import LoadedStudy, check_study
from quakeyard.studies.running import run_sections
from quakeyard.studies.workspace import Workspace
from quakeyard.web.own_records import folder_of

_SUPPORT_NAMES = {"free": "free", "anchors": "anchored", "bolts": "bolted", "isolator": "isolated"}
_PLACE = ("name", "latitude", "longitude", "vs30", "site_class")
_EARTHQUAKE = ("magnitude", "distance", "vs30")
_ROUGH = 4  # records
_FRAMES = 3000
_STEP_FLOOR = {
    "yield_displacement": ("length", 1e-5),
    "period": ("time", 0.1),
    "yield_rotation": ("angle", 1e-5),
}
_LARGEST = 10.0  # m, of a half size that is not remarked on
Form = Mapping[str, str]


def _support_values(form: Form, kind: str) -> dict[str, Any]:
    if kind != "bolts":
        return {key: form.get(key, "") for key in SUPPORT_KEYS[kind]} | _filled(
            form, *(["travel"] if kind == "isolator" else [])
        )
    with located("bolts"):
        pattern = dict(
            zip(("bolts", "bolt_size", "bolt_grade"), pattern_of(form.get("bolts", "")), strict=True)
        )
    spacing = dict.fromkeys(("bolt_spacing_width", "bolt_spacing_depth"), form.get("bolt_spacing_width", ""))
    spacing |= _filled(form, "bolt_spacing_depth")
    return pattern | spacing | {"stretch_length": form.get("stretch_length", "")}


def _filled(form: Form, *keys: str) -> dict[str, str]:
    return {key: form[key] for key in keys if form.get(key, "").strip()}


def _item_values(form: Form, kind: str) -> dict[str, Any]:
    values: dict[str, Any] = {key: form.get(key, "") for key in ("half_width", "half_height")}
    if _filled(form, "offset_width", "depth"):  # these go with the whole sizes
        values = {key.removeprefix("half_"): 2 * quantity(value, "length") for key, value in values.items()}
    values |= _filled(form, "offset_width", "depth", "wall_gap", "slack")
    values |= {"friction": form["base_friction"]} if _filled(form, "base_friction") else {}
    return values | ({"mass": form.get("mass", "")} if kind == "bolts" else {})


def _hazard(form: Form) -> dict[str, Any]:
    """A place or an uploaded curve, as the JSON that the page was given for it, or else two points."""
    if uploaded := form.get("hazard"):
        with expecting("the hazard", "an uploaded curve"):
            parsed = json.loads(uploaded)
            if "latitude" in parsed:
                return {key: parsed[key] for key in _PLACE if key in parsed}
            return {key: parsed[key] for key in ("name", "intensities", "annual_rates", "measure")}
    return {
        "name": form.get("site", "").strip() or "the site",
        "intensities": [form.get("level_1", ""), form.get("level_2", "")],
        "return_periods": [form.get("years_1", ""), form.get("years_2", "")],
    }


def _own_records(form: Form) -> dict[str, Any]:
    """The JSON that the page was given for its uploaded records, if they are chosen."""
    if form.get("suite") != "own":
        return {}
    with expecting("the records", "uploaded ones"):
        parsed = json.loads(form.get("own_records", ""))
        return {"key": str(parsed["key"]), "entry": dict(parsed["entry"]), "names": list(parsed["names"])}


@contextmanager
def _opened(form: Form, store: Path | None) -> Iterator[Callable[[], LoadedStudy]]:
    """What loads the form's study, beside its own records if it has any."""
    given_records = _own_records(form)
    if given_records and store is None:
        raise InputError("This page has no uploaded records.")
    folder = folder_of(store, given_records["key"]) if given_records and store else Path()
    try:
        with confined_to(folder):
            yield lambda: check_study(study_of(form), SECTIONS, folder, "")
    except InputError as error:
        message = str(error).replace(f"{folder}{os.sep}", "") if given_records else str(error)
        raise InputError(re.sub(r"(?m)^[,:] ", "", message)) from error


def study_of(form: Form) -> dict[str, Any]:
    kind = form.get("kind", "free")
    if kind not in SUPPORT_KEYS:
        raise unknown("support", kind, SUPPORT_KEYS)
    supports = [
        {"name": _SUPPORT_NAMES[each], "kind": each} | _support_values(form, each)
        for each in dict.fromkeys([kind] if form.get("rough") else ["free", kind])
    ]
    # A page must answer promptly, and very stiff or very small things take very short steps.
    floors = {key: _STEP_FLOOR[key] for key in SUPPORT_KEYS[kind] if key in _STEP_FLOOR} | dict.fromkeys(
        ("half_width", "half_height"), ("length", 0.005)
    )
    for key, (dimension, least) in floors.items():
        with located(key):
            if 0 < quantity(form.get(key, ""), dimension) < least:
                raise InputError("is too small for this page. Use a study file.")
    earthquake = _filled(form, *_EARTHQUAKE)
    hazard = _hazard(form)
    if earthquake and "latitude" in hazard:
        raise InputError(
            f"{next(iter(earthquake))}: the national model has the place's earthquakes. Clear this."
        )
    for key in _EARTHQUAKE:
        if earthquake and key not in earthquake:
            raise InputError(f"{key}: give the magnitude, the distance and Vs30 together, or none of them.")
    records: dict[str, Any] = {"name": form.get("suite", ""), "suite": form.get("suite", "")}
    if given_records := _own_records(form):
        records = {"name": "my records"} | {
            key: given_records["entry"][key]
            for key in ("files", "unit", "dt")
            if key in given_records["entry"]
        }
    if form.get("rough"):
        records["count"] = min(_ROUGH, len(given_records["names"])) if given_records else _ROUGH
    draws_on_all = (earthquake or "latitude" in hazard) and not (given_records or form.get("rough"))
    return {
        "format": 1,
        "title": "Will it topple?",
        **({"note": " ".join(_assumed(form))} if _assumed(form) else {}),
        **({} if draws_on_all else {"records": [records]}),
        "hazard": [hazard | earthquake],
        "equipment": [{"name": form.get("name", "").strip() or "the item"} | _item_values(form, kind)],
        "supports": supports,
    }


def _as_read(form: Form) -> str:
    width, height = (2 * quantity(form[key], "length") for key in ("half_width", "half_height"))
    is_huge = max(width, height) > 2 * _LARGEST
    doubt = " That is very large: a number with no unit is in metres." if is_huge else ""
    return f"The item is read as {width:.3g} m wide, with its centre of mass {height / 2:.3g} m up.{doubt}"


def _assumed(form: Form) -> list[str]:
    """What was said of an uploaded hazard when it was read."""
    with expecting("the hazard", "an uploaded curve"):
        return [str(each) for each in json.loads(form.get("hazard") or "{}").get("warnings", ())]


def answer(form: Form, store: Path | None = None) -> dict[str, Any]:
    """The answer as a piece of a page, and the study file that repeats it."""
    with _opened(form, store) as load:
        study = study_of(form)
        document = document_of(results_of(run_sections(load)))
    parts = environment().get_template("parts.html").module
    if form.get("rough"):
        caution = (
            f"A rough first answer, from {study['records'][0]['count']} records. The full one is on its way."
        )
        return {"html": parts.answer([caution, *document.answers[:1]])}
    pieces = [
        parts.answer([*document.answers, _as_read(form)]),
        parts.figures(
            document.parts[0].charts[: 2 if {"latitude", "magnitude"} & study["hazard"][0].keys() else 1]
        ),
        parts.table(document.headline, False),
    ]
    return {
        "html": "".join([*pieces, parts.warnings([*_assumed(form), *document.about.warnings])]),
        "study": tomli_w.dumps(study),
    }


def history(form: Form, store: Path | None = None) -> dict[str, Any]:
    """The block on its support in one record, thinned to what an animation can show."""
    with _opened(form, store) as load, collect_warnings():
        study = Workspace(load())
        shaken = suite(study, None) if _own_records(form) else load_suite(form.get("suite", ""))
    item = study.find(Equipment, None)
    records = {record.name: record for record in shaken}
    if (name := form.get("record", "")) not in records:
        raise unknown("record", name, records)
    require_range("the PGA to watch, in g,", pga := quantity(form.get("pga", ""), "acceleration"), 0, 20)
    block = described(item).block()
    (*_, mounting) = mountings_of(item, supports_tried(study, item)[-1]).values()
    elevation = described(item).elevations(mounting)[0]
    record = records[name].scaled_to(pga)
    result: RockingResult | ShakingResult
    if not needs_contact(elevation) or isinstance(elevation.support, Isolator):
        even = Block(block.half_width - abs(block.offset), block.half_height)
        result = rock(even, record, elevation.support)
        block, paths = even, {"rotation": result.rotation, "base_displacement": result.base_displacement}
    else:
        result = follow(elevation, record)
        paths = {"rotation": result.rotation, "base_displacement": 0 * result.time, "gap": result.gap}
        # The picture turns about a corner, which itself carries the middle of the base along.
        paths["slip"] = result.displacement - np.sign(result.rotation) * block.half_width * (
            1 - np.cos(result.rotation)
        )
    frames = np.linspace(0, result.time[-1], _FRAMES)
    motion = {key: np.interp(frames, result.time, path).round(5).tolist() for key, path in paths.items()}
    verdict = (
        f"It topples at {result.time[-1]:.1f} s."
        if result.toppled
        else f"It stands, after tilting up to {math.degrees(result.peak_rotation):.1f}°."
    )
    if isinstance(result, ShakingResult) and not result.toppled:
        verdict += f" Its base moves up to {100 * result.peak_displacement:.1f} cm."
        verdict += " Its anchors break." if result.anchors_broke else ""
    size = {
        "half_width": block.half_width,
        "half_height": block.half_height,
        "offset": block.offset,
        "wall": elevation.wall,
    }
    return {**motion, **size, "duration": frames[-1], "verdict": verdict}


def record_names() -> dict[str, list[str]]:
    return {name: [record.name for record in load_suite(name)] for name in SUITES}


def warm_up() -> None:
    """Load the records, the solver and the drawing library before the first visitor asks."""
    form = {"half_width": "1", "half_height": "2", "suite": "p695-far-field"}
    form |= {"level_1": "0.5", "level_2": "1", "years_1": "500", "years_2": "2500"}
    record_names()
    answer(form)
