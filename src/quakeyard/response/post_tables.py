"""What stands in for a datasheet: materials, steel sections, cables and typical posts."""

import math
import re
from typing import Any, NamedTuple

from quakeyard.files.errors import InputError, unknown
from quakeyard.files.units import INCH
from quakeyard.response.frames import tube_section

STRENGTH_KEYS = ("strength", "cantilever_load", "breaking_stress")
STAND_KEYS = ("stand_height", "stand_mass", "stand_rigidity", "stand_section")
STEEL_MODULUS, STEEL_DENSITY = 200e9, 7850.0
_HSS_DESIGN_WALL = 0.93  # of the nominal one: AISC 360-16, B4.2


class Material(NamedTuple):
    modulus: float
    stress: float  # at which it breaks in bending, at the median


# Usual values for design, and illustrative: porcelain runs from 60 to 100 GPa with its content of alumina.
MATERIALS = {"porcelain": Material(70e9, 50e6), "composite": Material(22e9, 60e6)}

# The code words of ASTM B231 (all aluminium) and B232 (steel reinforced), and their aluminium in kcmil.
_CABLES = {
    "tulip": 336.4,
    "cosmos": 477.0,
    "hawk": 477.0,
    "orchid": 636.0,
    "arbutus": 795.0,
    "drake": 795.0,
    "magnolia": 954.0,
    "cardinal": 954.0,
    "bluebell": 1033.5,
    "marigold": 1113.0,
    "narcissus": 1272.0,
    "bittern": 1272.0,
    "coreopsis": 1590.0,
    "falcon": 1590.0,
    "jessamine": 1750.0,
    "cowslip": 2000.0,
    "bluebird": 2156.0,
    "lupine": 2500.0,
    "trillium": 3000.0,
}
_KCMIL = math.pi / 4 * INCH**2 * 1e-3  # m²
_STRANDED_MODULUS, _ALUMINIUM_DENSITY = 55e9, 2760.0  # each with the lay of the strands


def cable_area(name: str) -> float:
    """In m², from a code word such as "Drake", or a size such as "1272 kcmil" or "400 mm2"."""
    word = name.strip().casefold()
    if size := re.fullmatch(r"(\d+(?:\.\d+)?) ?(kcmil|mcm|mm2|mm²)", word):
        return float(size[1]) * (1e-6 if size[2].startswith("mm") else _KCMIL)
    if word not in _CABLES:
        raise unknown("cable", name, [*map(str.capitalize, _CABLES), "1272 kcmil", "400 mm2"])
    return _CABLES[word] * _KCMIL


def cable_stiffness(name: str, length: float) -> float:
    return _STRANDED_MODULUS * cable_area(name) / length


def cable_mass(name: str, length: float) -> float:
    return _ALUMINIUM_DENSITY * cable_area(name) * length


def slack_of(span: float, sag: float) -> float:
    """How much longer a parabola is than its chord.

    >>> round(slack_of(4.0, 0.2), 4)
    0.0265
    """
    slope = 4 * sag / span
    return span / 2 * (math.hypot(1, slope) + math.asinh(slope) / slope) - span


def steel_section(name: str) -> tuple[float, float]:
    """The EI and the mass of a metre of a square or round tube, such as "SHS 200x8" or "HSS8x8x3/8".

    SHS and CHS are in mm, and HSS in inches. A square tube's corners have an outer radius of twice its wall.
    """
    number = r"\d+(?:\.\d+)?(?:/[1-9]\d*)?"
    found = re.fullmatch(
        rf"(SHS|CHS|HSS)({number}(?:X{number}){{1,2}})", re.sub(r"\s", "", name.upper().replace("×", "X"))
    )
    if found is None:
        raise InputError(
            f'"{name}" is not a tube such as "SHS 200x8", "CHS 219.1x8", "HSS8x8x3/8" or "HSS8.625x0.322". '
            "For any other stand, give stand_rigidity."
        )
    is_us = found[1] == "HSS"
    *sides, wall = (_fraction(each) * (INCH if is_us else 1e-3) for each in found[2].split("X"))
    wall *= _HSS_DESIGN_WALL if is_us else 1
    if not 0 < wall < min(sides) / 4:
        raise InputError(f'the wall of "{name}" does not fit its width.')
    if sides[0] != sides[-1]:
        raise InputError(
            f'"{name}" is not square. Give stand_rigidity, about the axis that the line bends it.'
        )
    if found[1] == "CHS" or (is_us and len(sides) == 1):
        section = tube_section(sides[0], wall)
        area, inertia = section["area"], section["inertia"]
    else:
        outer, inner = _rounded_square(sides[0], 2 * wall), _rounded_square(sides[0] - 2 * wall, wall)
        area, inertia = outer[0] - inner[0], outer[1] - inner[1]
    return STEEL_MODULUS * inertia, STEEL_DENSITY * area


def _fraction(text: str) -> float:
    above, _, below = text.partition("/")
    return float(above) / float(below or 1)


def _rounded_square(side: float, radius: float) -> tuple[float, float]:
    """The area and the inertia of a solid one."""
    corner, reach = (1 - math.pi / 4) * radius**2, side / 2 - 0.2234 * radius
    return side**2 - 4 * corner, side**4 / 12 - 4 * (0.00755 * radius**4 + corner * reach**2)


# Illustrative, at 230 kV: height, mass, diameter, wall, top mass, and the stand's height, mass and rigidity.
_TYPICAL = {
    "insulator": (2.1, 120, 0.16, 0.08, 20, 3.0, 170, 1.5e7),
    "switch": (2.1, 120, 0.16, 0.08, 70, 3.2, 350, 2e7),
    "arrester": (2.4, 200, 0.22, 0.03, 20, 2.5, 120, 8e6),
    "voltage transformer": (2.8, 450, 0.30, 0.03, 25, 2.5, 160, 1e7),
    "current transformer": (3.0, 550, 0.36, 0.035, 450, 2.5, 300, 2e7),
    "breaker": (3.0, 380, 0.30, 0.035, 400, 2.3, 380, 3e7),
}
_HEIGHTS = {69: 0.38, 115: 0.55, 138: 0.65, 230: 1.0, 345: 1.3, 500: 1.75}  # over those at 230 kV
_FLANGE = 1.5  # its stiffness, over the tube's EI/L
TYPICAL = [f"{kilovolts} kV {kind}" for kilovolts in _HEIGHTS for kind in _TYPICAL]


def typical_class(name: str) -> tuple[int, str]:
    found = re.fullmatch(r"(\d+) ?kv (.+)", name.strip().casefold())
    if found is None or int(found[1]) not in _HEIGHTS or found[2] not in _TYPICAL:
        raise unknown("typical post", name, TYPICAL)
    return int(found[1]), found[2]


def typical_post(name: str) -> dict[str, Any]:
    """The keys of an illustrative porcelain post, such as the "230 kV arrester"."""
    kilovolts, kind = typical_class(name)
    tall = _HEIGHTS[kilovolts]
    height, mass, diameter, wall, top_mass, stand_height, stand_mass, rigidity = _TYPICAL[kind]
    height, diameter, wall = height * tall, diameter * tall**0.5, wall * tall**0.5
    bending = MATERIALS["porcelain"].modulus * tube_section(diameter, wall)["inertia"]
    return {
        "height": height,
        "mass": mass * tall**2,
        "diameter": diameter,
        "wall": wall,
        "top_mass": top_mass * tall,
        "flange_stiffness": _FLANGE * bending / height,
        "stand_height": stand_height,
        "stand_mass": stand_mass * tall**0.5,
        "stand_rigidity": rigidity * tall**1.5,
    }
