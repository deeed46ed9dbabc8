"""A substation as a weighted sum over categories of equipment (Cui and others 2021), and ready templates."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from quakeyard.files.errors import InputError, require_positive, unknown
from quakeyard.files.saved import Result
from quakeyard.fragility.cataloging import catalog
from quakeyard.fragility.combined import Weighted, strengthened
from quakeyard.fragility.curves import Curve, common_measure
from quakeyard.fragility.states import STANDARD_STATES, BoundedStates, DamageStates, series_states
from quakeyard.systems.voltages import kilovolts, voltage_class

# The paper's limits are 0.2, 0.4, 0.7 and 1 times the last. A curve for loss of function is taken as
# "moderate".
STATE_RATIOS = (0.5, 1.0, 1.75, 2.5)
SCALED = (
    "its curve for loss of function is taken as moderate damage, and the other states as 0.5, "
    "1.75 and 2.5 times that capacity"
)
STAND_IN = "the catalog has no curve for this category, so the Hazus curves of a whole substation stand in"
WEIGHTS = {
    "main control and communication building": 0.18,
    "main transformer": 0.19,
    "shunt reactor": 0.15,
    "high-voltage side switchgear": 0.10,
    "medium-voltage side switchgear": 0.09,
    "low-voltage switchgear and reactive compensation": 0.08,
    "relay rooms and indoor switchgear": 0.08,
    "important ancillary facilities": 0.07,
    "gantries and lightning masts": 0.05,
}
_VOLTAGES = (69, 110, 115, 138, 161, 220, 230, 275, 330, 345, 400, 500, 750)
TEMPLATES = tuple(f"{each} kV" for each in _VOLTAGES)
_KOBE_HIGH = (187, 275)  # kV, the span of its high-voltage class


@dataclass(frozen=True)
class Category:
    """`parts` names curves. The category is as damaged as the worst of them."""

    name: str
    weight: float
    parts: tuple[str, ...]
    assumption: str = ""

    def __post_init__(self) -> None:
        require_positive(f'the weight of "{self.name}"', self.weight)


@dataclass(frozen=True, eq=False)
class Substation(BoundedStates):
    """The weighted share of a substation that reaches each state, with weights scaled to add to 1."""

    categories: tuple[Category, ...] = field(kw_only=True)


def weighted_substation(
    categories: Sequence[Category], resolve: Callable[[str], Curve] = catalog, source: str = ""
) -> Substation:
    if not categories:
        raise InputError("a substation needs a template or one or more categories.")
    lows, highs, described = [], [], []
    for category in categories:
        curves = {name: resolve(name) for name in category.parts}
        parts = {name: _four_states(name, curve) for name, curve in curves.items()}
        highs.append(series_states(parts))
        lows.append(
            series_states({name: getattr(states, "lower", states) for name, states in parts.items()}).lower
        )
        notes = [
            category.assumption,
            "" if all(isinstance(curve, DamageStates) for curve in curves.values()) else SCALED,
        ]
        described.append(replace(category, assumption="; ".join(filter(None, notes))))
    measure = common_measure(
        (category.name, states) for category, states in zip(categories, highs, strict=True)
    )
    weights = tuple(category.weight / sum(each.weight for each in categories) for category in categories)

    def summed(sets: Sequence[DamageStates]) -> dict[str, Curve]:
        return {
            state: Weighted(tuple(each[state] for each in sets), weights, measure=measure)
            for state in STANDARD_STATES
        }

    lower, source = DamageStates(summed(lows)), source or "weighted categories"
    return Substation(summed(highs), lower=lower, categories=tuple(described), source=source)


def _four_states(name: str, curve: Curve) -> DamageStates:
    if not isinstance(curve, DamageStates):
        ratios = zip(STANDARD_STATES, STATE_RATIOS, strict=True)
        return DamageStates({state: strengthened(curve, ratio) for state, ratio in ratios})
    if tuple(curve.curves) != STANDARD_STATES:
        raise InputError(f'"{name}" must be one curve, or have the states {", ".join(STANDARD_STATES)}.')
    return curve


def template_for(kv: float) -> str:
    """The nearest in voltage, within the same class.

    >>> [template_for(kv) for kv in (12, 132, 150, 525)]
    ['69 kV', '138 kV', '161 kV', '500 kV']
    """
    alike = [each for each in _VOLTAGES if voltage_class(each) == voltage_class(kv)]
    return f"{min(alike, key=lambda each: abs(math.log(each / kv)))} kV"


def template_name(text: str) -> str | None:
    """That for "220kv", "220" or "34.5 kV", and None for what is no voltage."""
    is_voltage = re.fullmatch(r"\d{2,3}|\d{1,3}(?:[./;]\d{1,3})*[ -]*kv", text.strip(), re.I)
    kv = kilovolts(text) if is_voltage else None
    return template_for(kv) if kv else None


def template_categories(name: str) -> list[Category]:
    """The paper's nine weights, on our own choice of curves from the catalog."""
    voltage = template_name(name)
    if voltage is None:
        raise unknown("template", name, TEMPLATES)

    def kobe(side: str, *items: str) -> tuple[str, ...]:
        return tuple(f"kobe/{item}-{side}-voltage-after-1980" for item in items)

    kv = int(voltage.removesuffix(" kV"))
    main = "high" if kv >= _KOBE_HIGH[0] else "low"
    second = "high" if kv > _KOBE_HIGH[1] else "low"
    switchgear = ("circuit-breaker", "disconnecting-switch", "lightning-arrester", "instrument-transformer")
    modern = "equipment made after 1980"
    building = (("hazus/substation-low-voltage-anchored",), STAND_IN)
    parts = [
        building,
        (("cui/transformer-750kv",), "") if voltage == "750 kV" else (kobe(main, "transformer"), modern),
        (kobe(main, "shunt-reactor"), modern),
        (kobe(main, *switchgear), modern + ("; the Kobe data end at 275 kV" if second == "high" else "")),
        (kobe(second, *switchgear), modern),
        (kobe("low", "circuit-breaker", "power-capacitor"), modern),
        building,
        building,
        (("kobe/transmission-tower",), "a transmission tower stands in for a gantry"),
    ]
    return [
        Category(category, weight, *curves)
        for (category, weight), curves in zip(WEIGHTS.items(), parts, strict=True)
    ]


@cache
def substation_template(name: str) -> Substation:
    """The damage states of a typical substation, such as "230 kV"."""
    categories = template_categories(name)
    voltage = template_name(name)
    source = f"{voltage} template: weights of Cui and others 2021, curves from the catalog"
    if voltage in ("330 kV", "345 kV", "400 kV", "500 kV"):
        source += ". They are for up to 275 kV, and taller equipment is weaker"
    return weighted_substation(categories, source=source)


class CategoryResult(Result):
    weight: float
    curves: Sequence[str]
    assumption: str


def categories_of(substation: Substation) -> list[CategoryResult]:
    return [
        CategoryResult(name=each.name, weight=each.weight, curves=each.parts, assumption=each.assumption)
        for each in substation.categories
    ]


class Change(NamedTuple):
    """To a template's category, which keeps whatever is left out, or else a new category."""

    name: str
    weight: float | None
    parts: tuple[str, ...]


def changed_categories(template: str | None, changes: Sequence[Change]) -> list[Category]:
    categories = {category.name: category for category in template_categories(template)} if template else {}
    for name, weight, parts in changes:
        if name in categories:
            category = replace(categories[name], weight=weight or categories[name].weight)
            categories[name] = replace(category, parts=parts, assumption="") if parts else category
        elif weight and parts:
            categories[name] = Category(name, weight, parts)
        else:
            raise InputError(f'the category "{name}" is not in a template, so it needs a weight and curves.')
    return list(categories.values())
