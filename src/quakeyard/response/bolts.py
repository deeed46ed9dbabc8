"""Anchor bolts, and the anchors that they make."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quakeyard.files.errors import InputError, require_positive, require_range, warn
from quakeyard.files.units import G
from quakeyard.response.bolt_tables import Steel, steel_of, stress_area
from quakeyard.response.concrete import median_pull_out
from quakeyard.response.supports import Anchors, Block

MODULUS = 200e9  # Pa
USABLE_ELONGATION = 0.25  # of the standard's, for threads and repeated loading: an assumption
ASSUMED_ELONGATION = 0.10  # of a steel that is given by its strengths alone
_STRONGEST_IN_SHEAR = 640e6, 800e6  # EN 1993-1-8 covers no stronger anchor bolt: its yield and its strength
_STRENGTHS = ("bolt_yield_strength", "bolt_tensile_strength")
STEEL_KEYS = ("bolt_grade", *_STRENGTHS, "bolt_elongation")
BOLT_KEYS = ("bolts", "bolt_size", *STEEL_KEYS, "bolt_spacing_width", "bolt_spacing_depth")
CONCRETE_KEYS = ("embedment", "concrete_strength", "concrete_edge")
BOLT_KEYS += ("stretch_length", "pull_out", *CONCRETE_KEYS)  # type: ignore[assignment]


@dataclass(frozen=True)
class Bolts:
    """Bolts on a rectangle about the middle of the base: one at each corner, the rest along its longer sides.

    `spacings` are its sides along the item's width and depth. `pull_out` is one bolt's capacity, in N.
    """

    count: int
    size: str
    steel: Steel
    spacings: tuple[float, float]
    stretch_length: float
    mass: float
    pull_out: float | None = None
    ductility: float | None = None
    is_breakout: bool = False  # whether `pull_out` is the concrete's breakout, as computed

    def __post_init__(self) -> None:
        if self.count < 4 or self.count % 2 or self.count > 200:
            raise InputError(f"the number of bolts must be even, from 4 to 200, not {self.count}.")
        require_range("stretch_length, in m,", self.stretch_length, 0.01, 5)
        require_positive("mass", self.mass)

    def __str__(self) -> str:
        return f"{self.count} × {self.size}, {self.steel.name}"

    @property
    def area(self) -> float:
        return stress_area(self.size)

    @property
    def yield_force(self) -> float:
        return self.area * self.steel.yield_stress

    @property
    def shear_strength(self) -> float:
        """Of one anchor bolt, which bends over its grout, by EN 1993-1-8, 6.2.2(7), with no safety factor."""
        most_yield, most_strength = _STRONGEST_IN_SHEAR
        share = 0.44 - 0.0003 * float(np.clip(self.steel.yield_stress, 235e6, most_yield)) / 1e6
        return share * min(self.steel.tensile_strength, most_strength) * self.area

    @property
    def pulls_out(self) -> bool:
        """A bolt stretches to its full length only if the concrete holds its tensile strength."""
        return self.pull_out is not None and self.pull_out < self.area * self.steel.tensile_strength

    def anchors(self, block: Block, direction: int) -> Anchors:
        """For rocking along the width (0) or the depth (1), with each bolt's force in step with its lever."""
        spacing, base = self.spacings[direction], 2 * block.half_width
        if spacing > base + 1e-9:
            key = ("bolt_spacing_width", "bolt_spacing_depth")[direction]
            raise InputError(f"{key}: bolts {spacing:g} m apart lie outside a base of {base:g} m.")
        is_longer = direction == int(self.spacings[1] > self.spacings[0])
        levers = (base + np.linspace(-spacing, spacing, self.count // 2 if is_longer else 2)) / 2
        force, weight = min(self.yield_force, self.pull_out or math.inf), self.mass * G
        moment = force * self.count * float(np.mean(levers**2)) / levers[-1]
        strength_ratio = float(moment / (weight * base))
        if strength_ratio > 100:
            raise InputError(
                f"mass: {self} would hold {strength_ratio:,.0f} times the weight of {self.mass:g} kg. "
                'Is its unit right? Write it with the value, as in "42 t".'
            )
        strain = force / self.area / MODULUS
        yield_rotation = float(strain * self.stretch_length / levers[-1])
        if not 1e-6 <= yield_rotation <= 0.5:
            key = "pull_out" if force < self.yield_force else "stretch_length"
            raise InputError(
                f"{key}: the bolts would give way at {yield_rotation:.2g} rad. Is its unit right?"
            )
        ductility = self.ductility or max(USABLE_ELONGATION * self.steel.elongation / strain, 1.0)
        shear_ratio = self.count / 2 * self.shear_strength / weight
        return Anchors(
            strength_ratio, yield_rotation, 1.0 if self.pulls_out else ductility, shear_ratio=shear_ratio
        )

    def sources(self) -> dict[str, str]:
        """Where each of the anchors' values comes from."""
        steel = self.steel
        strength = (
            f"{1e6 * self.area:.0f} mm² at a yield stress of {steel.yield_stress / 1e6:.0f} MPa "
            f"({steel.standard})"
        )
        holder = (
            "the concrete's median breakout (ACI 318-19, cracked)" if self.is_breakout else "the pull_out"
        )
        if self.pull_out and self.pull_out < self.yield_force:
            strength = (
                f"{holder} of {self.pull_out / 1e3:.3g} kN" if self.is_breakout else "the pull_out given"
            )
        elif self.pull_out:
            strength += f", which {holder} of {self.pull_out / 1e3:.3g} kN holds"
        ductility = f"a quarter (assumed) of an elongation of {steel.elongation:.0%} ({steel.standard})"
        if self.pulls_out:
            ductility = "none, as they pull out first"
        elif self.ductility:
            ductility = "as given"
        return {
            "strength_ratio": strength,
            "yield_rotation": f"the farthest bolt's stretch over {self.stretch_length:g} m, at E = 200 GPa",
            "ductility": ductility,
            "shear_ratio": (
                f"half of the bolts, at {self.shear_strength / 1e3:.3g} kN each (EN 1993-1-8, 6.2.2(7))"
            ),
        }


def bolts_from(values: dict[str, Any], has_depth: bool) -> Bolts:
    """From the keys of a study or the columns of a table, with `mass` and `ductility` among them."""
    values = {key: value for key, value in values.items() if value is not None}
    if not has_depth and "bolt_spacing_width" in values:
        values.setdefault("bolt_spacing_depth", values["bolt_spacing_width"])
    for key in ("bolts", "bolt_size", "bolt_spacing_width", "bolt_spacing_depth", "stretch_length", "mass"):
        if key not in values:
            raise InputError(f"{key} is missing.")
    bolts = Bolts(
        count=int(values["bolts"]),
        size=values["bolt_size"],
        steel=_steel_from(values),
        spacings=(values["bolt_spacing_width"], values["bolt_spacing_depth"]),
        stretch_length=values["stretch_length"],
        mass=values["mass"],
        pull_out=values.get("pull_out"),
        ductility=values.get("ductility"),
    )
    if not values.keys().isdisjoint(CONCRETE_KEYS):
        bolts = _in_concrete(bolts, values)
    if bolts.pulls_out and bolts.ductility:
        warn("Its ductility is not used, as the concrete gives way first.")
    return bolts


def _in_concrete(bolts: Bolts, values: dict[str, Any]) -> Bolts:
    for key in CONCRETE_KEYS[:2]:
        if key not in values:
            raise InputError(f"{key} is missing, and the concrete needs it.")
    if "concrete_edge" not in values:
        warn("With no concrete_edge, the pad is taken to reach far beyond the bolts.")
    breakout = median_pull_out(
        bolts.count,
        bolts.spacings,
        values["embedment"],
        values["concrete_strength"],
        values.get("concrete_edge"),
    )
    if bolts.pull_out and bolts.pull_out <= breakout:
        warn(
            f"The concrete's breakout, at {breakout / 1e3:.3g} kN a bolt, is above the pull_out, which "
            "governs."
        )
        return bolts
    return replace(bolts, pull_out=breakout, is_breakout=True)


def _steel_from(values: dict[str, Any]) -> Steel:
    """A grade, with whichever of its values are given in their place."""
    if "bolt_grade" in values:
        steel = steel_of(values["bolt_grade"], values["bolt_size"])
    elif all(key in values for key in _STRENGTHS):
        steel = Steel("", 0.0, 0.0, ASSUMED_ELONGATION, "as given, or else assumed")
    else:
        raise InputError(f"bolt_grade is missing. Or give {' and '.join(_STRENGTHS)}.")
    if not values.keys() & set(STEEL_KEYS[1:]):
        return steel
    yields = values.get("bolt_yield_strength", steel.yield_stress)
    breaks = values.get("bolt_tensile_strength", steel.tensile_strength)
    elongation = values.get("bolt_elongation", steel.elongation)
    require_range("bolt_yield_strength, in MPa,", yields / 1e6, 100, 2000)
    require_range("bolt_tensile_strength, in MPa,", breaks / 1e6, yields / 1e6, 2500)
    require_range("bolt_elongation", elongation, 0.005, 0.7)
    name = f"steel of {yields / 1e6:.0f}/{breaks / 1e6:.0f} MPa"
    return Steel(
        name,
        yields,
        breaks,
        elongation,
        "as given" if "bolt_grade" not in values else f"as given, or {steel.standard}",
    )
