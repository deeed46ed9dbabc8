"""The yard page: new yards, and the answer that follows each edit."""

import threading
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Body

from quakeyard.display.symbols import STROKES
from quakeyard.files.errors import InputError
from quakeyard.files.reading import confined_to
from quakeyard.report.document import environment
from quakeyard.results import document_of, results_of
from quakeyard.sections.table import SECTIONS
from quakeyard.studies.examples import STUDY_FILE
from quakeyard.studies.loading import check_study
from quakeyard.studies.running import run_sections, working
from quakeyard.web import documents, layouts
from quakeyard.web.library import INPUTS, without_folder
from quakeyard.web.studies import Kept, Queue, described

router = APIRouter(prefix="/api")
_FOLLOWED = {"hazard", "records", "curves", "equipment", "supports", "components", "systems"}
_MOST_ENTRIES = 400
_busy = threading.BoundedSemaphore(2)


@router.get("/yards")
def choices(library: Kept) -> Any:
    yards = [state for state in library.states() if "positions" in library.text(state["id"])]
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


def answer(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The first system's risk and its parts' shares of it. Sections that it cannot need are left out."""
    skipped = {each.name for each in SECTIONS} - _FOLLOWED
    own = {key: value for key, value in document.items() if key not in skipped}
    if any(isinstance(value, list) and len(value) > _MOST_ENTRIES for value in own.values()):
        raise InputError(f"This page follows up to {_MOST_ENTRIES} parts. Make the report to see the answer.")
    with _busy, confined_to(folder), working():
        results = results_of(run_sections(lambda: check_study(own, SECTIONS, folder, "the yard")))
    risk = next((risk for system in results.get("systems", ()) for risk in system.get("risk", ())), None)
    if risk is None:
        raise InputError("The yard needs a hazard, and a part with a curve.")
    parts, (part,) = (
        environment().get_template("parts.html").module,
        [each for each in document_of(results).parts if each.title == "Systems"],
    )
    reasons = [
        parts.table(table, False) for table in part.tables if table.key.startswith(("importance", "cut"))
    ]
    return {
        "answer": parts.answer(part.answers),
        "reasons": "".join([*reasons[:2], parts.warnings(results["warnings"])]),
        "probability": risk["probability"],
        "annual_rate": risk["annual_rate"],
        "years": results["target"]["years"],
        "shares": [(each["component"], each["fussell_vesely"]) for each in risk["importance"]],
    }


@router.post("/studies/{study}/yard")
def follow_yard(study: str, document: Annotated[dict[str, Any], Body(embed=True)], library: Kept) -> Any:
    folder = library.folder(study)
    try:
        return answer(document, folder / INPUTS)
    except InputError as error:
        raise InputError(without_folder(str(error), folder)) from error
