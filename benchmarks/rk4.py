"""The method of Jaimes and Candia, written plainly: fixed-step RK4 over the whole record.

It shares no code with the package. Events are noticed at the end of the step in which they happen.
A block at rest on a fixed base costs only a check for lift-off, and a history ends when it topples.
"""

import math

import numba
import numpy as np

G = 9.80665
FREE, ANCHORED, ISOLATED = 0, 1, 2
REST_STEPS = 20  # a bounce shorter than this many steps ends the chatter, which a fixed step would keep alive


@numba.njit(inline="always")
def _bouc_wen(rate: float, z: float, yield_at: float) -> float:
    return (rate - 0.5 * abs(rate) * z - 0.5 * rate * abs(z)) / yield_at


@numba.njit(inline="always")
def _rates(y: tuple, side: float, ground: float, kind: int, c: tuple) -> tuple:
    """The rates of (θ, θ̇, u, u̇, z), and the absolute acceleration under the block."""
    theta, omega, u, v, z = y
    alpha, p2, radius, anchor, yield_at, gamma, spring, friction = c
    sin = cos = 0.0
    if side != 0:
        sin, cos = math.sin(alpha * side - theta), math.cos(alpha * side - theta)
    base, z_rate = ground, 0.0
    if kind == ISOLATED:
        base = -spring * u - friction * G * z + gamma * radius * sin * (p2 * cos - omega**2)
        base /= 1 - gamma * radius * p2 * cos**2 / G
        z_rate = _bouc_wen(v, z, yield_at)
    turning = -p2 * (sin + base / G * cos)
    if kind == ANCHORED:
        turning -= anchor * z * math.cos(theta / 2)
        z_rate = _bouc_wen(omega, z, yield_at)
    return (omega, turning, v, base - ground, z_rate), base


@numba.njit(inline="always")
def _plus(y: tuple, k: tuple, h: float) -> tuple:
    return (y[0] + h * k[0], y[1] + h * k[1], y[2] + h * k[2], y[3] + h * k[3], y[4] + h * k[4])


@numba.njit(inline="always")
def _ground(record: np.ndarray, position: float) -> float:
    i = int(position)
    return record[i] + (record[i + 1] - record[i]) * (position - i) if i < record.size - 1 else 0.0


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _history(
    record: np.ndarray, dt: float, b: float, h: float, kind: int, s: tuple, step: float, silence: float
) -> tuple:
    alpha, radius = math.atan(b / h), math.hypot(b, h)
    p2 = 3 * G / (4 * radius)
    gamma = s[0] if kind == ISOLATED else 0.0
    anchor = 2 * p2 * s[0] * math.sin(alpha) if kind == ANCHORED else 0.0
    spring = (2 * math.pi / s[1]) ** 2 if kind == ISOLATED else 0.0
    c = (alpha, p2, radius, anchor, s[3] if kind == ISOLATED else s[1], gamma, spring, s[2])
    e = max(((4 - 3 * gamma) * (h / b) ** 2 - 2) / ((4 - 3 * gamma) * (h / b) ** 2 + 4), 0.0)
    y, side, peak, peak_base = (0.0, 0.0, 0.0, 0.0, 0.0), 0.0, 0.0, 0.0
    stride, lift, shift = step / dt, G * b / h, anchor * G / (p2 * math.cos(alpha))
    rest_speed = REST_STEPS * step * p2 * math.sin(alpha) / 2
    for n in range(int(((record.size - 1) * dt + silence) / step)):
        g0 = _ground(record, n * stride)
        if side == 0:
            drive = -spring * y[2] - s[2] * G * y[4] if kind == ISOLATED else g0 + shift * y[4]
            if abs(drive) > lift:
                side = -math.copysign(1.0, drive)
            elif kind != ISOLATED:
                continue
        g1, g2 = _ground(record, (n + 0.5) * stride), _ground(record, (n + 1) * stride)
        k1, _ = _rates(y, side, g0, kind, c)
        k2, _ = _rates(_plus(y, k1, step / 2), side, g1, kind, c)
        k3, _ = _rates(_plus(y, k2, step / 2), side, g1, kind, c)
        k4, _ = _rates(_plus(y, k3, step), side, g2, kind, c)
        y = _plus(_plus(_plus(_plus(y, k1, step / 6), k2, step / 3), k3, step / 3), k4, step / 6)
        if y[0] * side < 0:
            after = e * y[1] if abs(e * y[1]) > rest_speed else 0.0
            y = (y[0] * e if after else 0.0, after, y[2], y[3] + gamma * h * (y[1] - after), y[4])
            side = -side if after else 0.0
        if kind == ANCHORED and abs(y[0]) >= s[1] * s[2]:
            kind, shift = FREE, 0.0
        peak, peak_base = max(peak, abs(y[0])), max(peak_base, abs(y[2]))
        if peak >= math.pi / 2:
            break
    return peak >= math.pi / 2, peak, peak_base


def rock_rk4(
    block, record, support=None, step: float = 1e-4, silence: float = 0.0
) -> tuple[bool, float, float]:
    """Whether the block topples, its peak rotation and its base's peak displacement."""
    kind, values = FREE, (0.0, 1.0, 0.0, 1.0)
    if hasattr(support, "ductility"):
        kind, values = ANCHORED, (support.strength_ratio, support.yield_rotation, support.ductility, 1.0)
    elif support is not None:
        kind, values = (
            ISOLATED,
            (support.mass_ratio, support.period, support.friction, support.yield_displacement),
        )
    size = float(block.half_width), float(block.half_height)
    return _history(record.acceleration * G, record.dt, *size, kind, tuple(map(float, values)), step, silence)
