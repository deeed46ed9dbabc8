"""Names and files that stand for nothing, all found before any computing."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from quakeyard.files.errors import InputError, listed_problems, unknown
from quakeyard.files.reading import require_present
from quakeyard.studies.keys import CURVE, FILE, Keys, Named, Refers, references_of
from quakeyard.studies.loading import KeysError
from quakeyard.studies.workspace import Workspace

Steps = list[str | int]
_PARTS = ("components", "systems")


@dataclass(frozen=True)
class Fault:
    """`steps` are the keys and positions that lead to it within the study, and `places` the same in words."""

    steps: Steps
    places: tuple[str, ...]
    name: str
    error: InputError


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _references(keys: Keys, steps: Steps) -> Iterator[tuple[Steps, Refers, str]]:
    for key, refers in references_of(type(keys)).items():
        value = getattr(keys, key)
        if refers:
            for name in dict.fromkeys(_texts(value)):
                if name not in getattr(keys, "junctions", ()):
                    yield [*steps, key], refers, name
        for number, inner in enumerate(value if isinstance(value, list) else ()):
            if isinstance(inner, Keys):
                yield from _references(inner, [*steps, key, number])


class _Checker:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        entries = workspace.loaded.entries.items()
        self.names = {section.name: {entry.name: entry for entry in listed} for section, listed in entries}
        self.used = set[tuple[str, str]]()

    def faults_in(self, section: str, number: int, entry: Named) -> Iterator[Fault]:
        for steps, refers, name in _references(entry, [section, number]):
            try:
                self._require(refers, name, str(steps[-1]))
            except InputError as error:
                yield Fault(steps, (f'{section} "{entry.name}"',), name, error)

    def _require(self, refers: Refers, name: str, key: str) -> None:
        if refers == CURVE:
            self.workspace.require_curve(name)
        elif refers == FILE:
            if not re.search(r"[*?\[#]", name):  # a pattern or a sheet is found by its reader
                require_present(self.workspace.path(name))
        else:
            self._require_entry(refers.sections, name, key)

    def _require_entry(self, sections: tuple[str, ...], name: str, key: str) -> None:
        spellings = [name, name.rpartition(" ")[0]] if sections == _PARTS else [name]  # one of its copies
        found = {(section, each) for section in sections for each in spellings if each in self.names[section]}
        if not found:
            kind = f"name in {sections[0]}" if len(sections) == 1 else key
            if sections == _PARTS:
                kind = "component or system"
            raise unknown(kind, name, [known for section in sections for known in self.names[section]])
        self.used |= found


def faults_of(workspace: Workspace, *, idle_too: bool = False) -> list[Fault]:
    """Entries that only serve others, such as components, count where they are used, or if `idle_too`."""
    checker, faults = _Checker(workspace), list[Fault]()
    for section, listed in sorted(workspace.loaded.entries.items(), key=lambda pair: bool(pair[0].serves)):
        for number, entry in enumerate(listed):
            if idle_too or not section.serves or (section.name, entry.name) in checker.used:
                faults += checker.faults_in(section.name, number, entry)
    return faults


def refusal_of(faults: list[Fault]) -> KeysError:
    lines = [": ".join([*fault.places, str(fault.error)]) for fault in faults]
    refusal = KeysError(listed_problems(lines), faults[0].error.kind if len(faults) == 1 else "several")
    refusal.faults = [(fault.steps, str(fault.error)) for fault in faults]
    if len(faults) == 1:
        refusal.places, refusal.cause = faults[0].places, faults[0].error.cause
    return refusal
