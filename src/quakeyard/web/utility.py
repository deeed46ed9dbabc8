"""The page for a utility: its two tables become a kept study, whose results the page draws."""

from functools import lru_cache, partial
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request
from fastapi.responses import FileResponse, Response
from pydantic import TypeAdapter

from quakeyard.display.notebook import image_address
from quakeyard.files.errors import InputError, collect_warnings
from quakeyard.files.plain import plain
from quakeyard.files.reading import confined_to
from quakeyard.files.tables.columns import header_key
from quakeyard.files.tables.table_reading import read_table
from quakeyard.hazard.national.model import national_model
from quakeyard.report.utilities import answers, sum_of
from quakeyard.results import read_results
from quakeyard.risk.losses.assessing import assess
from quakeyard.risk.utilities import register
from quakeyard.risk.utilities.summary import UtilityResult
from quakeyard.risk.utilities.utility import Utility
from quakeyard.running import load_study
from quakeyard.sections.utilities import keys
from quakeyard.sections.utilities.compute import utility_of
from quakeyard.studies.examples import STUDY_FILE
from quakeyard.studies.running import open_workspace
from quakeyard.studies.workspace import Workspace
from quakeyard.systems.yards.schematic import schematic_of
from quakeyard.web import tables, uploads
from quakeyard.web.attending import attended
from quakeyard.web.library import INPUTS, RESULTS, Library, NoSuchStudyError, without_folder
from quakeyard.web.studies import Kept, Queue, run_study, run_uploaded

_ROUGH_SAMPLES = 300
_DOWNLOADS = (".pdf", ".xlsx", ".geojson", ".gpkg")
router = APIRouter(prefix="/api")
Text = Annotated[str, Body(max_length=500)]


def _opened(library: Library, study: str) -> tuple[Workspace, keys.Utility]:
    workspace = open_workspace(load_study(library.folder(study) / INPUTS / STUDY_FILE))
    return workspace, workspace.find(keys.Utility, None)


def _within(library: Library, study: str, work: Any) -> Any:
    folder = library.folder(study)
    try:
        with confined_to(folder / INPUTS), collect_warnings():  # the run gives them
            return work(*_opened(library, study))
    except InputError as error:
        raise InputError(without_folder(str(error), folder)) from error


def _rough(workspace: Workspace, entry: keys.Utility) -> Any:
    utility = utility_of(workspace, entry.name)
    losses = assess(utility, national_model(), samples=_ROUGH_SAMPLES)
    latitude, longitude = utility.region.places.T
    by_site, cost = losses.by_site(), sum_of(losses.repair_cost.mean, workspace.currency)
    return plain(
        {
            "answers": [f"A rough first answer: repairs cost about {cost} in an average year."],
            "sites": {"name": [*by_site.index], "latitude": latitude, "longitude": longitude},
            "by_site": {name: column.to_numpy() for name, column in by_site.items()},
            "devices": utility.device_columns(),
        }
    )


def _headers(workspace: Workspace, entry: keys.Utility) -> Any:
    """Those that a user may have to match, and the types that are not known."""
    files = {"sites": entry.sites, "register": entry.devices}
    found = {role: read_table(workspace.path(name), []).header for role, name in files.items() if name}
    try:
        devices = utility_of(workspace, entry.name).register
    except InputError:  # the run says why
        devices = []
    unknown = {each.written_type for each in devices if each.type == register.OTHER and not each.curve}
    return {"headers": found, "unknown": sorted(filter(None, unknown | entry.types.keys()))}


@lru_cache(maxsize=1)
def _utility_at(library: Library, study: str, _revision: str) -> Utility:
    return _within(library, study, lambda workspace, entry: utility_of(workspace, entry.name))


def _corrected(
    place: str, tag: str, column: str, value: str, workspace: Workspace, entry: keys.Utility
) -> dict[str, bytes]:
    name = entry.devices or ""
    if not name.lower().endswith((".csv", ".tsv", ".txt")):
        raise InputError("Only a register in CSV can be corrected here. Correct yours, and drop it again.")
    path = workspace.path(name)
    table = read_table(path, register.columns_with(entry.columns))
    wanted = header_key(place), tag
    found = [
        row
        for row, pair in enumerate(
            zip(map(header_key, table.text("substation")), table.text("tag"), strict=True)
        )
        if pair == wanted
    ]
    if len(found) != 1 or column not in table:
        raise InputError(f'To be corrected here, a device needs a tag of its own and a column "{column}".')
    rows, index = tables.cells_of(content := path.read_bytes(), name), table.headings[column].index
    row = rows[table.row_numbers[found[0]] - 1]
    if tag not in map(str.strip, row):  # a cell with a line break has moved the rows
        raise InputError("That device's row could not be found. Correct the file, and drop it again.")
    row += [""] * (index + 1 - len(row))
    row[index] = value
    return {name: tables.with_cells(content, name, rows)}


@router.post("/utilities")
async def create_utility(request: Request) -> Any:
    return await run_uploaded(request, uploads.UTILITY_FILES, uploads.utility_files)


@router.post("/studies/{study}/utility/rough")
async def show_rough(study: str, request: Request, library: Kept) -> Any:
    return await attended(request, partial(_within, library, study, _rough))


@router.post("/studies/{study}/utility/headers")
def show_headers(study: str, library: Kept) -> Any:
    return _within(library, study, _headers)


@router.get("/studies/{study}/utility")
def show_utility(study: str, library: Kept) -> Any:
    if library.state(study)["status"] != "done":
        raise InputError("It has no results yet.")
    results = read_results(library.folder(study) / RESULTS)
    saved, currency = results["utilities"][0], results.get("currency", "")
    return saved | {
        "answers": answers(TypeAdapter(UtilityResult).validate_python(saved), currency),
        "by_site": (saved.get("annual") or saved["earthquake"])["by_site"],
        "warnings": results["warnings"],
        "downloads": [name for name in library.files(study, RESULTS) if name.endswith(_DOWNLOADS)],
    }


@router.post("/studies/{study}/utility/yard")
def show_yard(
    study: str, name: Text, chances: Annotated[dict[str, float], Body(max_length=100)], library: Kept
) -> Any:
    """`chances` are those of some of its devices being out."""
    utility = _utility_at(library, study, library.revision(study))
    substations = {each.site.name: each for each in utility.substations}
    if name not in substations:
        raise InputError("This bus is not among your substations, so it has no yard.")
    title = f"The yard of {name}" + (
        ". Shades give the chances of the devices that are likeliest to be out" * bool(chances)
    )
    with collect_warnings():  # the run gives them
        chart = schematic_of(utility.yard_at(substations[name]), title, chances)
    return {"title": title, "picture": image_address(chart)}


@router.get("/studies/{study}/utility/files/{name}")
def download_file(study: str, name: str, library: Kept) -> Response:
    if not name.endswith(_DOWNLOADS) or name not in library.files(study, RESULTS):
        raise NoSuchStudyError
    return FileResponse(library.folder(study) / RESULTS / name, filename=name)


@router.put("/studies/{study}/utility/device")
def correct_device(
    study: str, substation: Text, tag: Text, column: Text, value: Text, library: Kept, runs: Queue
) -> Any:
    with library.lock:
        files = _within(library, study, partial(_corrected, substation, tag, column, value))
        runs.cancel(study)
        library.replace(study, files, None)
        return run_study(study, library, runs)
