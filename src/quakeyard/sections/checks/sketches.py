"""Outlines of what is checked, for a sketch to scale."""

from typing import Any

import numpy as np

from quakeyard.response.bolts import Bolts
from quakeyard.response.fixings import Fixings
from quakeyard.response.frames import Frame
from quakeyard.sections.checks.results import Outline
from quakeyard.sections.equipment.keys import Equipment
from quakeyard.sections.equipment.mountings import block_of

_PLAN, _SIDE = "Plan (x to the right, y up)", "Elevation (x to the right)"


def _line(view: str, style: Any, *points: Any) -> Outline:
    return Outline(view=view, style=style, points=np.array(points, float))


def _box(view: str, style: str, left: float, right: float, low: float, high: float) -> Outline:
    return _line(view, style, (left, low), (right, low), (right, high), (left, high), (left, low))


def of_rigid(item: Equipment, fixings: Fixings) -> list[Outline]:
    block, found = block_of(item), []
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
    centres = {_PLAN: (block.offset, item.offset_depth), _SIDE: (block.offset, block.half_height)}
    return found + [_line(view, "centre", point) for view, point in centres.items()]


def of_frame(frame: Frame) -> list[Outline]:
    found = []
    for beam in frame.beams:
        start, end = (np.array([node.x, node.z]) for node in map(frame.node, (beam.start, beam.end)))
        across = (end - start)[::-1] * [1, -1] / np.linalg.norm(end - start) * beam.depth / 2
        corners = start - across, start + across, end + across, end - across, start - across
        is_drawn_wide = beam.depth < np.linalg.norm(end - start) / 2 and beam.name != "stand"
        found.append(_line(_SIDE, "item", *(corners if is_drawn_wide else (start, end))))
    marked = [node for node in frame.nodes if node.fixed or node.mass]
    return found + [_line(_SIDE, "fixing" if node.fixed else "centre", (node.x, node.z)) for node in marked]
