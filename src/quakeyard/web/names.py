"""Names that stand for nothing, and what is still missing, found before a study is run and placed at their
own fields.
"""

from collections.abc import Iterator
from contextlib import suppress

from quakeyard.files.errors import InputError
from quakeyard.hazard.curve import UnconfirmedHazardCurve
from quakeyard.sections.hazard.compute import hazard_curve
from quakeyard.sections.hazard.keys import Hazard
from quakeyard.studies.loading import KeysError, LoadedStudy
from quakeyard.studies.references import faults_of
from quakeyard.studies.running import open_workspace
from quakeyard.studies.workspace import Workspace

Fault = tuple[list[str | int], str]
_MOST_ENTRIES = 2000  # with more, looking would slow every edit


def _of_names(workspace: Workspace) -> Iterator[Fault]:
    for fault in faults_of(workspace, idle_too=True):
        if fault.error.kind == "missing file":
            yield fault.steps, f'"{fault.name}" has not been uploaded.'
        else:
            yield fault.steps, str(fault.error)


def _of_hazards(workspace: Workspace) -> Iterator[Fault]:
    for number, entry in enumerate(workspace.entries(Hazard).values()):
        if entry.file and workspace.path(entry.file).is_file() and not entry.has_events:
            try:
                if isinstance(hazard_curve(workspace, entry.name), UnconfirmedHazardCurve):
                    yield (
                        ["hazard", number, "file"],
                        "under More, say whether its values are rates or probabilities.",
                    )
            except InputError as error:
                yield ["hazard", number, "file"], str(error).partition(": ")[2]


def _of_records(loaded: LoadedStudy) -> Iterator[Fault]:
    given = {section.name: entries for section, entries in loaded.entries.items()}
    has_events = any(isinstance(each, Hazard) and each.has_events for each in given["hazard"])
    for section in ("equipment", "posts"):
        if given[section] and not (given["records"] or given["checks"] or has_events):
            yield (
                [section, 0],
                "nothing shakes it yet. Add a section of records, or a hazard with its earthquakes.",
            )


def _faults(loaded: LoadedStudy) -> Iterator[Fault]:
    yield from _of_records(loaded)
    with suppress(InputError):  # the study is unfinished in some other way, and its run will say how
        workspace = open_workspace(loaded)
        yield from _of_names(workspace)
        yield from _of_hazards(workspace)


def require_known_names(loaded: LoadedStudy) -> None:
    if sum(map(len, loaded.entries.values())) > _MOST_ENTRIES:
        return
    if faults := list(_faults(loaded)):
        refusal = KeysError(
            "\n".join(dict.fromkeys(f"{', '.join(map(str, path[::2]))}: {cause}" for path, cause in faults))
        )
        refusal.faults = faults
        raise refusal
