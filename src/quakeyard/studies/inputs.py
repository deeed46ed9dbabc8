"""Every key of an entry, as it was read, in SI or in US units."""

import math
from collections.abc import Iterator
from functools import cache

from quakeyard.files import units
from quakeyard.studies.keys import Keys, Named, table_columns

# For each kind of quantity: the unit that shows it in SI, and in US units.
_SHOWN = {
    "length": ("mm", "in"),
    "mass": ("kg", "lb"),
    "force": ("kN", "lb"),
    "stress": ("MPa", "psi"),
    "moment": ("kN·m", "kip·ft"),
    "rigidity": ("kN·m²", "kip·in²"),
    "stiffness": ("kN/m", "kip/in"),
    "frequency": ("Hz", "Hz"),
    "angle": ("deg", "deg"),
}


@cache
def _kinds(keys: type[Keys]) -> dict[str, str]:
    return {column.name: column.kind for column in table_columns(keys)[0]}


def _shown(value: object, kind: str, is_us: bool) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(_shown(each, kind, is_us) for each in value)
    if not isinstance(value, float):
        return str(value)
    unit = _SHOWN[kind][is_us] if kind in _SHOWN else ""
    number = value / units.factor(unit, kind) if unit else value
    decimals = max(4 - math.floor(math.log10(abs(number) or 1)), 0)
    return f"{round(number, decimals):,.12g} {unit}".strip()


def inputs_of(entry: Named, is_us: bool, prefix: str = "") -> Iterator[tuple[str, str]]:
    """The keys that were given, in the manual's order. An entry within it goes under its own name."""
    kinds = _kinds(type(entry))
    for key in entry.given(*kinds):
        value = getattr(entry, key)
        if isinstance(value, list) and value and isinstance(value[0], Named):
            for inner in value:
                yield from inputs_of(inner, is_us, f"{prefix}{inner.name}: ")
        elif key != "name" and value is not None:
            yield prefix + key, _shown(value, kinds[key], is_us)
