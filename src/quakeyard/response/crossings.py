"""When, within a step of `h`, gap + speed·t + pull·t²/2 + jerk·t³/6 reaches zero, given that it does.

The two cases take one history or lanes of them.
"""

from quakeyard.response.lanes import Real, above, greater, if_positive, magnitude, root
from quakeyard.work.compiling import inlined


@inlined
def _if_between(low: Real, value: Real, high: Real, otherwise: Real) -> Real:
    """`value` if it is a number from `low` to `high`."""
    value = if_positive(magnitude(value) + 1.0, value, otherwise)
    return if_positive(low - value, otherwise, if_positive(value - high, otherwise, value))


@inlined
def _real_root(square: Real) -> Real:
    return root(greater(square, 0.0))


@inlined
def time_back(speed: Real, pull: Real, jerk: Real, h: Real) -> Real:
    """With no gap it is leaving zero, and dividing by t leaves a quadratic."""
    spread = _real_root(pull * pull / 4 - 2 * jerk * speed / 3)
    falls = 0.0 - pull
    numerator = if_positive(falls, 2 * speed, -3 * (pull / 2 + spread))
    denominator = if_positive(falls, spread - pull / 2, jerk)
    return _if_between(0.0, numerator / denominator, h, h)


@inlined
def time_to_close(gap: Real, speed: Real, pull: Real, jerk: Real, h: Real) -> Real:
    """By Newton's method, kept within a bracket. A lane with no gap is not waited for."""
    low, high = h * 0.0, h
    time = 2 * gap / (_real_root(speed * speed - 2 * pull * gap) - speed)
    unsettled = gap
    for _ in range(40):
        tried = _if_between(low, time, high, (low + high) / 2)
        left = gap + tried * (speed + tried * (pull / 2 + tried * jerk / 6))
        change = left / (speed + tried * (pull + tried * jerk / 2))
        low = if_positive(unsettled, if_positive(left, tried, low), low)
        high = if_positive(unsettled, if_positive(left, high, tried), high)
        time = if_positive(unsettled, tried - change, time)
        # After so small a change, the next would be about 1e-6·h.
        unsettled = if_positive(1e-3 * h - magnitude(change), 0.0, unsettled)
        if not above(unsettled, 0.0):
            break
    return if_positive(low - time, low, if_positive(time - high, high, time))


@inlined
def time_to(gap: float, speed: float, pull: float, jerk: float, h: float) -> float:
    return time_back(speed, pull, jerk, h) if gap <= 0 else time_to_close(gap, speed, pull, jerk, h)
