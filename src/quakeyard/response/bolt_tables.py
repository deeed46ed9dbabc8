"""The sizes and steels of bolts, as drawings name them."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from quakeyard.files.errors import InputError
from quakeyard.files.units import INCH

_KSI = 6.894757e6
# The coarse pitch in mm of each diameter (ISO 261), and the threads an inch (ASME B1.1, UNC).
_PITCHES = {6: 1, 8: 1.25, 10: 1.5, 12: 1.75, 14: 2, 16: 2, 18: 2.5, 20: 2.5, 22: 2.5, 24: 3, 27: 3, 30: 3.5}
_PITCHES |= {33: 3.5, 36: 4, 39: 4, 42: 4.5, 45: 4.5, 48: 5, 52: 5, 56: 5.5, 60: 5.5, 64: 6}
_THREADS = {"1/4": 20, "3/8": 16, "1/2": 13, "5/8": 11, "3/4": 10, "7/8": 9, "1": 8, "1-1/8": 7, "1-1/4": 7}
_THREADS |= {"1-3/8": 6, "1-1/2": 6, "1-3/4": 5, "2": 4.5, "2-1/4": 4.5, "2-1/2": 4, "2-3/4": 4, "3": 4}  # type: ignore[dict-item]
_RARE_THREADS = {"5/16": 18, "7/16": 14, "9/16": 12, "3-1/4": 4, "3-1/2": 4, "3-3/4": 4, "4": 4}
_COARSE = _THREADS | _RARE_THREADS
STOCK_SIZES = [*(f"M{diameter}" for diameter in _PITCHES), *(f"{diameter} in" for diameter in _THREADS)]
_METRIC = re.compile(r"m\s*(\d+)(?:\s*[x×*-]\s*(\d+(?:[.,]\d+)?))?", re.I)
_ININCHES = re.compile(
    r"""(?x)(\d*\.?\d+|(?:\d[ -])?\d+/[1-9]\d*) \s*(in\.?|inch|inches|["″”])? (?:\s*(?:dia\.?|ø))?
    (?:\s*[-x×]\s*(\d+(?:\.5)?)(?:\s*(?:un[cf]?|tpi))?)?""",
    re.I,
)


def _inches(text: str) -> float:
    return float(sum(map(Fraction, text.split("-"))))


def size_name(text: str) -> str:
    """Its one spelling, which shows the thread only where that is not the coarse one.

    >>> size_name("m 24"), size_name('1 1/4"'), size_name('3/4"-10'), size_name("M20x1.5")
    ('M24', '1-1/4 in', '3/4 in', 'M20x1.5')
    """
    if (metric := _METRIC.fullmatch(text.strip())) and (coarse := _PITCHES.get(int(metric[1]))):
        pitch = float(metric[2].replace(",", ".")) if metric[2] else coarse
        if not coarse / 4 <= pitch <= coarse:
            raise InputError(
                f'"{text}": the pitch of M{metric[1]} is at most {coarse:g} mm. Leave out its length.'
            )
        return f"M{int(metric[1])}" if pitch == coarse else f"M{int(metric[1])}x{pitch:g}"
    if (inch := _ININCHES.fullmatch(text.strip())) and (inch[2] or inch[3]):
        for size, usual in _COARSE.items():
            if _inches(size) == _inches(inch[1].replace(" ", "-")):
                threads = float(inch[3] or usual)
                if not usual <= threads <= 4 * usual or "x" in text.lower().replace("×", "x"):
                    raise InputError(
                        f'"{text}": {size} in has {usual:g} threads an inch. Leave out its length.'
                    )
                return f"{size} in" if threads == usual else f"{size} in-{threads:g}"
    raise InputError(f'unknown bolt size "{text}". Sizes run from M6 to M64, and from 1/4 in to 4 in.')


def diameter_and_pitch(size: str) -> tuple[float, float]:
    """In m."""
    if size.startswith("M"):
        diameter, _, pitch = size[1:].partition("x")
        return int(diameter) / 1000, float(pitch or _PITCHES[int(diameter)]) / 1000
    diameter, _, threads = size.partition(" in")
    return _inches(diameter) * INCH, INCH / float(threads[1:] or _COARSE[diameter])


def stress_area(size: str) -> float:
    """The tensile stress area in m², by ISO 898-1 and by ASME B1.1."""
    diameter, pitch = diameter_and_pitch(size)
    return math.pi / 4 * (diameter - (0.938194 if size.startswith("M") else 0.9743) * pitch) ** 2


class Steel(NamedTuple):
    name: str
    yield_stress: float
    tensile_strength: float
    elongation: float
    standard: str


# ISO 898-1 by its nominal strengths, and the others by their least ones, with ASTM's elongation in 2 in.
_STEELS = [
    Steel("class 4.6", 240e6, 400e6, 0.22, "ISO 898-1"),
    Steel("class 4.8", 320e6, 400e6, 0.14, "ISO 898-1"),
    Steel("class 5.6", 300e6, 500e6, 0.20, "ISO 898-1"),
    Steel("class 5.8", 400e6, 500e6, 0.10, "ISO 898-1"),
    Steel("class 6.8", 480e6, 600e6, 0.08, "ISO 898-1"),
    Steel("class 8.8", 640e6, 800e6, 0.12, "ISO 898-1"),
    Steel("class 9.8", 720e6, 900e6, 0.10, "ISO 898-1"),
    Steel("class 10.9", 900e6, 1000e6, 0.09, "ISO 898-1"),
    Steel("class 12.9", 1080e6, 1200e6, 0.08, "ISO 898-1"),
    Steel("F1554 grade 36", 36 * _KSI, 58 * _KSI, 0.23, "ASTM F1554"),
    Steel("F1554 grade 55", 55 * _KSI, 75 * _KSI, 0.21, "ASTM F1554"),
    Steel("F1554 grade 105", 105 * _KSI, 125 * _KSI, 0.15, "ASTM F1554"),
    Steel("A36", 36 * _KSI, 58 * _KSI, 0.23, "ASTM A36"),
    Steel("A307", 36 * _KSI, 60 * _KSI, 0.18, "ASTM A307, with the yield stress of A36"),
    Steel("A325", 92 * _KSI, 120 * _KSI, 0.14, "ASTM A325"),
    Steel("A193 B7", 105 * _KSI, 125 * _KSI, 0.16, "ASTM A193"),
    *(Steel(f"{kind}-70", 450e6, 700e6, 0.13, "ISO 3506-1, with 0.4 d over 3 d") for kind in ("A2", "A4")),
    *(Steel(f"{kind}-80", 600e6, 800e6, 0.10, "ISO 3506-1, with 0.3 d over 3 d") for kind in ("A2", "A4")),
]
GRADES = {steel.name: steel for steel in _STEELS}
# Above a diameter in inches, these are weaker: the yield stress and the tensile strength, in ksi.
_THICKER = {"A325": (1.0, 81, 105), "A193 B7": (2.5, 95, 115)}


def _grade_key(text: str) -> str:
    text = re.sub(r"astm|f1554|f3125|a193|iso\s*(898|3506)(-1)?|class|grade|gr\.?|[\s-]", "", text.lower())
    return re.sub(r"^(a307)[ab]$", r"\1", text.replace(",", "."))


def grade_name(text: str) -> str:
    """
    >>> grade_name("8,8"), grade_name("ASTM F1554 Gr. 55"), grade_name("A193 Gr B7"), grade_name("a4 70")
    ('class 8.8', 'F1554 grade 55', 'A193 B7', 'A4-70')
    """
    for name in GRADES:
        if _grade_key(name) == _grade_key(text):
            return name
    raise InputError(f'unknown bolt grade "{text}". Give its strengths, or choose from: {", ".join(GRADES)}.')


def steel_of(grade: str, size: str) -> Steel:
    steel = GRADES[grade]
    if grade in _THICKER:
        inches, yields, breaks = _THICKER[grade]
        if diameter_and_pitch(size)[0] > 1.001 * inches * INCH:
            return steel._replace(yield_stress=yields * _KSI, tensile_strength=breaks * _KSI)
    return steel


def pattern_of(text: str) -> tuple[int, str, str]:
    """
    >>> pattern_of("4 x M24, 8.8")
    (4, 'M24', 'class 8.8')
    """
    if (found := re.fullmatch(r"\s*(\d+)\s*[x×*]\s*([^,]+),(.+)", text, re.I)) is None:
        raise InputError(f'write bolts as "4 x M24, 8.8", not "{text}".')
    return int(found[1]), size_name(found[2]), grade_name(found[3])


def sizes_between(first: str, last: str) -> dict[float, str]:
    """Those two and the stock sizes between them, by their stress areas in mm²."""
    ends = size_name(first), size_name(last)
    if ends[0].startswith("M") != ends[1].startswith("M"):
        raise InputError("first and last must both be metric, or both in inches.")
    alike = [size for size in STOCK_SIZES if size.startswith("M") == ends[0].startswith("M")]
    return _between(alike, ends, lambda size: round(1e6 * stress_area(size), 1))


def grades_between(first: str, last: str) -> dict[float, str]:
    """Those two and the grades of the first's standard between them, by their yield stresses in MPa."""
    ends = grade_name(first), grade_name(last)
    alike = [name for name, steel in GRADES.items() if steel.standard == GRADES[ends[0]].standard]
    return _between(alike, ends, lambda name: round(GRADES[name].yield_stress / 1e6))


def _between(names: list[str], ends: tuple[str, str], value_of: Callable[[str], float]) -> dict[float, str]:
    by_value = {value_of(name): name for name in (*names, *ends)}
    return {
        value: by_value[value]
        for value in sorted(by_value)
        if value_of(ends[0]) <= value <= value_of(ends[1])
    }
