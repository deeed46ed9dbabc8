"""Whether each of many blocks topples, in few and large pieces of work."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.motion.record import Suite
from quakeyard.response.fleet_kernel import FREE_CONSTANTS, topple_together
from quakeyard.response.rocking import topplings
from quakeyard.response.rocking_physics import LONGEST_STEP, Model, checked_model, read_only
from quakeyard.response.supports import Block, Support
from quakeyard.work.rows import run_lots
from quakeyard.work.store import fingerprint

_TOGETHER_PER_LOT, _APART_PER_LOT = 96, 24


@dataclass(frozen=True, eq=False)
class _Scaled:
    suite: Suite
    scales: Array

    @cached_property
    def digest(self) -> str:
        return fingerprint([self.suite, self.scales])


def _can_go_together(model: Model) -> bool:
    """A small block has a shorter step, which is its own."""
    return model.step == LONGEST_STEP and not (model.isolated or model.anchor_strength)


def _together(scaled: _Scaled, models: list[Model]) -> list[bytes]:
    constants = np.array([[getattr(model, name) for name in FREE_CONSTANTS] for model in models])
    liftoffs = np.array([model.liftoff for model in models])
    toppled = np.zeros((len(models), *scaled.scales.shape), bool)
    for index, (record, scales) in enumerate(zip(scaled.suite, scaled.scales, strict=True)):
        harshness = scales * record.pga / liftoffs[:, None]
        lifting = np.argsort(-harshness, axis=None)[: np.count_nonzero(harshness > 1 - 1e-9)]
        blocks, levels = np.unravel_index(lifting, harshness.shape)
        histories = np.column_stack([constants[blocks], scales[levels]])
        ground = read_only(record.acceleration)
        toppled[blocks, index, levels] = topple_together(histories, LONGEST_STEP, ground, record.dt)
    return [np.packbits(each).tobytes() for each in toppled]


def _apart(scaled: _Scaled, models: list[Model]) -> list[bytes]:
    return [np.packbits(topplings(tuple(each), scaled.suite, 0, scaled.scales)).tobytes() for each in models]


def fleet_topplings(
    cases: Sequence[tuple[Block, Support]], suite: Suite, scales: Array, workers: int | None
) -> Array:
    """Cases × records × levels."""
    longest = max(record.duration for record in suite)
    models = [checked_model(*case, False, longest) for case in cases]
    together = [model for model in models if _can_go_together(model)]
    apart = [model for model in models if not _can_go_together(model)]
    scaled = _Scaled(suite, scales)
    found = run_lots("Rocking", _together, scaled, together, _TOGETHER_PER_LOT, workers)
    found += run_lots("Rocking", _apart, scaled, apart, _APART_PER_LOT, workers)
    by_model = dict(zip(together + apart, found, strict=True))
    rows = [by_model[model] for model in models]
    packed = np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)
    return np.unpackbits(packed, axis=1, count=scales.size).view(bool).reshape(-1, *scales.shape)
