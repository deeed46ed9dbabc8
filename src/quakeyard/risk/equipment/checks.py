"""The code check of a rigid item, a post or a frame, from its worksheet to its verdict."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any, get_args

from quakeyard.codes.anchorage import AnchorKind
from quakeyard.codes.ieee_693 import Datasheet
from quakeyard.codes.outlines import Outline
from quakeyard.codes.worksheet import Worksheet
from quakeyard.files.errors import InputError, require_positive, require_range, unknown
from quakeyard.response import sketches
from quakeyard.response.bolt_tables import grade_name, size_name
from quakeyard.response.bolts import BOLT_KEYS, Bolts
from quakeyard.response.equipment import Mounting, RigidEquipment
from quakeyard.response.fixings import WELD_KEYS, Fixings
from quakeyard.response.flexing import Flexing
from quakeyard.response.posts import Post, alone
from quakeyard.response.qualifying import check_frame, check_post, check_slack, frame_height, whole_height
from quakeyard.risk.curves.results import CurveResult
from quakeyard.risk.equipment.check_results import ItemCheck
from quakeyard.risk.rates import Risk

_AS_WORDS = {"bolt_size": size_name, "bolt_grade": grade_name}
_YES_OR_NO = ("cracked", "edge_bars", "grouted", "torqued")


def qualify_anchorage(
    width: float,
    height: float,
    mass: float,
    level: str = "high",
    *,
    depth: float | None = None,
    centre_height: float | None = None,
    offset_width: float | None = None,
    offset_depth: float | None = None,
    overstrength: float = 2.0,
    **fixings: Any,
) -> ItemCheck:
    """Check a rigid item's bolts or welds by IEEE 693 and ACI 318, at the "high" or "moderate" level.

    `fixings` are the keys of a study's bolts, concrete and welds, in m, N and Pa. The result has a `verdict`,
    its `checks`, and what is `unchecked` for lack of data. With anything unchecked, it cannot pass.

    >>> bolts = {"bolts": 4, "bolt_size": "M12", "bolt_grade": "8.8", "stretch_length": 0.1}
    >>> spacings = {"bolt_spacing_width": 1.8, "bolt_spacing_depth": 1.8}
    >>> qualify_anchorage(2, 4, 30_000, depth=2, **bolts, **spacings).verdict
    'fails'
    """
    for name, size in {"width": width, "height": height, "mass": mass}.items():
        require_positive(name, size)
    if depth is not None:
        require_positive("depth", depth)
    elif offset_depth:
        raise InputError("an offset_depth needs a depth.")
    if centre_height is not None:
        require_range("centre_height", centre_height, 1e-6, height)
    require_range("overstrength", overstrength, 1.4, 4)
    item = RigidEquipment(
        width=width,
        height=height,
        mass=mass,
        depth=depth,
        centre_height=centre_height,
        offset_width=offset_width,
        offset_depth=offset_depth,
    )
    is_welded = "welds" in fixings
    keys = {
        key: _checked(key, value, WELD_KEYS if is_welded else BOLT_KEYS) for key, value in fixings.items()
    }
    mounting = Mounting(item.welds(keys) if is_welded else item.bolts(keys))
    return rigid_check(
        "The item", Worksheet(), item, mounting, level, overstrength, "bolt_spacing_depth" in keys
    )


def _checked(key: str, value: Any, known: Iterable[str]) -> Any:
    if key not in known:
        raise unknown("key", key, known)
    if key in _AS_WORDS:
        return _AS_WORDS[key](str(value))
    if key == "anchor_kind":
        if value not in get_args(AnchorKind):
            raise unknown(key, value, get_args(AnchorKind))
    elif key in _YES_OR_NO:
        if not isinstance(value, bool):
            raise InputError(f"{key} must be True or False, not {value!r}.")
    elif key == "anchor_category" and value not in (1, 2, 3):
        raise InputError(f"anchor_category must be 1, 2 or 3, not {value!r}.")
    else:
        require_positive(key, value)
    return value


def rigid_check(
    name: str,
    sheet: Worksheet,
    item: RigidEquipment,
    mounting: Mounting,
    level: str,
    overstrength: float,
    has_both_spacings: bool,
) -> ItemCheck:
    fixings = mounting.support
    if not isinstance(fixings, Fixings):
        sheet.lack("anything but bolts and welds, and it has neither", "anchorage")
        return _finished(name, sheet, "Not bolted or welded", [], None)
    item.elevations(mounting)  # for its check that they lie on the base
    offsets = item.offset_width or 0.0, item.offset_depth or 0.0
    fixings.check(sheet, item.block().half_height, offsets, level, overstrength)
    if isinstance(fixings, Bolts) and not has_both_spacings:
        sheet.lack("the bolts' spacing along the depth (give bolt_spacing_depth)", "layout of the bolts")
    if not item.given("centre_height", "half_height"):
        sheet.remarks.append("With no centre_height, its centre of mass is taken at half of its height.")
    if not item.given("offset_width", "offset_depth"):
        sheet.remarks.append("With no offsets, its centre of mass is taken over the middle of its fixings.")
    return _finished(name, sheet, f"Rigid, on {fixings}", sketches.of_rigid(item, fixings), False)


def post_check(
    name: str,
    sheet: Worksheet,
    post: Post,
    level: str,
    datasheet: Datasheet,
    neighbours: Mapping[str, tuple[float, float]],
) -> ItemCheck:
    """`neighbours` has, for each conductor, the travel of its other post and its own slack."""
    check_post(sheet, post, level, datasheet)
    check_slack(sheet, neighbours)
    kind = datasheet.kind or "post"
    described = f"{datasheet.kilovolts:g} kV {kind}" if datasheet.kilovolts else kind.capitalize()
    needs_test = datasheet.needs_test(whole_height(post))
    return _finished(name, sheet, described, sketches.of_frame(alone(post).frame), needs_test)


def frame_check(
    name: str,
    sheet: Worksheet,
    model: Flexing,
    level: str,
    datasheet: Datasheet,
    limits: Mapping[str, tuple[str, float]],
    beta: float,
) -> ItemCheck:
    check_frame(sheet, model, level, limits, beta, datasheet)
    needs_test = datasheet.needs_test(frame_height(model))
    return _finished(name, sheet, "A plane frame", sketches.of_frame(model.frame), needs_test)


def _finished(
    name: str, sheet: Worksheet, described: str, sketch: list[Outline], needs_test: bool | None
) -> ItemCheck:
    given = [(step.symbol, f"{step.value:.7g}") for step in sheet.steps if step.formula is None]
    return ItemCheck(
        name=name,
        verdict=sheet.verdict,
        described=described,
        checks=sheet.checks,
        unchecked=sheet.unchecked,
        remarks=sheet.remarks,
        steps=sheet.steps,
        sketch=sketch,
        inputs_sha256=hashlib.sha256(json.dumps([name, described, given]).encode()).hexdigest(),
        needs_test=needs_test,
        requirements=sheet.requirements,
    )


def worst_risk(results: Iterable[CurveResult], site: str | None) -> Risk | None:
    """Of a curve with states, it is the last, which is breaking."""
    lasts = [risks[-1] for each in results if (risks := [risk for risk in each.risk if risk.hazard == site])]
    worst = max(lasts, key=lambda risk: risk.probability, default=None)
    return worst and Risk(**{key: getattr(worst, key) for key in Risk.__dataclass_fields__})
