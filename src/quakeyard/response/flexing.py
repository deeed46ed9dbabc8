"""The modes of a frame, and its peak demands by modal time history."""

from dataclasses import dataclass

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError
from quakeyard.motion.oscillators import oscillate, refined
from quakeyard.motion.record import Suite
from quakeyard.response.frames import Frame
from quakeyard.work.tasks import Task, run_tasks

RIGID_FREQUENCY = 60.0  # Hz; modes above it follow the ground, and are added as a static correction
_RECORDS_PER_TASK = 5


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


def find_modes(frame: Frame) -> Modes:
    from scipy.linalg import LinAlgError, eigh

    model = frame.assembly
    free = np.ix_(model.free, model.free)
    try:
        # Solved for 1/ω², which allows freedoms without mass and is most exact for the slow modes.
        flexibilities, vectors = eigh(model.mass[free], model.stiffness[free])
    except LinAlgError as error:
        raise InputError("the model is a mechanism, or its stiffnesses differ too much to solve.") from error
    count = max(int((flexibilities > (2 * np.pi * RIGID_FREQUENCY) ** -2).sum()), 1)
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


def _peaks(suite: Suite, first: int, omegas: Array, damping: float, modal: Array, static: Array) -> Array:
    # Sample finely enough for each mode that gives a demand a twentieth or more of its static value.
    weights = np.abs(modal) / omegas**2
    shortest = (
        2
        * np.pi
        / omegas[(weights >= 0.05 * weights.sum(axis=1, keepdims=True)).any(axis=0)].max(initial=omegas[0])
    )
    peaks = []
    for record in suite.records[first : first + _RECORDS_PER_TASK]:
        ground, dt = refined(record, 2 * shortest, silence=min(2 * np.pi / omegas[0], 60))
        displacement, _ = oscillate(ground, dt, omegas, damping)
        peaks.append(np.abs(modal @ displacement.T + np.outer(static, ground)).max(axis=1))
    return np.array(peaks)


def peak_demands(frame: Frame, modes: Modes, gauges: Array, suite: Suite) -> Array:
    """The peak of each gauge in each record as it is (records × gauges). Other levels are multiples of it."""
    constants = (
        modes.omegas,
        frame.damping,
        gauges @ modes.shapes * modes.participations,
        gauges @ modes.residual,
    )
    tasks = [Task(_peaks, (suite, first, *constants)) for first in range(0, len(suite), _RECORDS_PER_TASK)]
    return np.vstack(run_tasks("Flexing", tasks))
