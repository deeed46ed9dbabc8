"""What all keys share: units, strictness, and lists that may be tables. Docstrings are the reference."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

import numpy as np
from pydantic import (
    AfterValidator,
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from quakeyard.files import units
from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, listing, unknown
from quakeyard.files.measures import dimension_of, measure_name
from quakeyard.files.numbers import one_currency, parse_money
from quakeyard.files.reading import resolve_path
from quakeyard.files.tables.columns import MONEY, TEXT, Column
from quakeyard.files.tables.table_reading import read_table
from quakeyard.systems.assets import kind_name

MOST_LEVELS = 1000
_OURS = {"length": "metres", "mass": "kg", "force": "N", "stress": "Pa", "velocity": "m/s", "moment": "N·m"}
_LARGEST_BARE_INTENSITY = 20.0


@dataclass(frozen=True)
class Kind:
    """Marks a field with the kind of column that fills it from a table."""

    name: str


@dataclass(frozen=True)
class Refers:
    """Marks a field whose text names a FILE, a CURVE, or an entry of one of those sections."""

    sections: tuple[str, ...]


FILE, CURVE = Refers(("file",)), Refers(("curve",))


def naming(*sections: str) -> Refers:
    return Refers(sections)


def _schema(kind: str) -> WithJsonSchema:
    return WithJsonSchema({"type": ["number", "string"], "x-kind": kind})


def _parser(dimension: str) -> BeforeValidator:
    def parse(value: object, info: ValidationInfo) -> float:
        quantity = units.quantity(value, dimension)
        if dimension in _OURS:
            note_unit(info.context, info.field_name or "", value, dimension)
        return quantity

    return BeforeValidator(parse)


def note_unit(context: Any, key: str, value: Any, dimension: str) -> None:
    """Keep track of US units, and of bare numbers that may have been meant in them."""
    if context is None or context.get("in_table"):
        return
    unit = units.split_quantity(value)[1] if isinstance(value, str) else ""
    if units.is_us(unit):
        context["us_units"] = True
    elif not unit and units.quantity(value, dimension):
        context.setdefault("bare", []).append(f"{key} = {value} (read as {_OURS[dimension]})")


def _above_zero(value: float) -> float:
    if value <= 0:
        raise InputError(f"must be above zero, not {value:g}.")
    return value


def _not_negative(value: float) -> float:
    if value < 0:
        raise InputError(f"cannot be negative, as {value:g} is.")
    return value


class Level(float):
    """An intensity, which remembers whether it was written as an acceleration or a velocity."""

    dimension: str | None = None


def parse_level(value: object) -> Level:
    unit = units.split_quantity(value)[1] if isinstance(value, str) else ""
    dimension = "velocity" if units.find_factor(unit, "velocity") else "acceleration"
    level = Level(units.quantity(value, dimension))
    level.dimension = dimension if unit else None
    if level < 0 or (not unit and level > _LARGEST_BARE_INTENSITY):
        raise InputError(f'{value} is not an intensity in g. Write any other unit with it, as in "340 gal".')
    return level


def in_measure(levels: Any, measure: str) -> Array:
    """Intensities as an array, once their units are seen to suit the measure."""
    if wrong := {getattr(level, "dimension", None) for level in levels} - {None, dimension_of(measure)}:
        given = "an acceleration" if "acceleration" in wrong else "a velocity"
        raise InputError(f"an intensity is given as {given}, but the measure is {measure}.")
    return np.array(levels, dtype=float)


def _money(value: object, info: ValidationInfo) -> float:
    amount, currency = (
        parse_money(value, ".") if isinstance(value, str) else (units.quantity(value, "number"), "")
    )
    note_currency(info.context, currency)
    if amount < 0:
        raise InputError("cannot be negative.")
    return amount


def note_currency(context: Any, currency: str) -> None:
    context["currency"] = one_currency([context.get("currency", ""), currency])


def as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


Number = Annotated[float, _parser("number"), _schema("number"), Kind("number")]
Positive = Annotated[Number, AfterValidator(_above_zero)]
NotNegative = Annotated[Number, AfterValidator(_not_negative)]
Coordinate = Annotated[float, _parser("length"), _schema("length"), Kind("length")]
Length = Annotated[Coordinate, AfterValidator(_above_zero)]
Distance = Annotated[float, _parser("distance"), _schema("distance"), Kind("distance")]
Speed = Annotated[
    float, _parser("velocity"), AfterValidator(_above_zero), _schema("velocity"), Kind("velocity")
]
Seconds = Annotated[float, _parser("time"), AfterValidator(_above_zero), _schema("time"), Kind("time")]
Frequency = Annotated[float, _parser("frequency"), _schema("frequency"), Kind("frequency")]
Angle = Annotated[float, _parser("angle"), _schema("angle"), Kind("angle")]
Degrees = Annotated[float, _parser("degrees"), _schema("degrees"), Kind("degrees")]
Slip = Annotated[float, _parser("slip"), _schema("slip"), Kind("slip")]
Mass = Annotated[float, _parser("mass"), _schema("mass"), Kind("mass")]
Force = Annotated[float, _parser("force"), AfterValidator(_above_zero), _schema("force"), Kind("force")]
Moment = Annotated[float, _parser("moment"), AfterValidator(_above_zero), _schema("moment"), Kind("moment")]
Rigidity = Annotated[float, _parser("rigidity"), _schema("rigidity"), Kind("rigidity")]
Stiffness = Annotated[float, _parser("stiffness"), _schema("stiffness"), Kind("stiffness")]
Stress = Annotated[float, _parser("stress"), _schema("stress"), Kind("stress")]
Power = Annotated[float, _parser("power"), AfterValidator(_above_zero), _schema("power"), Kind("power")]
Years = Annotated[float, _parser("years"), AfterValidator(_above_zero), _schema("years"), Kind("years")]
Money = Annotated[float, BeforeValidator(_money), _schema("money"), Kind(MONEY)]
Intensity = Annotated[float, PlainValidator(parse_level), _schema("intensity"), Kind("acceleration")]
Measure = Annotated[str, AfterValidator(measure_name)]
Mechanism = Literal["SS", "RS", "NS", "interface", "intraslab"]
SpareKind = Annotated[str, AfterValidator(kind_name)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Names = Annotated[list[str], BeforeValidator(as_list, json_schema_input_type=list[str] | str)]
Parts = Annotated[  # a bus may go by its number
    list[str],
    BeforeValidator(
        lambda value: [str(each) if type(each) is int else each for each in as_list(value)],
        json_schema_input_type=list[str | int] | str | int,
    ),
]
Count = Annotated[int, Field(ge=1, le=10_000_000), Kind("number")]
Samples = Annotated[int, Field(ge=10, le=10_000_000)]
Point = tuple[Degrees, Degrees]
File = Annotated[str, FILE]
CurveName = Annotated[str, CURVE]
HazardName = Annotated[str, naming("hazard")]
RecordsName = Annotated[str, naming("records")]
RecordsNames = Annotated[Names, naming("records")]
PartNames = Annotated[Names, naming("components", "systems")]
SystemName = Annotated[str, naming("systems")]


def _duration(value: object, info: ValidationInfo) -> float:
    """Seconds. A bare 72 would be read as seconds and meant as hours, so the unit is required."""
    is_converted = isinstance(value, float) and (info.context or {}).get("in_table")
    if not is_converted and not (isinstance(value, str) and units.split_quantity(value)[1]):
        raise InputError(f'give {value} a unit, as in "72 h" or "3 days".')
    return _not_negative(units.quantity(value, "duration"))


Duration = Annotated[
    float,
    BeforeValidator(_duration),
    WithJsonSchema({"type": "string", "x-kind": "duration"}),
    Kind("duration"),
]


def _as_spelled(annotation: Any, value: Any) -> Any:
    """One of a key's fixed words, in whatever case it was typed."""
    if isinstance(value, str):
        for choice in (annotation, *get_args(annotation)):
            for word in get_args(choice) if get_origin(choice) is Literal else ():
                if isinstance(word, str) and word.casefold() == value.strip().casefold():
                    return word
    return value


_OTHER_NAMES = {
    "center_height": "centre_height",
    "weight": "mass",
    "top_weight": "top_mass",
    "register": "devices",
}


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True)
    SYNONYMS: ClassVar[dict[str, tuple[str, ...]]] = {}

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields, known = cls.model_fields, {}
        for written, value in data.items():
            key = written if written in fields else _OTHER_NAMES.get(written)
            if key not in fields:
                raise unknown("key", written, fields)
            if key in known:
                raise InputError(f"{key} is given twice, once under another name. Keep one.")
            known[key] = _as_spelled(fields[key].annotation, value)
        return known

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if key in self.model_fields_set]

    def require_one_form(self, *forms: str) -> None:
        """Each form is its keys, with "?" after the optional ones.

        One form must be given whole, and nothing of another.
        """
        options = [{key.rstrip("?"): not key.endswith("?") for key in form.split()} for form in forms]
        used = set(self.given(*(key for option in options for key in option)))
        required = [[key for key, needed in option.items() if needed] for option in options]
        for option, keys in zip(options, required, strict=True):
            if used <= option.keys() and self.given(*keys) == keys:
                return
        ways = "; or ".join(dict.fromkeys(" and ".join(keys) for keys in required))
        raise InputError(
            f"give {ways}."
            + (f" What is given ({listing(sorted(used))}) fits none of these." if used else "")
        )


class Named(Keys):
    FOLLOWS_SITE: ClassVar[bool] = False  # whether it stands where that which uses it does

    name: Name
    """What other sections and the report call it."""

    def in_study(self, sections: Collection[str]) -> Self:
        """With any default that depends on which other `sections` the study has."""
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _note_bare_numbers(cls, data: Any, validate: Any, info: ValidationInfo) -> Any:
        """Which entry each stands in, so that no calculation sheet passes on one."""
        context = info.context or {}
        before = len(context.get("bare", ()))
        entry = validate(data)
        if bare := context.get("bare", [])[before:]:
            context.setdefault("bare_in", {})[cls, entry.name] = bare
        return entry


class Placed(Named):
    """An entry with the keys `latitude` and `longitude`."""

    @property
    def place(self) -> tuple[float, float] | None:
        latitude, longitude = vars(self)["latitude"], vars(self)["longitude"]
        return None if latitude is None or longitude is None else (latitude, longitude)


class Steps(Keys):
    """Evenly spaced intensities."""

    first: Intensity
    """The lowest."""
    last: Intensity
    """The highest."""
    step: Intensity
    """The gap between two."""


def _expand_steps(value: object) -> object:
    if not isinstance(value, dict):
        return value
    steps = Steps.model_validate(value)
    if not (steps.step > 0 and 0 <= (steps.last - steps.first) / steps.step < MOST_LEVELS):
        raise InputError(f"first, last and step must give from 1 to {MOST_LEVELS} levels.")
    unit = {"velocity": "m/s", "acceleration": "g", None: ""}[getattr(steps.last, "dimension", None)]
    return [
        f"{level:.12g} {unit}" for level in np.arange(steps.first, steps.last + steps.step * 1e-6, steps.step)
    ]


def _rising(levels: list[float]) -> list[float]:
    if not 2 <= len(levels) <= MOST_LEVELS or levels[0] <= 0 or (np.diff(levels) <= 0).any():
        raise InputError(f"give 2 to {MOST_LEVELS} levels that start above zero and rise.")
    return levels


Levels = Annotated[
    list[Intensity],
    BeforeValidator(_expand_steps, json_schema_input_type=list[Intensity] | Steps),
    AfterValidator(_rising),
]


def describe_problem(problem: Any) -> str:
    """One of pydantic's errors, in our words."""
    if problem["type"] == "missing":
        return "is missing."
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    if problem["type"] in ("model_type", "dict_type"):
        return "must be a table of keys and values."
    message = (
        problem["msg"]
        .replace("Input should be", "must be")
        .replace("a valid ", "a ")
        .replace("a integer", "a whole number")
    )
    return f"{message}, not {str(problem['input'])[:60]}."


def _kinds_in(annotation: Any) -> list[Any]:
    """Every marker and bare type within an annotation."""
    return [
        get_origin(annotation) or annotation,
        *(kind for argument in get_args(annotation) for kind in _kinds_in(argument)),
    ]


@cache
def references_of(model: type[Keys]) -> dict[str, Refers | None]:
    """Its keys that name something else, and with None those that hold keys of their own."""
    marked: dict[str, Refers | None] = {}
    for name, field in model.model_fields.items():
        for kind in [*field.metadata, *_kinds_in(field.annotation)]:
            if isinstance(kind, Refers):
                marked[name] = kind
            elif isinstance(kind, type) and issubclass(kind, Keys):
                marked.setdefault(name, None)
    return marked


def keys_at(model: type[Keys], steps: Sequence[str | int]) -> type[Keys]:
    """The model of the entries that lie at those keys and positions within another."""
    for key in (step for step in steps if isinstance(step, str)):
        kinds = _kinds_in(model.model_fields[key].annotation) if key in model.model_fields else []
        inner = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Keys)]
        if not inner:
            raise InputError(f'"{key}" holds no entries.')
        model = inner[0]
    return model


def table_columns(model: type[Keys]) -> tuple[list[Column], set[str]]:
    """The columns that fill a model's keys, and the names of those that hold lists."""
    columns, lists = [], set()
    for name, field in model.model_fields.items():
        kinds = [*field.metadata, *_kinds_in(field.annotation)]
        kind = next(
            (each.name for each in kinds if isinstance(each, Kind)), "number" if int in kinds else TEXT
        )
        columns.append(Column(name, kind, model.SYNONYMS.get(name, ()), field.is_required()))
        lists |= {name} if kind == TEXT and list in kinds else set()
    return columns, lists


def _rows(model: type[Keys], value: object, info: ValidationInfo) -> object:
    """A list as written, a single table as a list of one, or the rows of the file that a string names."""
    if not isinstance(value, str):
        return as_list(value)
    context: Any = info.context
    columns, lists = table_columns(model)
    table, rows = read_table(resolve_path(context["folder"], value), columns), []
    for row, cells in enumerate(table.records(check=False)):
        cells = {
            key: re.split(r"\s*[;|]\s*", cell) if key in lists else cell
            for key, cell in cells.items()
            if key != "place"
        }
        try:
            rows.append(model.model_validate(cells, context=context | {"in_table": True}))
        except ValidationError as error:
            for problem in error.errors():
                if problem["loc"] or not any(bad == row for bad, _ in table.problems):
                    table.flag(
                        row, str(problem["loc"][0]) if problem["loc"] else None, describe_problem(problem)
                    )
    table.check()
    note_currency(info.context, table.currency)
    return rows


def or_table(model: type[Keys]) -> BeforeValidator:
    """Lets a list of `model` be the path of a CSV or Excel table instead."""

    def read(value: object, info: ValidationInfo) -> object:
        return _rows(model, value, info)

    return BeforeValidator(read, json_schema_input_type=list[model] | model | str)  # type: ignore[valid-type]


class Sited(Named):
    """An entry that may say where it stands."""

    site: Annotated[HazardName | None, Field(validation_alias=AliasChoices("site", "hazard"))] = None
    """The name of the hazard at which it stands. It then meets no other. By default it is put under each."""
