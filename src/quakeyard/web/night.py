"""The page for the night: findings go into a kept study one by one, and the answer follows at once."""

import codecs
import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache, partial
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request

from quakeyard.files.errors import InputError, collect_warnings
from quakeyard.files.plain import plain
from quakeyard.files.reading import confined_to
from quakeyard.files.times import time_of
from quakeyard.files.writing import csv_bytes
from quakeyard.report.night import moved_most, night_answers
from quakeyard.risk.after.checklists import checklists
from quakeyard.risk.after.inspections import USUAL_STATES, Inspected
from quakeyard.risk.after.reports import COLUMNS
from quakeyard.risk.after.summary import ScenarioResult
from quakeyard.running import load_study
from quakeyard.sections.scenarios.compute import assessed, crews_of, mapped, shaking, with_reports
from quakeyard.sections.scenarios.keys import Scenario
from quakeyard.studies.examples import STUDY_FILE
from quakeyard.studies.running import open_workspace
from quakeyard.studies.workspace import Workspace
from quakeyard.web import documents, tables
from quakeyard.web.attending import attended
from quakeyard.web.library import INPUTS, Library, without_folder
from quakeyard.web.studies import Kept, Queue

ENTERED, SENT_TO = "entered-reports.csv", "sent-crews.csv"
_SAME_REPORT = timedelta(seconds=2)
_NO_SITES = "This study has no scenario with sites."
_one_at_a_time = threading.Lock()  # a workspace is for one thread
router = APIRouter(prefix="/api/studies/{study}/night")
Text = Annotated[str, Body(max_length=5000, pattern=r"^[^\x00]*$")]


@dataclass(frozen=True)
class _Night:
    workspace: Workspace
    entry: Scenario
    warnings: list[str]


def _with_entered(inspections: str | list[str] | None) -> list[str]:
    listed = [inspections] if isinstance(inspections, str) else inspections or []
    return list(dict.fromkeys([*listed, ENTERED]))


@lru_cache(maxsize=2)
def _on_the_map(library: Library, study: str, revision: str) -> _Night:
    """All that no report changes, for the study's last scenario that has sites."""
    with collect_warnings() as warnings:
        workspace = open_workspace(load_study(library.folder(study) / INPUTS / STUDY_FILE))
        if not (
            entries := [each for each in workspace.entries(Scenario).values() if each.sites or each.portfolio]
        ):
            raise InputError(_NO_SITES)
        _ = mapped(workspace, entries[-1].name).margins  # so that its warnings are kept too
    return _Night(workspace, entries[-1], [*warnings])


def _answer(library: Library, study: str, show: Any) -> Any:
    """`show` makes the answer from the workspace, the scenario and what is known of its sites."""
    folder = library.folder(study)
    try:
        with _one_at_a_time, confined_to(folder / INPUTS), collect_warnings() as warnings:
            revision = library.revision(study)
            night = _on_the_map(library, study, library.revision(study, ENTERED, SENT_TO))
            entry = night.entry
            if ENTERED in library.files(study):
                entry = entry.model_copy(update={"inspections": _with_entered(entry.inspections)})
            seen = with_reports(night.workspace, entry)
            answer = show(night.workspace, entry, seen)
    except InputError as error:
        raise InputError(without_folder(str(error), folder)) from error
    cautions = [without_folder(each, folder) for each in dict.fromkeys(warnings + night.warnings)]
    return answer | {"revision": revision, "warnings": cautions}


def _view(workspace: Workspace, entry: Scenario, seen: Inspected) -> dict[str, Any]:
    entry, source = (
        entry.model_copy(update={"crews": entry.crews or 2}),
        shaking(workspace, entry.name),
    )
    earthquake = ScenarioResult(name=entry.name, description=source.description, epicentre=source.epicentre)
    result = assessed(workspace, entry, earthquake, seen)
    states = {name: [state.name for state in asset.states] for name, asset in seen.mapped.assets.items()}
    return plain(
        {
            "title": f"{workspace.settings.title}: {entry.name}",
            "answers": night_answers(result, workspace.currency),
            "epicentre": result.epicentre,
            "sites": result.sites,
            "states": states | {"its own": USUAL_STATES},
            "crews": len(crews_of(entry)),
            "crew_names": [*crews_of(entry)],
            "stops": result.stops,
            "moved": moved_most(result.sites)[:5],
        }
    )


@lru_cache(maxsize=2)
def _view_at(library: Library, study: str, _revision: str) -> Any:
    return _answer(library, study, _view)


def view(library: Library, study: str) -> Any:
    return _view_at(library, study, library.revision(study))


def _with_keys(library: Library, study: str, keys_for: Callable[[dict[str, Any]], dict[str, Any]]) -> bytes:
    """The study's text, with some keys of the night's scenario set."""
    text = library.text(study)
    document = documents.document_of(text) or {}
    scenarios = document.get("scenarios", [])
    listed = scenarios if isinstance(scenarios, list) else [scenarios]
    if not (with_sites := [each for each in listed if {"sites", "portfolio"} & each.keys()]):
        raise InputError(_NO_SITES)
    with_sites[-1].update(keys_for(with_sites[-1]))
    return documents.text_of(document, text).encode()


def _still_sent(library: Library, study: str, site: str, crew: str) -> bytes:
    """Each crew keeps its next stop, but the one that now reports from a new site."""
    try:
        now = view(library, study)
    except InputError:  # a report is kept even while the study has a fault
        return csv_bytes(["crew", "site"], [])
    is_visited = dict(zip(now["sites"]["name"], now["sites"].get("visited") or (), strict=False)).get(site)
    firsts = {stop["crew"]: stop["site"] for stop in reversed(now["stops"] or ())}
    kept = [pair for pair in sorted(firsts.items()) if is_visited or pair[0] != crew]
    return csv_bytes(["crew", "site"], kept)


def enter(
    library: Library, study: str, site: str, time: str, finding: str, crew: str, undoes: str = ""
) -> bool:
    """It is on the disk when this returns. A report that is sent twice is kept once.

    One that `undoes` a finding is dropped if another report on that site has come since, and gives False.
    """
    moment = time_of(time)
    with library.lock:
        header = csv_bytes([each.name for each in COLUMNS], [])
        kept = library.content(study, ENTERED) if ENTERED in library.files(study) else header
        here = [row for row in tables.cells_of(kept, ENTERED)[1:] if row[:1] == [site]]
        if any(
            row[2:] == [finding, crew] and abs(time_of(row[1]) - moment) < _SAME_REPORT for row in here[-1:]
        ):
            return True
        if undoes and here and here[-1][2:] != [undoes, crew]:
            return False
        row = csv_bytes([site, time, finding, crew], []).removeprefix(codecs.BOM_UTF8)

        def keys_for(scenario: dict[str, Any]) -> dict[str, Any]:
            inspections = _with_entered(scenario.get("inspections"))
            return {"inspections": inspections, "crews": scenario.get("crews", 2), "sent": SENT_TO}

        if row not in kept:
            files = {
                ENTERED: kept.rstrip(b"\r\n") + b"\r\n" + row,
                SENT_TO: _still_sent(library, study, site, crew),
                STUDY_FILE: _with_keys(library, study, keys_for),
            }
            library.replace(study, files, None, durable=True)
    return True


@router.get("")
async def show_night(study: str, request: Request, library: Kept, since: str = "") -> Any:
    if since == library.revision(study):
        return {"revision": since, "same": True}
    return await attended(request, partial(view, library, study))


@router.post("")
def enter_finding(
    study: str,
    site: Text,
    time: Text,
    finding: Text,
    crew: Text,
    library: Kept,
    runs: Queue,
    clock: Text = "",
    undoes: Text = "",
) -> Any:
    """`clock` is the browser's time as it sends, by which a phone's wrong clock is put right."""
    if clock:
        time = (datetime.now(UTC) - (time_of(clock) - time_of(time))).isoformat(timespec="milliseconds")
    with library.lock:
        runs.cancel(study)  # its results would be out of date
        return {"kept": True, "overtaken": not enter(library, study, site, time, finding, crew, undoes)}


@router.put("/crews")
def set_crews(
    study: str, crews: Annotated[int, Body(ge=1, le=100, embed=True)], library: Kept, runs: Queue
) -> Any:
    with library.lock:
        runs.cancel(study)
        library.replace(study, {STUDY_FILE: _with_keys(library, study, lambda _: {"crews": crews})}, None)
    return {"kept": True}


@router.post("/checklists")
def show_checklists(study: str, names: Annotated[list[str], Body(max_length=500)], library: Kept) -> Any:
    def show(workspace: Workspace, _: Scenario, seen: Inspected) -> dict[str, Any]:
        sites = seen.mapped.sites
        rows = {sites.names[row]: row for row in seen.after.order.tolist()}
        found = checklists(seen, [rows[name] for name in names if name in rows], workspace.curve)
        return {"checklists": [{"site": sites.names[row], "points": points} for row, points in found.items()]}

    return _answer(library, study, show)
