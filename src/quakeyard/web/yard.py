"""The yard page: new yards, and the answer that follows each edit."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import dropwhile
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request

from quakeyard.display.symbols import STROKES
from quakeyard.display.wires import as_placed
from quakeyard.files.errors import InputError, collect_warnings
from quakeyard.files.plain import plain
from quakeyard.files.reading import confined_to
from quakeyard.report.document import environment
from quakeyard.results import document_of, results_of
from quakeyard.risk.outages.stories import story_of
from quakeyard.sections.systems.keys import System
from quakeyard.sections.systems.yards import yard_of
from quakeyard.sections.table import SECTIONS
from quakeyard.studies.examples import STUDY_FILE
from quakeyard.studies.loading import check_study
from quakeyard.studies.running import open_workspace, run_sections, working
from quakeyard.studies.workspace import Workspace
from quakeyard.web import documents, layouts
from quakeyard.web.attending import attended
from quakeyard.web.drawn import as_drawn
from quakeyard.web.library import INPUTS, Library, without_folder
from quakeyard.web.studies import Kept, Queue, described
from quakeyard.work.tasks import current_runner

router = APIRouter(prefix="/api")
_SKIPPED = {"inventories", "scenarios", "grids", "portfolios", "programmes", "checks", "plans", "designs"}
Document = Annotated[dict[str, Any], Body(embed=True)]
_MOST_ENTRIES, _MOST_WIRES = 400, 1000


@router.get("/yards")
def choices(library: Kept) -> Any:
    yards = [state for state in library.states() if "links" in library.text(state["id"])]
    return {"yards": yards, "strokes": STROKES, "curves": layouts.CURVES, "prefixes": layouts.PREFIXES}


@router.post("/yards")
def create_yard(
    layout: Annotated[str, Body()],
    bays: Annotated[int, Body()],
    voltage: Annotated[str, Body()],
    library: Kept,
    runs: Queue,
) -> Any:
    text = documents.text_of(layouts.yard_study(layout, bays, voltage), "")
    return described(library, runs, library.create({STUDY_FILE: text.encode()}))


def _followed(document: dict[str, Any]) -> dict[str, Any]:
    """Without the sections that a yard cannot need."""
    return {key: value for key, value in document.items() if key not in _SKIPPED}


def answer(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The first system's risk and its parts' shares of it."""
    followed = _followed(document)
    if any(isinstance(value, list) and len(value) > _MOST_ENTRIES for value in followed.values()):
        raise InputError(f"This page follows up to {_MOST_ENTRIES} parts. Make the report to see the answer.")
    with confined_to(folder), working(progress=current_runner().progress):
        results = results_of(run_sections(lambda: check_study(followed, SECTIONS, folder, "the yard")))
    risk = next((risk for system in results.get("systems", ()) for risk in system.get("risk", ())), None)
    if risk is None:
        raise InputError("The yard needs a hazard, and a part with a curve.")
    parts = environment().get_template("parts.html").module
    (part,) = [each for each in document_of(results).parts if each.title == "Systems"]
    reasons = [
        parts.table(table, False) for table in part.tables if table.key.startswith(("importance", "cut"))
    ]
    kinds = zip(results["warnings"], results.get("warning_kinds", ()), strict=True)
    not_counted = [warning for warning, kind in kinds if kind == "not counted"]
    cautions = [*filter(None, [results["note"]]), *results["warnings"]]
    return {
        "answer": parts.answer([*not_counted, *part.answers]),
        "reasons": "".join([*reasons[:2], parts.warnings(cautions)]),
        "probability": risk["probability"],
        "annual_rate": risk["annual_rate"],
        "years": results["target"]["years"],
        "shares": [(each["component"], each["fussell_vesely"]) for each in risk["importance"]],
    }


def _within_the_yard(error: InputError) -> str:
    """Without the places that the page shows already: the study and its first system."""
    if faults := getattr(error, "faults", ()):
        lines = zip(faults, str(error).split("\n"), strict=False)
        return "\n".join(
            f"{', '.join(map(str, steps[2:]))}: {cause}".removeprefix(": ")
            if steps[:1] == ["systems"]
            else line
            for (steps, cause), line in lines
        )
    inner = dropwhile(lambda place: place.startswith("systems "), error.places)
    return ": ".join([*inner, error.cause])


@contextmanager
def _inputs(library: Library, study: str) -> Iterator[Path]:
    folder = library.folder(study)
    try:
        yield folder / INPUTS
    except InputError as error:
        raise InputError(without_folder(_within_the_yard(error), folder)) from error


@contextmanager
def _opened(library: Library, study: str, document: dict[str, Any]) -> Iterator[Workspace]:
    with _inputs(library, study) as folder, confined_to(folder), working(), collect_warnings():
        yield open_workspace(check_study(_followed(document), SECTIONS, folder, "the yard"))


@router.post("/studies/{study}/yard")
async def follow_yard(study: str, document: Document, library: Kept, request: Request) -> Any:
    with _inputs(library, study) as folder:
        return await attended(request, partial(answer, document, folder))


@router.post("/yards/wires")
def route_wires(
    links: Annotated[list[tuple[str, str]], Body(max_length=_MOST_WIRES)],
    positions: Annotated[dict[str, tuple[float, float]], Body(max_length=_MOST_WIRES)],
    symbols: Annotated[dict[str, str], Body()],
) -> Any:
    if unplaced := [name for link in links for name in link if name not in positions]:
        raise InputError(f'"{unplaced[0]}" has no position.')
    return {"wires": as_placed(links, positions, symbols).wires}


@router.post("/studies/{study}/yard/drawn")
def draw_yard(study: str, document: Document, library: Kept) -> Any:
    with _opened(library, study, document) as workspace:
        return {"document": as_drawn(document, workspace)}


@router.post("/studies/{study}/yard/outage")
def follow_outage(study: str, document: Document, broken: Annotated[list[str], Body()], library: Kept) -> Any:
    with _opened(library, study, document) as workspace:
        entry = next(iter(workspace.entries(System).values()), None)
        if entry is None or not entry.loads:
            raise InputError("Give a part a load, to see what an outage costs.")
        drawn = yard_of(workspace, entry.name)
        steps, energy = story_of(drawn, broken)
    return plain({"steps": steps, "energy": energy, "demand": drawn.demand})
