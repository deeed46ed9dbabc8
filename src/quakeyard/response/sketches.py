"""Outlines of what is checked, for a sketch to scale."""

from itertools import pairwise
from typing import Any

import numpy as np

from quakeyard.codes.anchorage import Anchorage
from quakeyard.codes.outlines import Outline
from quakeyard.response.bolts import Bolts
from quakeyard.response.equipment import RigidEquipment
from quakeyard.response.fixings import Fixings
from quakeyard.response.frames import Frame

_PLAN, _SIDE = "Plan (x to the right, y up)", "Elevation (x to the right)"


def _line(view: str, style: Any, *points: Any) -> Outline:
    return Outline(view=view, style=style, points=np.array(points, float))


def _box(view: str, style: str, left: float, right: float, low: float, high: float) -> Outline:
    return _line(view, style, (left, low), (right, low), (right, high), (left, high), (left, low))


def of_rigid(item: RigidEquipment, fixings: Fixings) -> list[Outline]:
    block, found = item.block(), []
    half = block.half_width
    deep = item.depth / 2 if item.depth else max(block.half_width, fixings.spacings[1] / 2)
    anchorage = fixings.anchorage if isinstance(fixings, Bolts) else None
    if anchorage and np.isfinite(anchorage.pad).all():
        left, right, near, far = anchorage.pad
        found += [
            _box(_PLAN, "concrete", left, right, near, far),
            _box(_SIDE, "concrete", left, right, -anchorage.thickness, 0),
        ]
    found += [
        _box(_PLAN, "item", -half, half, -deep, deep),
        _box(_SIDE, "item", -half, half, 0, item.height or 2 * block.half_height),
    ]
    found += [_line(_PLAN, "fixing", point) for point in fixings.points]
    for x in np.unique(fixings.points[:, 0]):
        found.append(_line(_SIDE, "fixing", (x, 0), *([(x, -anchorage.embedment)] if anchorage else [])))
    centres = {_PLAN: (block.offset, item.offset_depth or 0.0), _SIDE: (block.offset, block.half_height)}
    found += [_line(view, "centre", point) for view, point in centres.items()]
    return found + _dimensions(fixings, anchorage, (half, deep), block.half_height)


def _dimensions(
    fixings: Fixings, anchorage: Anchorage | None, halves: tuple[float, float], centre_height: float
) -> list[Outline]:
    """Spacings and edge distances below and beside the plan, and heights beside the elevation."""
    across, along = ([-spacing / 2, spacing / 2] for spacing in fixings.spacings)
    if anchorage and np.isfinite(anchorage.pad).all():
        left, right, near, far = anchorage.pad
        across, along = [left, *across, right], [near, *along, far]
    reach_x, reach_y = max(halves[0], across[-1]), max(halves[1], along[-1])
    gap = 0.14 * max(reach_x, reach_y, centre_height)
    found = [_line(_PLAN, "dimension", (a, -reach_y - gap), (b, -reach_y - gap)) for a, b in pairwise(across)]
    found += [_line(_PLAN, "dimension", (reach_x + gap, a), (reach_x + gap, b)) for a, b in pairwise(along)]
    heights = [(reach_x + gap, centre_height)]
    if anchorage:
        heights.append((reach_x + gap, -anchorage.embedment))
    if anchorage and anchorage.thickness_is_measured:
        heights.append((-reach_x - gap, -anchorage.thickness))
    return found + [_line(_SIDE, "dimension", (x, 0), (x, height)) for x, height in heights]


def of_frame(frame: Frame) -> list[Outline]:
    found = []
    for beam in frame.beams:
        start, end = (np.array([node.x, node.z]) for node in map(frame.node, (beam.start, beam.end)))
        across = (end - start)[::-1] * [1, -1] / np.linalg.norm(end - start) * beam.depth / 2
        corners = start - across, start + across, end + across, end - across, start - across
        is_drawn_wide = beam.depth < np.linalg.norm(end - start) / 2 and beam.name != "stand"
        found.append(_line(_SIDE, "item", *(corners if is_drawn_wide else (start, end))))
    levels = sorted({node.z for node in frame.nodes})
    beside = max(node.x for node in frame.nodes) + 0.12 * (levels[-1] - levels[0])
    found += [_line(_SIDE, "dimension", (beside, low), (beside, high)) for low, high in pairwise(levels)]
    marked = [node for node in frame.nodes if node.fixed or node.mass]
    return found + [_line(_SIDE, "fixing" if node.fixed else "centre", (node.x, node.z)) for node in marked]
