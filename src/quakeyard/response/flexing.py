"""The modes of a frame, and its peak demands by modal time history."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import ClassVar

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError
from quakeyard.files.units import G
from quakeyard.motion.oscillators import parts_for
from quakeyard.motion.record import Suite
from quakeyard.response.frames import Frame
from quakeyard.response.models import Model, Peaks
from quakeyard.work.compiling import kernel
from quakeyard.work.tasks import Task, run_tasks

RIGID_FREQUENCY = 60.0  # Hz; modes above it follow the ground, and are added as a static correction
_RECORDS_PER_TASK = 12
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
    roots = omegas * (-damping + 1j * np.sqrt(1 - np.square(damping)))
    decay = np.exp(roots * dt)
    constant = (decay - 1) / roots
    ramp = (constant / dt - 1) / roots
    return decay, (decay * ramp + constant - ramp) / roots.imag, ramp.imag / roots.imag


@kernel
def _linear_peaks(
    ground: Array, parts: int, silence: int, decay: Array, gain: Array, modal: Array, direct: Array
) -> Array:
    """The peak of each gauge, with `parts` steps to a sample. `modal` is gauges × modes."""
    states, peaks, before = np.zeros(decay.size, np.complex128), np.zeros(direct.size), 0.0
    for sample in range(1, ground.size + silence):
        start = ground[sample - 1] if sample <= ground.size else 0.0
        rise = ((ground[sample] if sample < ground.size else 0.0) - start) / parts
        for part in range(1, parts + 1):
            now = start + rise * part
            for mode in range(decay.size):
                state, push = states[mode], gain[mode]
                states[mode] = decay[mode] * state - complex(push.real * before, push.imag * before)
            for gauge in range(direct.size):
                value = direct[gauge] * now
                for mode in range(decay.size):
                    value += modal[gauge, mode] * states[mode].imag
                peaks[gauge] = max(peaks[gauge], abs(value))
            before = now
    return peaks


def _peaks(
    suite: Suite, rows: tuple[int, int], omegas: Array, damping: float, modal: Array, static: Array
) -> Array:
    # Sample finely enough for each mode that gives a demand a twentieth or more of its static value.
    weights = np.abs(modal) / omegas**2
    fastest = omegas[(weights >= 0.05 * weights.sum(axis=1, keepdims=True)).any(axis=0)].max(
        initial=omegas[0]
    )

    @cache
    def stepping(dt: float) -> tuple:
        parts = parts_for(dt, 4 * np.pi / fastest)
        decay, gain, prompt = steps_of(omegas, damping, dt / parts)
        return (
            parts,
            math.ceil(min(2 * np.pi / omegas[0], 60) / dt),
            decay,
            gain,
            modal,
            static - modal @ prompt,
        )

    records = suite.records[rows[0] : rows[1]]
    return G * np.array([_linear_peaks(record.acceleration, *stepping(record.dt)) for record in records])


def peak_demands(frame: Frame, modes: Modes, gauges: Array, suite: Suite) -> Array:
    """The peak of each gauge in each record as it is (records × gauges). Other levels are multiples of it."""
    modal = gauges @ modes.shapes * modes.participations
    constants = modes.omegas, frame.damping, modal, gauges @ modes.residual
    if modal.size <= _TOO_QUICK_TO_KEEP:
        return _peaks(suite, (0, len(suite)), *constants)
    starts = range(0, len(suite), _RECORDS_PER_TASK)
    return np.vstack(
        run_tasks(
            "Flexing", [Task(_peaks, (suite, (row, row + _RECORDS_PER_TASK), *constants)) for row in starts]
        )
    )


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
