"""Reading a study file, with errors that point at its lines."""

import re
import tomllib
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import ValidationError

from quakeyard.files import limits
from quakeyard.files.errors import InputError, listed_problems, listing, located, require_unique, warn
from quakeyard.files.reading import read_text
from quakeyard.studies.keys import Named, describe_problem
from quakeyard.studies.settings import FORMAT, Keyed, Settings, study_model

PATH_KEYS = (
    "file|files|ground_files|fit|sites|items|stations|shakemap|uncertainty|locations|fault_tree|catalogs"
    "|events|disaggregation|fields|inspections|faults|susceptibility_map|ground_failure|assets"
    "|devices|register|grid|rules|costs|past|options|national_model|sent"
)
TEXT_OR_COMMENT = re.compile(  # in its group; or else an odd space
    r"""("{3}(?s:.*?)"{3}|'{3}(?s:.*?)'{3}|"(?:\\.|[^"\n])*"|'[^'\n]*'|#.*)|[\u00a0\u2000-\u200a\u202f\u3000]"""
)
_WINDOWS_PATH = re.compile(rf"""(?x)
    (\b(?:{PATH_KEYS})\s*=\s*\[?\s*) ("[^"\n]*\\[^"\n]*")
  | ([=,\[]\s*|^\s*) ("[^"\n]*\\[^"\n]*\.[\w*]{{1,5}}")
""", re.M)  # fmt: skip


S = TypeVar("S", bound=Keyed)


@dataclass(frozen=True)
class LoadedStudy(Generic[S]):
    """`name` is what messages call the study. Its paths are relative to `folder`.

    Where only some sections are `wanted`, the rest are computed only as far as those name them.
    """

    settings: Settings
    entries: dict[S, list[Named]]
    folder: Path
    name: str
    currency: str
    is_file: bool
    wanted: Collection[str] | None = None
    ambiguous: Mapping[tuple[type, str], list[str]] = field(
        default_factory=dict
    )  # bare numbers, among US units

    def asked(self, request: "LoadedStudy[S]") -> "LoadedStudy[S]":
        """With the sections of a request in place of its own, and only those wanted."""
        given = {section: entries for section, entries in request.entries.items() if entries}
        catalogs = [*self.settings.catalogs, *request.settings.catalogs]
        return replace(
            self,
            settings=self.settings.model_copy(update={"title": request.settings.title, "catalogs": catalogs}),
            entries=self.entries | given,
            is_file=False,
            wanted=[section.name for section in given],
        )


class KeysError(InputError):
    """`faults` holds each problem's keys and positions within the study, and its cause."""

    faults: Sequence[tuple[list[str | int], str]] = ()


def mended(text: str) -> str:
    """A study's text without the slips that are not worth an error."""
    text = TEXT_OR_COMMENT.sub(lambda found: found[1] or " ", text)
    # TOML would take the \r of "data\records" for a carriage return.
    return _WINDOWS_PATH.sub(lambda m: (m[1] or m[3] or "") + re.sub(r"\\+", "/", m[2] or m[4]), text)


def read_study(path: Path, sections: tuple[S, ...]) -> LoadedStudy[S]:
    text = mended(read_text(path, limits.STUDY_BYTES))
    name = str(path)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(syntax_problem(str(error), text, name)) from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{name}: a value is nested too deeply, or is too long.") from error
    return check_study(document, sections, path.parent, name, text)


def syntax_problem(message: str, text: str, name: str) -> str:
    where = re.search(r" \(at line (\d+), column \d+\)", message)
    if where is None:
        return f"{name}: not valid TOML: {message}."
    line = text.split("\n")[int(where[1]) - 1]
    hints = {
        r"[“”‘’]": "Use straight quotes.",
        r"=\s*-?\d+,\d": "Write a decimal point, or put the number in quotes.",
        r"=\s*[\d.]+\s*[A-Za-z%]": 'Put a value with a unit in quotes, as in "51 cm".',
    }
    hint = next((f" {hint}" for pattern, hint in hints.items() if re.search(pattern, line)), "")
    return f"{name}, line {where[1]}: not valid TOML: {message[: where.start()]}.{hint}"


def check_study(
    document: Mapping[str, Any], sections: tuple[S, ...], folder: Path, name: str, text: str = ""
) -> LoadedStudy[S]:
    """A study from its parsed contents."""
    if "format" not in document:
        raise InputError(f"{name}: a study file begins with the line: format = {FORMAT}")
    if str(document["format"]).strip() == str(FORMAT):
        document = {**document, "format": FORMAT}
    if document["format"] != FORMAT:
        raise InputError(
            f"{name}: this Quakeyard reads studies of format {FORMAT}, not {document['format']!r}."
        )
    context: dict[str, Any] = {"folder": folder}
    try:
        study = study_model(sections).model_validate(document, context=context)
    except ValidationError as error:
        problems = [
            each
            for each in error.errors()
            if not (each["type"] == "string_type" and each["loc"][-1] == "str")
        ]
        problems = problems or error.errors()
        refusal = KeysError(listed_problems([place_problem(each, document, text, name) for each in problems]))
        refusal.faults = [(_steps(each, document)[1], describe_problem(each)) for each in problems]
        causes = (each.get("ctx", {}).get("error") for each in problems)
        refusal.cells = [cell for cause in causes if isinstance(cause, InputError) for cell in cause.cells]
        raise refusal from None
    is_us = context.get("us_units") or study.units == "US"
    if is_us and context.get("bare"):
        warn(f"The study uses US units, but these have no unit: {listing(dict.fromkeys(context['bare']))}.")
    entries = {section: getattr(study, section.name) for section in sections}
    for section, listed in entries.items():
        _require_unique_names(section.name, [entry.name for entry in listed], name)
    ambiguous = context.get("bare_in", {}) if is_us else {}
    currency = context.get("currency", "")
    return LoadedStudy(study, entries, folder, name, currency, bool(text), ambiguous=ambiguous)


def _require_unique_names(section: str, names: list[str], study: str) -> None:
    try:
        with located(study):
            require_unique(section, names)
    except InputError as error:
        refusal = KeysError(str(error))
        counts = Counter(names)
        repeated = [number for number, name in enumerate(names) if counts[name] > 1]
        refusal.faults = [([section, number, "name"], "another has this name too.") for number in repeated]
        raise refusal from None


def _steps(problem: Any, document: Any) -> tuple[list[str], list[str | int], Any]:
    """The way to a problem, in words and in keys, and what stands there."""
    words = list[str]()
    steps = list[str | int]()
    for step in problem["loc"]:
        if isinstance(step, int) and isinstance(document, list) and step < len(document):
            document = document[step]
            label = document.get("name") if isinstance(document, dict) else None
            words[-1] += f' "{label}"' if isinstance(label, str) else f" {step + 1}"
            steps.append(step)
        elif isinstance(document, dict) and (
            step in document or (problem["type"] == "missing" and step == problem["loc"][-1])
        ):
            document = document.get(step)
            words.append(str(step))
            steps.append(step)
    return words, steps, document


def place_problem(problem: Any, document: Any, text: str, name: str) -> str:
    message = describe_problem(problem)
    (words, steps, document) = _steps(problem, document)
    if isinstance(document, str) and re.match(r".+?(, row \d+|\.\w+: |, column |, sheet )", message):
        return message  # about a table, which it names
    misspelt = re.match(r'unknown key "(.*?)"', message)
    line = _line_of([*steps, *([misspelt[1]] if misspelt else [])], text)
    return ", ".join([name, *([f"line {line}"] if line else []), *words]) + f": {message}"


def _line_of(steps: list[str | int], text: str) -> int | None:
    """Follow keys and positions down the text, as far as they can be found."""
    position, found = 0, False
    for step, after in zip(steps, [*steps[1:], None], strict=False):
        if isinstance(step, str):
            key = re.escape(step)
            headers = list(re.compile(rf"^[ \t]*\[\[?(?:\w+\.)*{key}\]", re.M).finditer(text, position))
            index = after if isinstance(after, int) else 0
            match = (
                headers[index]
                if index < len(headers)
                else re.compile(rf"(?<![\w\"]){key}\s*=").search(text, position)
            )
            next_table = re.compile(r"^[ \t]*\[", re.M).search(text, position + 1)
            if match is None or (not headers and found and next_table and next_table.start() < match.start()):
                break
            position, found = match.start(), True
    return text.count("\n", 0, position) + 1 if found else None
