"""A rigid block sliding both ways on Coulomb friction, solved exactly phase by phase."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from quakeyard.display.chart import Chart, Series
from quakeyard.display.notebook import Displayable
from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, require_positive
from quakeyard.files.units import G
from quakeyard.motion.record import Record, Suite
from quakeyard.work.compiling import inlined, kernel
from quakeyard.work.tasks import Task

_MOST_PHASES = 8  # one ramp of the record has room for four


@dataclass(frozen=True, eq=False)
class SlidingResult(Displayable):
    """How far a block slid from where it stood, in m."""

    peak_displacement: float
    final_displacement: float
    time: Array = field(repr=False)
    displacement: Array = field(repr=False)

    def _chart(self) -> Chart:
        title = f"Slides up to {self.peak_displacement:.3g} m"
        return Chart(title, "Time (s)", "Displacement (m)", [Series("", self.time, self.displacement)])

    def _columns(self) -> dict[str, Any]:
        return {"time_s": self.time, "displacement_m": self.displacement}


@inlined
def _time_to_stop(speed: float, push: float, jerk: float) -> float:
    """When speed + push·t + jerk·t²/2 first comes back to zero."""
    square = push * push - 2 * jerk * speed
    if push < 0 <= square:
        return 2 * speed / (math.sqrt(square) - push)
    return -(push + math.sqrt(square)) / jerk if jerk < 0 else math.inf


@inlined
def _slide(ground: Array, dt: float, scale: float, static: float, kinetic: float, history: Array) -> float:
    """The peak of |x|, where ẍ = −üg − μk·g·sgn ẋ while sliding, and the block sticks while |üg| ≤ μs·g."""
    x = speed = direction = peak = 0.0
    for i in range(ground.size - 1):
        start, end = ground[i] * scale, ground[i + 1] * scale
        if direction != 0 or max(abs(start), abs(end)) > static:
            left, slope = dt, (end - start) / dt
            for _ in range(_MOST_PHASES):
                now = end - slope * left
                if direction == 0:
                    if abs(now) <= static:
                        if abs(end) <= static:
                            break
                        now = math.copysign(static, end)
                        left = (end - now) / slope
                    direction = -math.copysign(1.0, now)
                push, jerk = -direction * now - kinetic, -direction * slope
                time = min(_time_to_stop(speed, push, jerk), left)
                x += direction * time * (speed + time * (push / 2 + time * jerk / 6))
                if time == left:
                    speed = max(speed + time * (push + time * jerk / 2), 0.0)
                    break
                left = left - time
                speed = 0.0
                direction = 0.0
                peak = max(peak, abs(x))
        if history.size:
            history[i + 1] = x * G
    x += direction * speed * speed / (2 * kinetic)  # it coasts to a stop once the ground is still
    if history.size:
        history[-2], history[-1] = x * G, speed / kinetic
    return max(peak, abs(x)) * G


@kernel
def _peaks(ground: Array, dt: float, scales: Array, static: float, kinetic: float, history: Array) -> Array:
    """`history` is empty, or gets the displacements, then the final one, then the time spent coasting."""
    peaks = np.zeros(scales.size)
    for index in range(scales.size):
        peaks[index] = _slide(ground, dt, scales[index], static, kinetic, history)
    return peaks


def friction_pair(friction: float, static_friction: float | None) -> tuple[float, float]:
    """The static and kinetic coefficients, checked."""
    static = friction if static_friction is None else static_friction
    require_positive("friction", friction)
    require_positive("static_friction", static)
    if static < friction:
        raise InputError(f"static_friction ({static:g}) cannot be below the kinetic friction ({friction:g}).")
    return float(static), float(friction)


def slide(record: Record, friction: float, *, static_friction: float | None = None) -> SlidingResult:
    """Shake a block that cannot rock. `friction` is kinetic, and static too unless that is given.

    The method is that of Newmark (1965), Effects of earthquakes on dams and embankments.

    >>> round(slide(Record([0.5] * 101, dt=0.01), friction=0.25).peak_displacement, 4)
    2.4517
    """
    history = np.zeros(record.acceleration.size + 2)
    peak = _peaks(
        record.acceleration, record.dt, np.ones(1), *friction_pair(friction, static_friction), history
    )[0]
    time = np.append(record.time, record.duration + max(history[-1], record.dt))
    return SlidingResult(float(peak), float(history[-2]), time, history[:-1])


def _suite_peaks(suite: Suite, scales: Array, static: float, kinetic: float) -> Array:
    rows = zip(suite, scales, strict=True)
    return np.array(
        [_peaks(r.acceleration, r.dt, row.copy(), static, kinetic, np.zeros(0)) for r, row in rows]
    )


def sliding_task(suite: Suite, scales: Array, friction: float, static_friction: float | None) -> Task:
    """The task whose result is the peak displacement at each of `scales` (records × levels)."""
    return Task(_suite_peaks, (suite, scales, *friction_pair(friction, static_friction)))
