"""The answers of many cases, found on the workers and kept in the store."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from quakeyard.files.errors import InputError, WarningKind, located, warn, warnings_by_place
from quakeyard.files.plain import plain
from quakeyard.files.saved import Saved
from quakeyard.response.models import Limit
from quakeyard.response.rigid import FLEET
from quakeyard.risk.curves.results import CurveResult, Observed, SiteRisk
from quakeyard.risk.equipment import answers
from quakeyard.risk.equipment.answers import Answer, Setting
from quakeyard.risk.equipment.results import ScenarioRisk
from quakeyard.work.rows import run_lots

_FITS_PER_LOT, _SURFACES_PER_LOT = 100, 4
_NAME = "\0"  # stands for a case's name, which its answer does not depend on
_adapter: Any = cache(TypeAdapter)


class _Head(Saved):
    """An answer without its points, which follow it as bytes."""

    answer: Answer | None
    error: str
    warnings: dict[str, dict[str, None]]
    kinds: list[WarningKind]


def _packed(find: Callable[[], Answer]) -> bytes:
    head: dict[str, Any] = {"answer": None, "error": ""}
    points = np.zeros(0)
    with warnings_by_place() as head["warnings"]:
        try:
            answer = find()
        except InputError as error:
            head["error"] = str(error)
        else:
            curve, head["answer"] = answer.curve, plain(answer)
            points = np.hstack(
                [curve.observed.fractions, curve.probabilities, *(() if curve.band is None else curve.band)]
            )
            head["answer"]["curve"] |= {"intensities": [], "probabilities": [], "band": None}
            head["answer"]["curve"]["observed"] = {"intensities": [], "fractions": []}
    head["kinds"] = [message.kind for message in head["warnings"]]
    return json.dumps(head).encode() + b"\n" + points.tobytes()


def _renamed(risk: SiteRisk, name: str) -> SiteRisk:
    unknowns = risk.unknowns and {cause.replace(_NAME, name): share for cause, share in risk.unknowns.items()}
    return replace(risk, unknowns=unknowns, taken_as_exact=risk.taken_as_exact and [f'"{name}"'])


def _unpacked(setting: Setting, name: str, row: bytes) -> Answer:
    text, _, rest = row.partition(b"\n")
    head = _adapter(_Head).validate_json(text)
    for (message, places), kind in zip(head.warnings.items(), head.kinds, strict=True):
        for place in places:
            with located(place.replace(_NAME, name)):
                warn(message, kind)
        if not places:
            warn(message, kind)
    if head.answer is None:
        raise InputError(head.error.replace(_NAME, name))
    analysis, points = setting.analysis, np.frombuffer(rest)
    levels, grid = analysis.levels[: 0 if analysis.events else None], analysis.grid
    lines = points[levels.size :].reshape(-1, grid.size)
    restored = {
        "name": name,
        "intensities": grid,
        "probabilities": lines[0],
        "band": lines[1:] if len(lines) > 1 else None,
    }
    restored["risk"] = [_renamed(risk, name) for risk in head.answer.curve.risk]
    restored["observed"] = Observed(intensities=levels, fractions=points[: levels.size])
    return Answer(**vars(head.answer) | {"curve": CurveResult(**vars(head.answer.curve) | restored)})


def _answer(setting: Setting, limit: Limit, bits: bytes) -> bytes:
    """`bits` holds its failures, or is empty at a site with events."""
    analysis, failed = setting.analysis, None
    if bits:
        shape = len(analysis.records), analysis.levels.size
        failed = (
            np.unpackbits(np.frombuffer(bits, np.uint8), count=shape[0] * shape[1]).reshape(shape).view(bool)
        )

    def find() -> Answer:
        with located(f'"{_NAME}"'):
            estimate = analysis.estimate(limit, failed)
        return answers.answer(setting, _NAME, limit, estimate)

    return _packed(find)


def _answers(setting: Setting, rows: list[tuple[Limit, bytes]]) -> list[bytes]:
    return [_answer(setting, *row) for row in rows]


def answers_of(setting: Setting, limits: Mapping[str, Limit]) -> dict[str, Answer]:
    """A few are answered here, and the analysis keeps their curves. Many go to the workers."""
    analysis, every = setting.analysis, list(limits.values())
    if len(limits) < FLEET:
        estimates = analysis.estimates(limits)
        return {name: answers.answer(setting, name, limits[name], estimates[name]) for name in limits}
    for limit in {limit.model.analysis: limit for limit in every}.values():
        analysis.warn_of(limit)
    if analysis.events:
        rows = run_lots("Surfaces", _answers, setting, [(limit, b"") for limit in every], _SURFACES_PER_LOT)
    else:
        bits = [np.packbits(failed).tobytes() for failed in analysis.failures(every)]
        rows = run_lots("Fitting", _answers, setting, list(zip(every, bits, strict=True)), _FITS_PER_LOT)
    rows.reverse()
    return {name: _unpacked(setting, name, rows.pop()) for name in limits}


def _ranges(setting: Setting, rows: list[tuple[Limit, str]]) -> list[bytes]:
    return [json.dumps(plain(answers.by_earthquake(setting, *row))).encode() for row in rows]


def by_earthquake(setting: Setting, limit: Limit, site: str) -> list[ScenarioRisk]:
    (row,) = run_lots("Other earthquakes", _ranges, setting, [(limit, site)], 1)
    return _adapter(list[ScenarioRisk]).validate_json(row)
