"""The addresses of kept studies: editing, running and downloading them."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse, Response
from starlette.datastructures import FormData, UploadFile

from quakeyard.files.errors import InputError
from quakeyard.files.reading import expecting
from quakeyard.report.document import REPORT_FILE, environment
from quakeyard.results import Results, read_results
from quakeyard.running import study_schema
from quakeyard.steps import comparing
from quakeyard.studies.examples import STUDY_FILE, example_files
from quakeyard.studies.loading import PATH_KEYS
from quakeyard.web import cells, documents, tables, uploads
from quakeyard.web.library import RESULTS, ConflictError, Library, NoSuchStudyError
from quakeyard.web.runs import Runs

REPORT_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'self'; "
    "sandbox allow-same-origin allow-modals"
)
_EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
router = APIRouter()
Revision = Annotated[str | None, Body()]


def _runs(request: Request) -> Runs:
    return request.app.state.runs


def _library(request: Request) -> Library:
    return request.app.state.library


Kept = Annotated[Library, Depends(_library)]
Queue = Annotated[Runs, Depends(_runs)]


def described(library: Library, runs: Runs, study: str) -> dict[str, Any]:
    with library.lock:
        text = library.text(study)
        return library.state(study) | {
            "text": text,
            "document": documents.document_of(text),
            "revision": library.revision(study),
            "files": library.files(study),
            "sheets": [name for name in library.files(study, RESULTS) if name.startswith("sheet-")],
            "progress": runs.progress.get(study),
        }


async def uploaded_files(form: FormData, key: str) -> list[uploads.Upload]:
    return [
        (file.filename, await file.read())
        for file in form.getlist(key)
        if isinstance(file, UploadFile) and file.filename
    ]


@router.get("/api/studies")
def list_studies(library: Kept) -> Any:
    return {"studies": library.states()}


@router.post("/api/studies")
async def create_study(request: Request, library: Kept, runs: Queue) -> Any:
    async with request.form(max_files=500) as form:
        example = form.get("example")
        uploaded = await uploaded_files(form, "files")
        blank = {STUDY_FILE: b'format = 1\ntitle = "A new study"\n'} if form.get("blank") else None

    def create() -> Any:
        return described(
            library,
            runs,
            library.create(
                blank or (example_files(str(example)) if example else uploads.study_files(uploaded))
            ),
        )

    return await run_in_threadpool(create)


async def run_uploaded(request: Request, roles: tuple[str, ...], study_of: uploads.StudyOf) -> Any:
    library = _library(request)
    async with request.form(max_files=len(roles)) as form:
        given = {role: file for role in roles for file in await uploaded_files(form, role)}
        files = study_of(given, {key: text.strip() for key, text in form.items() if isinstance(text, str)})
    return await run_in_threadpool(lambda: run_study(library.create(files), library, _runs(request)))


@router.post("/api/assessments")
async def create_assessment(request: Request) -> Any:
    def study_of(given: dict[str, uploads.Upload], texts: dict[str, str]) -> dict[str, bytes]:
        """With no sites of its own, it takes those of a kept utility."""
        if "sites" in given or not (study := texts.get("utility")):
            return uploads.assessment_files(given, texts)
        library = _library(request)
        with expecting("the kept study", "a utility"):
            (utility,) = (documents.document_of(library.text(study)) or {})["utilities"]
            files = {role: utility[role] for role in uploads.UTILITY_FILES if role in utility}
            given |= {role: (name, library.content(study, name)) for role, name in files.items()}
            return uploads.assessment_files(
                given, texts, {key: utility[key] for key in utility.keys() - {"budget", "years"}}
            )

    return await run_uploaded(request, ("shakemap", "uncertainty", "sites"), study_of)


@router.post("/api/portfolios")
async def create_portfolio(request: Request) -> Any:
    return await run_uploaded(request, ("assets", "faults", "works"), uploads.portfolio_files)


@router.get("/api/studies/{study}")
def show_study(study: str, library: Kept, runs: Queue) -> Any:
    return described(library, runs, study)


@router.put("/api/studies/{study}")
def save_study(
    study: str, text: Annotated[str, Body()], library: Kept, runs: Queue, revision: Revision = None
) -> Any:
    with library.lock:
        library.save(study, text, revision)
        return described(library, runs, study)


@router.put("/api/studies/{study}/document")
def save_form(
    study: str,
    document: Annotated[dict[str, Any], Body()],
    library: Kept,
    runs: Queue,
    revision: Revision = None,
) -> Any:
    with library.lock:
        return save_study(study, documents.text_of(document, library.text(study)), library, runs, revision)


@router.get("/api/studies/{study}/table")
def show_table(study: str, name: str, library: Kept) -> Any:
    return {"rows": tables.cells_of(library.content(study, name), name)}


@router.put("/api/studies/{study}/table")
def save_table(
    study: str,
    name: Annotated[str, Body()],
    rows: Annotated[list[list[str]], Body()],
    library: Kept,
    runs: Queue,
    revision: Revision = None,
) -> Any:
    with library.lock:
        if (content := tables.with_cells(old := library.content(study, name), name, rows)) != old:
            library.replace(study, {name: content}, revision)
        return described(library, runs, study)


@router.post("/api/studies/{study}/files")
async def add_files(study: str, request: Request, library: Kept, runs: Queue) -> Any:
    async with request.form(max_files=500) as form:
        files = {uploads.inner_path(name): content for name, content in await uploaded_files(form, "files")}
        revision = str(form.get("revision", "")) or None
    if any(name.lower().endswith(".toml") for name in files):
        raise InputError("A study has one study file. Upload this one as a study of its own.")

    def add() -> Any:
        with library.lock:
            library.replace(study, files, revision)
            return described(library, runs, study)

    return await run_in_threadpool(add)


@router.post("/api/studies/{study}/copy")
def copy_study(study: str, library: Kept, runs: Queue) -> Any:
    with library.lock:
        files = {name: library.content(study, name) for name in library.files(study)}
        text = library.text(study)
    if (document := documents.document_of(text)) is not None:
        text = documents.text_of(document | {"title": f"{library.state(study)['title']} (copy)"}, text)
    return described(library, runs, library.create(files | {STUDY_FILE: text.encode()}))


@router.delete("/api/studies/{study}")
def delete_study(study: str, library: Kept) -> Any:
    library.delete(study)
    return {}


@router.post("/api/studies/{study}/run")
def run_study(study: str, library: Kept, runs: Queue, revision: str | None = None) -> Any:
    """With the `revision` that a tab shows, it runs nothing else."""
    with library.lock:
        if revision not in (None, library.revision(study)):
            raise ConflictError
        runs.start(study)
    return described(library, runs, study)


@router.post("/api/studies/{study}/cancel")
def cancel_run(study: str, library: Kept, runs: Queue) -> Any:
    runs.cancel(study)
    return described(library, runs, study)


@router.get("/api/studies/{study}/report")
def show_report(study: str, library: Kept) -> Response:
    if library.state(study)["status"] != "done":
        raise NoSuchStudyError
    return FileResponse(
        library.folder(study) / RESULTS / REPORT_FILE, headers={"content-security-policy": REPORT_POLICY}
    )


@router.get("/api/studies/{study}/sheets/{name}")
def show_sheet(study: str, name: str, library: Kept) -> Response:
    if not name.startswith("sheet-") or name not in library.files(study, RESULTS):
        raise NoSuchStudyError
    path = library.folder(study) / RESULTS / name
    if path.suffix == ".pdf":
        return FileResponse(path, filename=name)
    return FileResponse(path, headers={"content-security-policy": REPORT_POLICY})


@router.get("/api/studies/{study}/archive")
def download_study(study: str, library: Kept) -> Response:
    return Response(
        library.archive(study),
        media_type="application/zip",
        headers={"content-disposition": 'attachment; filename="study.zip"'},
    )


def _results(library: Library, study: str) -> Results:
    if library.state(study)["status"] != "done":
        raise InputError(f'"{library.state(study)["title"]}" has no results. Run it first.')
    return read_results(library.folder(study) / RESULTS)


def _excel(content: bytes, name: str) -> Response:
    return Response(
        content, media_type=_EXCEL, headers={"content-disposition": f'attachment; filename="{name}"'}
    )


@router.get("/api/workbook")
def download_empty_workbook() -> Response:
    from quakeyard.steps.workbooks import empty_workbook

    return _excel(empty_workbook(), "inputs.xlsx")


@router.get("/api/studies/{study}/workbook")
def download_tables(study: str, library: Kept) -> Response:
    from quakeyard.steps.workbooks import results_workbook

    return _excel(results_workbook(_results(library, study)), "results.xlsx")


@router.get("/api/schema")
def show_schema() -> Any:
    return study_schema() | {"x-paths": PATH_KEYS.split("|")}


@router.post("/api/headers")
def match_headers(
    path: Annotated[list[str | int], Body()], header: Annotated[list[str], Body(max_length=1000)]
) -> Any:
    return {"columns": cells.matched(path, header)}


@router.post("/api/compare")
def compare_runs(before: Annotated[str, Body()], after: Annotated[str, Body()], library: Kept) -> Any:
    found = comparing.compare(_results(library, before), _results(library, after))
    parts = environment().get_template("parts.html").module
    pieces = (
        parts.answer(comparing.comparison_answers(found)),
        parts.table(comparing.comparison_table(found), False),
    )
    more = f'<p class="small">{len(found.changes):,} rows in all. quakeyard compare --json gives each.</p>'
    return {"html": "".join([*pieces, more * (len(found.changes) > 60), parts.warnings(found.warnings)])}
