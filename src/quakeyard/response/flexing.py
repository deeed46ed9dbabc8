"""The modes of a frame, and its peak demands by modal time history."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError
from quakeyard.files.units import G
from quakeyard.motion.oscillators import parts_for
from quakeyard.motion.record import Suite
from quakeyard.response.frames import Frame
from quakeyard.response.lanes import WIDTH
from quakeyard.response.modal_kernel import STRETCH, modal_peaks
from quakeyard.response.models import Model, Peaks
from quakeyard.work.tasks import Task, run_tasks

RIGID_FREQUENCY = 60.0  # Hz; modes above it follow the ground, and are added as a static correction
_TOO_QUICK_TO_KEEP = 24  # gauges × modes


@dataclass(frozen=True)
class Modes:
    """Mass-normalized modes, slowest first, and what the rest add per unit of ground acceleration."""

    omegas: Array
    shapes: Array  # freedoms × modes
    participations: Array
    mass_shares: Array
    residual: Array

    @property
    def periods(self) -> Array:
        return 2 * np.pi / self.omegas


def find_modes(frame: Frame, rigid_from: float = RIGID_FREQUENCY) -> Modes:
    from scipy.linalg import LinAlgError, eigh

    model = frame.assembly
    free = np.ix_(model.free, model.free)
    try:
        # Solved for 1/ω², which allows freedoms without mass and is most exact for the slow modes.
        flexibilities, vectors = eigh(model.mass[free], model.stiffness[free])
    except LinAlgError as error:
        raise InputError("the model is a mechanism, or its stiffnesses differ too much to solve.") from error
    count = max(int((flexibilities > (2 * np.pi * rigid_from) ** -2).sum()), 1)
    omegas = flexibilities[::-1][:count] ** -0.5
    shapes, static = np.zeros((model.free.size, count)), np.zeros(model.free.size)
    shapes[model.free] = vectors[:, ::-1][:, :count] * omegas
    inertia = model.mass @ model.horizontal
    participations = shapes.T @ inertia
    static[model.free] = vectors @ (vectors.T @ inertia[model.free])
    residual = shapes @ (participations / omegas**2) - static
    return Modes(omegas, shapes, participations, participations**2 / (model.horizontal @ inertia), residual)


def displacement_gauge(frame: Frame, node: str, relative_to: str | None = None) -> Array:
    """The row that gives a node's horizontal displacement, in m, from the ground or from another node."""
    row = np.zeros(frame.assembly.free.size)
    row[frame.first_freedom(node)] = 1
    if relative_to is not None:
        row[frame.first_freedom(relative_to)] -= 1
    return row


def stress_gauge(frame: Frame, beam: str) -> Array:
    """The row that gives the bending stress, in Pa, at the start of a beam."""
    section = frame.beam(beam)
    return frame.assembly.root_moments[beam] * section.depth / 2 / section.inertia


def steps_of(omegas: Array, damping: Array | float, dt: float) -> tuple[Array, Array, Array]:
    """Exact steps of modes under forces f that are linear between samples, for a complex state s of each.

    s ← decay·s + gain·f before a step, and after it the mode's displacement is Im s + prompt·f.
    """
    decay, from_start, from_end = _exact_step(omegas, damping, dt)
    return decay, decay * from_end + from_start, from_end.imag


def _exact_step(omegas: Array, damping: Array | float, dt: Array | float) -> tuple[Array, Array, Array]:
    """q ← decay·q + from_start·f₀ + from_end·f₁, where a mode's displacement is Im q."""
    roots = omegas * (-damping + 1j * np.sqrt(1 - np.square(damping)))
    decay = np.exp(roots * dt)
    constant = (decay - 1) / roots
    ramp = (constant / dt - 1) / roots
    return decay, (constant - ramp) / roots.imag, ramp / roots.imag


class _Batch(NamedTuple):
    rows: Array  # of its records in the suite. The last is repeated to fill the lanes.
    steps: Array
    ground: Array  # stretches × samples × lanes, with a silent stretch at the end
    strongest: Array  # stretches × lanes


@lru_cache(maxsize=2)
def _batches(suite: Suite) -> list[_Batch]:
    """Records of like length run side by side."""
    order, batches = np.argsort([record.acceleration.size for record in suite], kind="stable"), []
    for rows in np.pad(order, (0, -order.size % WIDTH), "edge").reshape(-1, WIDTH):
        records = [suite.records[row] for row in rows]
        samples = np.zeros(((math.ceil(records[-1].acceleration.size / STRETCH) + 1) * STRETCH + 1, WIDTH))
        for lane, record in enumerate(records):
            samples[: record.acceleration.size, lane] = record.acceleration
        ground = sliding_window_view(samples, STRETCH + 1, axis=0)[::STRETCH].swapaxes(1, 2).copy()
        steps = np.array([record.dt for record in records])
        batches.append(_Batch(rows, steps, ground, np.abs(ground).max(axis=1)))
    return batches


def _step_tables(omegas: Array, damping: float, steps: Array) -> Array:
    """Batches × the kernel's rows × lanes, from batches × lanes of time steps."""
    distinct, which = np.unique(steps, return_inverse=True)
    factors = np.stack(_exact_step(omegas, damping, distinct[:, None]), axis=2)
    return factors.view(float).reshape(distinct.size, -1)[which.reshape(steps.shape)].swapaxes(1, 2).copy()


def _peaks(suite: Suite, some: slice, omegas: Array, damping: float, modal: Array, static: Array) -> Array:
    """Lanes × gauges, for some of the suite's batches."""
    # Sample finely enough for each mode that gives a demand a twentieth or more of its static value.
    weights = np.abs(modal) / omegas**2
    matters = (weights >= 0.05 * weights.sum(axis=1, keepdims=True)).any(axis=0)
    batches = _batches(suite)[some]
    period = 4 * np.pi / omegas[matters].max(initial=omegas[0])
    steps = np.array([batch.steps for batch in batches])
    parts = np.vectorize(cache(partial(parts_for, period=period)), otypes=[float])(steps)
    wholes, finer = _step_tables(omegas, damping, steps), _step_tables(omegas, damping, steps / parts)
    spans = steps[:, None]
    growths = np.minimum(spans**2 / 2, spans / (omegas * math.sqrt(1 - damping**2))[:, None])
    silences = np.ceil(min(2 * np.pi / omegas[0], 60) / steps.min(axis=1) / STRETCH).astype(int)
    peaks = []
    for index, batch in enumerate(batches):
        model = wholes[index], finer[index], parts[index, None], growths[index], -modal, static
        peaks.append(modal_peaks(model, batch.ground, batch.strongest, len(batch.ground) + silences[index]))
    return G * np.hstack(peaks).T


def _batch_peaks(suite: Suite, number: int, *constants: Any) -> Array:
    return _peaks(suite, slice(number, number + 1), *constants)


def peak_demands(frame: Frame, modes: Modes, gauges: Array, suite: Suite) -> Array:
    """The peak of each gauge in each record as it is (records × gauges). Other levels are multiples of it."""
    modal = gauges @ modes.shapes * modes.participations
    constants = modes.omegas, frame.damping, modal, gauges @ modes.residual
    batches = _batches(suite)
    peaks = np.zeros((len(suite), len(gauges)))
    if modal.size <= _TOO_QUICK_TO_KEEP:
        found = [_peaks(suite, slice(None), *constants)]
    else:
        tasks = [Task(_batch_peaks, (suite, number, *constants)) for number in range(len(batches))]
        found = run_tasks("Flexing", tasks)
    peaks[np.concatenate([batch.rows for batch in batches])] = np.vstack(found)
    return peaks


@dataclass(frozen=True, eq=False)
class Flexing(Model):
    """A frame, with a row of `gauges` for each demand that it reports."""

    analysis: ClassVar = "flexing"
    is_linear: ClassVar = True
    frame: Frame
    gauges: Mapping[str, Array]
    _as_recorded: dict[Suite, Array] = field(default_factory=dict, repr=False)

    @cached_property
    def modes(self) -> Modes:
        return find_modes(self.frame)

    @property
    def periods(self) -> tuple[float, ...]:
        """Those of the modes that move a tenth of the mass or more, and always the first."""
        return tuple(
            self.modes.periods[(self.modes.mass_shares >= 0.1) | (self.modes.omegas == self.modes.omegas[0])][
                :3
            ].tolist()
        )

    def peaks(self, suite: Suite, scales: Array, workers: int | None = None) -> Peaks:
        if suite not in self._as_recorded:
            self._as_recorded[suite] = peak_demands(
                self.frame, self.modes, np.array(list(self.gauges.values())), suite
            )
        return {
            name: scales * each[:, None]
            for name, each in zip(self.gauges, self._as_recorded[suite].T, strict=True)
        }
