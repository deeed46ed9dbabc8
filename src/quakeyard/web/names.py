"""Names that stand for nothing, found before a study is run and placed at their own fields."""

from collections.abc import Iterator

from quakeyard.files.errors import InputError, unknown
from quakeyard.sections.components.keys import Component
from quakeyard.sections.systems.keys import System
from quakeyard.studies.loading import KeysError, LoadedStudy
from quakeyard.studies.running import open_workspace

Fault = tuple[list[str | int], str]
_MOST_ENTRIES = 2000  # with more, looking would slow every edit
_CURVE_KEYS = {"components": "curve", "curves": "use"}
_PART_KEYS = ("series", "parallel", "of", "control", "links")


def _of_curves(loaded: LoadedStudy) -> Iterator[Fault]:
    try:
        workspace = open_workspace(loaded)
    except InputError:  # the study is unfinished, and its run will say how
        return
    for section, entries in loaded.entries.items():
        key = _CURVE_KEYS.get(section.name, "")
        for number, entry in enumerate(entries):
            try:
                if name := getattr(entry, key, None):
                    workspace.require_curve(name)
            except InputError as error:
                yield [section.name, number, key], str(error)


def _of_parts(loaded: LoadedStudy) -> Iterator[Fault]:
    entries = [entry for each in loaded.entries.values() for entry in each]
    known = dict.fromkeys(entry.name for entry in entries if isinstance(entry, Component | System))
    for number, system in enumerate(entry for entry in entries if isinstance(entry, System)):
        for key in system.given(*_PART_KEYS):
            names = (
                [name for chain in system.links or () for name in chain]
                if key == "links"
                else getattr(system, key)
            )
            for name in dict.fromkeys(names):
                if (
                    name not in known
                    and name.rpartition(" ")[0] not in known
                    and name not in system.junctions
                ):
                    yield ["systems", number, key], str(unknown("component or system", name, known))


def require_known_names(loaded: LoadedStudy) -> None:
    if sum(map(len, loaded.entries.values())) > _MOST_ENTRIES:
        return
    if faults := [*_of_curves(loaded), *_of_parts(loaded)]:
        refusal = KeysError(
            "\n".join(dict.fromkeys(f"{path[0]}, {path[-1]}: {cause}" for path, cause in faults))
        )
        refusal.faults = faults
        raise refusal
