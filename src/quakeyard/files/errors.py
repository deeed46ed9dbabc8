"""Errors and warnings: the two ways Quakeyard tells a user that something is wrong."""

import difflib
import importlib
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from types import ModuleType
from typing import Any, Literal, NamedTuple, TypeVar

T = TypeVar("T")
ErrorKind = Literal[
    "bad value", "unknown name", "missing file", "missing column", "bad rows", "several", "not modelled"
]
WarningKind = Literal["caution", "unused", "left out", "not counted", "assumed", "illustrative"]
MOST_LISTED = 50
_collected: ContextVar["dict[Notice, dict[str, None]] | None"] = ContextVar("warnings", default=None)
_places: ContextVar[tuple[str, ...]] = ContextVar("places", default=())


class Cell(NamedTuple):
    """A fault in a table. `row` counts from 1 as in the file, and `column` from 0, or is −1 for the whole
    row.
    """

    file: str
    row: int
    column: int
    cause: str


class InputError(ValueError):
    """Input that cannot be used. The message says where, what, and what to do.

    A program goes by its `kind` and its `places`, the outermost first, and never by its words.

    >>> import quakeyard as q
    >>> try:
    ...     q.catalog("uwg/TR99")
    ... except q.InputError as error:
    ...     print(error.kind)
    unknown name
    """

    def __init__(self, message: str = "", kind: ErrorKind = "bad value") -> None:
        super().__init__(message)
        self.kind = kind
        self.cause = message  # without the places
        self.places: tuple[str, ...] = ()
        self.cells: Sequence[Cell] = ()


class EmptyTableError(InputError):
    """A table has its header, and nothing below it."""


class QuakeyardWarning(UserWarning):
    """Something a person should know before relying on a result.

    It has a `kind`, and the `places` that gave it.

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=QuakeyardWarning):
    ...     warnings.warn("This now stops the program.", QuakeyardWarning)
    Traceback (most recent call last):
    quakeyard.files.errors.QuakeyardWarning: This now stops the program.
    """

    kind: WarningKind = "caution"
    places: tuple[str, ...] = ()


class Notice(str):
    """The text of a warning, which knows its kind and its places."""

    kind: WarningKind = "caution"
    places: tuple[str, ...] = ()


def notice(text: str, kind: WarningKind, places: Iterable[str] = ()) -> Notice:
    made = Notice(text)
    made.kind, made.places = kind, tuple(places)
    return made


def warn(message: str, kind: WarningKind = "caution") -> None:
    """Add a warning to the result being made, or else issue a Python warning."""
    place = _places.get()[-1:]
    collected = _collected.get()
    said = message if isinstance(message, Notice) else notice(message, kind)
    if collected is None:
        warning = QuakeyardWarning(": ".join((*place, message)))
        warning.kind, warning.places = said.kind, (*place, *said.places)
        warnings.warn(warning, stacklevel=2)
    else:
        collected.setdefault(said, {}).update(dict.fromkeys(place))


@contextmanager
def collect_warnings() -> Iterator[list[Notice]]:
    """Gather warnings, so that they can travel with a result.

    The list is filled on leaving, with each said once.
    """
    messages: list[Notice] = []
    with warnings_by_place() as collected:
        try:
            yield messages
        finally:
            for said, places in collected.items():
                text = f"{listing(places, 3)}: {said}" if places else said
                messages.append(notice(text, said.kind, (*places, *said.places)))


@contextmanager
def warnings_by_place() -> Iterator[dict[Notice, dict[str, None]]]:
    """Gather each warning with the places that gave it, to be issued again elsewhere."""
    with setting(_collected, dict[Notice, dict[str, None]]()) as collected:
        yield collected


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the errors and warnings raised inside."""
    try:
        with setting(_places, (*_places.get(), place)):
            yield
    except InputError as error:
        if error.places[:1] != (place,) and not str(error).startswith(place):
            error.args = (f"{place}: {error}",)
            error.places = (place, *error.places)
        raise


def listed_problems(problems: Sequence[str]) -> str:
    more = [f"... and {len(problems) - MOST_LISTED:,} more."] if len(problems) > MOST_LISTED else []
    return "\n".join([*problems[:MOST_LISTED], *more])


def raise_all(problems: Sequence[str], kind: ErrorKind = "bad rows", cells: Sequence[Cell] = ()) -> None:
    """Raise one error that lists the problems, a line each, if there are any."""
    if problems:
        error = InputError(listed_problems(problems), kind)
        error.cells = cells
        raise error


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names for a sentence.

    >>> listing("abcd", most=2)
    'a, b and 2 more'
    """
    shown = [str(name) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    by_case = {option.casefold(): option for option in known}
    near = difflib.get_close_matches(str(name).casefold(), by_case, n=1)
    if near:
        hint = f'Did you mean "{by_case[near[0]]}"?'
    else:
        hint = f"Choose from: {listing(by_case.values(), 12)}." if by_case else "None is defined."
    return InputError(f'unknown {kind} "{name}". {hint}', "unknown name")


def require_range(name: str, value: object, low: float, high: float = math.inf) -> None:
    """Refuse anything but a finite number from `low` to `high`."""
    if not (isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high):
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be a number {span}, not {value}.")


def require_positive(name: str, value: object) -> None:
    """Refuse anything but a finite number above zero."""
    if not (isinstance(value, Real) and math.isfinite(value) and float(value) > 0):
        raise InputError(f"{name} must be a number above zero, not {value}.")


def require_unique(kind: str, names: Iterable[str]) -> None:
    """Refuse a name that is used twice."""
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f'the {kind} name "{name}" is used twice.')
        seen.add(name)


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or name the command that installs it."""
    try:
        return importlib.import_module(module)
    except Exception as error:
        if not (isinstance(error, ImportError) and error.name == module.partition(".")[0]):
            raise InputError(
                f"{purpose} needs {module}, which is installed but does not load ({error}). "
                f'In your copy of Quakeyard, run: pip install -c constraints.txt ".[{extra}]"'
            ) from error
        raise InputError(
            f'{purpose} needs the "{extra}" extra. In your copy of Quakeyard, run: pip install ".[{extra}]"'
        ) from error


@contextmanager
def setting(variable: ContextVar[Any], value: T) -> Iterator[T]:
    """Give a context variable a value, for what runs inside."""
    token = variable.set(value)
    try:
        yield value
    finally:
        variable.reset(token)
