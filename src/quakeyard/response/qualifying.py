"""A post under the required response spectrum of IEEE 693."""

import math
from dataclasses import dataclass

import numpy as np

from quakeyard.files.errors import InputError
from quakeyard.files.units import G
from quakeyard.motion.spectra import ieee_693_spectrum
from quakeyard.response.posts import TOP, Post, alone, flanges_of, strengths_of, weight_moments

_RIGID_PERIOD = 0.01  # s, at which the spectrum is the ground's own peak
# The standard's text was not at hand, so these three are unconfirmed. See docs/posts.md.
_VERTICAL = 0.8  # of the horizontal spectrum
_ALLOWED = 0.5  # of the strength
_SLACK = 1.5  # times the travel


@dataclass(frozen=True)
class Check:
    name: str
    demand: float
    capacity: float
    ratio: float


@dataclass(frozen=True)
class Qualification:
    """In N·m and m. `root_moment` and `top_displacement` are along one axis, with no weight.

    The checks join all three directions and the weight. `slack` is this post's part of a conductor's.
    """

    level: str
    root_moment: float
    top_displacement: float
    slack: float
    checks: list[Check]
    passes: bool


def qualify(post: Post, level: str = "high") -> Qualification:
    """Check a post, standing alone, at the "high" or "moderate" level. Modes and directions join by SRSS.

    It is an analysis at the post's own damping, and does not replace a shake-table test.

    >>> from quakeyard import Stand
    >>> post = Post(2.6, 420, 0.3, 0.03, 7e10, 3e4, 6e6, 20, Stand(2.5, 150, 8e6))
    >>> round(qualify(post).root_moment / 1e3, 1), qualify(post, "moderate").passes
    (10.6, True)
    """
    if not isinstance(post, Post):
        raise InputError(f"qualify needs a Post, not {type(post).__name__}.")
    model = alone(post)
    modes = model.modes
    *spectrum, ground = G * ieee_693_spectrum(np.append(modes.periods, _RIGID_PERIOD), level, post.damping)
    displacements = modes.participations * np.array(spectrum) / modes.omegas**2
    peaks = {
        name: math.hypot(*(gauge @ modes.shapes * displacements), gauge @ modes.residual * ground)
        for name, gauge in model.gauges.items()
    }
    checks = []
    for flange, strength, weight in zip(
        flanges_of(post), strengths_of(post), weight_moments(post), strict=True
    ):
        # A leaning post is bent by the vertical shaking too, as by its weight. Across the lean, all its
        # length bends.
        upward = weight * _VERTICAL * max(spectrum) / G
        demand = math.hypot(peaks[flange], peaks[flange] / math.cos(post.tilt), upward) + weight
        checks.append(
            Check(f"moment at {flange}", demand, _ALLOWED * strength, demand / (_ALLOWED * strength))
        )
    passes = all(check.ratio <= 1 for check in checks)
    return Qualification(level, peaks["flange 1"], peaks[TOP], _SLACK * peaks[TOP], checks, passes)
