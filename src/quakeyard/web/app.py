"""The web app's addresses. The pages are public, and what is under /api serves only those pages."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from fastapi import APIRouter, Body, FastAPI, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from jinja2 import Environment, FileSystemLoader
from starlette.exceptions import HTTPException

from quakeyard.files.errors import InputError, collect_warnings
from quakeyard.files.plain import plain
from quakeyard.fragility.cataloging import load_catalog
from quakeyard.report.document import TEMPLATES, environment
from quakeyard.response.post_tables import TYPICAL
from quakeyard.risk.utilities.register import TYPES as DEVICE_TYPES
from quakeyard.steps.catalog import catalog_entries, comparison, exported
from quakeyard.steps.report import comparison_chart
from quakeyard.studies.examples import example_titles
from quakeyard.systems.substations import TEMPLATES as VOLTAGES
from quakeyard.web import (
    layouts,
    night,
    own_records,
    studies,
    sway,
    toppling,
    uploads,
    utility,
    watched,
    yard,
)
from quakeyard.web.attending import PROGRESS, attended
from quakeyard.web.guard import Guard
from quakeyard.web.library import ConflictError, Library, NoSuchStudyError
from quakeyard.web.runs import MOST_QUEUED, QueueFullError, Runs
from quakeyard.web.studies import REPORT_POLICY, uploaded_files

PAGES = {
    "/": ("toppling", "Will it topple?"),
    "/sway": ("sway", "Posts in a line"),
    "/yard": ("yard", "Draw a yard"),
    "/catalog": ("catalog", "Catalog"),
    "/studies": ("studies", "Studies"),
    "/compare": ("compare", "Compare runs"),
    "/utility": ("utility", "My utility"),
    "/portfolio": ("portfolio", "Portfolio"),
    "/after": ("after", "After an earthquake"),
    "/night": ("night", "Inspections"),
}
_HERE = Path(__file__).parent
_pages = Environment(loader=FileSystemLoader(_HERE / "templates"), autoescape=True, trim_blocks=True)
router = APIRouter()


def create_app(folder: Path, token: str | None = None, watch: Path | None = None) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.library = Library(folder)
        app.state.runs = Runs(app.state.library)
        app.state.records = folder / "records"
        app.state.watch = watch or folder / "watch"
        yield
        app.state.runs.close()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    for each in (router, studies.router, yard.router, night.router, utility.router):
        app.include_router(each)
    for address in PAGES:
        app.add_api_route(address, _page, response_class=HTMLResponse)
    app.mount("/static", StaticFiles(directory=_HERE / "static"))
    refusals = {
        QueueFullError: (429, f"{MOST_QUEUED} runs are waiting already. Try again when some have finished."),
        RequestValidationError: (400, "The request is not one that the pages send."),
    }
    for kind, (status, detail) in refusals.items():
        app.add_exception_handler(
            kind, lambda *_, status=status, detail=detail: JSONResponse({"detail": detail}, status)
        )
    # A slip in a form is an ordinary answer, which the page shows in place. It is not a failure of the
    # request.
    app.add_exception_handler(
        InputError,
        lambda request, error: JSONResponse(
            {"problems": str(error).split("\n")}, 400 if request.method == "GET" else 200
        ),
    )
    app.add_exception_handler(ConflictError, lambda *_: JSONResponse({"conflict": True}))
    app.add_exception_handler(HTTPException, _not_served)
    app.add_exception_handler(
        NoSuchStudyError,
        lambda request, _: _not_served(request, HTTPException(404, "There is no such study.")),
    )
    app.add_middleware(Guard, token=token)
    return app


def _not_served(request: Request, error: Any) -> Response:
    if error.status_code != 404 or (
        request.url.path.startswith("/api/") and "text/html" not in request.headers.get("accept", "")
    ):
        return JSONResponse({"detail": error.detail}, error.status_code, error.headers)
    return HTMLResponse(
        _pages.get_template("missing.html").render(title="There is no such page", pages=PAGES), 404
    )


def _page(request: Request) -> str:
    name, title = PAGES[request.url.path]
    choices: dict[str, Any] = {"toppling": toppling.record_names, "studies": example_titles}
    choices |= {"after": lambda: VOLTAGES, "yard": lambda: layouts, "utility": lambda: DEVICE_TYPES}
    choices |= {"sway": lambda: {"posts": TYPICAL, "records": toppling.record_names()}}
    return _pages.get_template(f"{name}.html").render(
        name=name, title=title, pages=PAGES, choices=choices.get(name, dict)()
    )


@router.post("/api/place")
async def read_place(request: Request) -> Any:
    async with request.form(max_files=0) as form:
        typed = [str(form.get(key, "")).strip() for key in ("latitude", "longitude", "ground")]
    return await run_in_threadpool(uploads.hazard_at, *typed)


@router.post("/api/hazard")
async def read_hazard(request: Request) -> Any:
    async with request.form(max_files=1) as form:
        files = await uploaded_files(form, "file")
        options = {
            key: str(form.get(key, "")).strip() or None for key in ("site", "values", "unit", "measure")
        }
        years = str(form.get("years", "")).strip()
    return await run_in_threadpool(uploads.hazard_points, files, options, years)


@router.post("/api/records")
async def keep_records(request: Request) -> Any:
    async with request.form(max_files=500) as form:
        files = await uploaded_files(form, "files")
        options = {key: text for key in ("unit", "dt") if (text := str(form.get(key, "")).strip())}
    return await run_in_threadpool(own_records.keep, request.app.state.records, files, options)


@router.get("/api/report.css")
def report_style() -> Response:
    return FileResponse(TEMPLATES / "report.css")


@router.post("/api/toppling")
async def toppling_answer(form: dict[str, str], request: Request) -> Any:
    return await attended(request, partial(toppling.answer, form, request.app.state.records))


@router.get("/api/progress")
def show_progress(ticket: str) -> Any:
    return {"progress": PROGRESS.get(ticket)}


@router.post("/api/history")
def toppling_history(form: dict[str, str], request: Request) -> Any:
    return toppling.history(form, request.app.state.records)


@router.post("/api/sway")
def sway_answer(form: sway.Form) -> Any:
    return sway.answer(form)


@router.get("/api/catalog")
def search_catalog(words: Annotated[str, Query(max_length=200)] = "") -> Any:
    return plain({"curves": catalog_entries(load_catalog().search(words))})


@router.post("/api/comparison")
def compare_curves(ids: Annotated[list[str], Body(max_length=300)]) -> Any:
    chart = comparison_chart(comparison({name: load_catalog().curve(name) for name in ids}))
    study = {
        "format": 1,
        "title": "Curves from the catalog",
        "curves": [{"name": name.replace("/", " "), "use": name} for name in ids],
    }
    return {
        "html": environment().get_template("parts.html").module.figures([chart]),
        "study": tomli_w.dumps(study),
    }


@router.post("/api/export")
def export_curves(ids: Annotated[list[str], Body(max_length=300)], file: Annotated[str, Body()]) -> Any:
    with collect_warnings() as warnings:
        content = exported({name: load_catalog().curve(name) for name in ids}, Path(file))
    return {"content": content.decode(), "warnings": warnings}


@router.get("/api/watched")
def list_watched(request: Request) -> Any:
    return watched.watched(request.app.state.watch)


@router.get("/api/watched/{part}/{key}/{version}")
def show_watched(part: str, key: str, version: str, request: Request) -> Response:
    report = watched.report_of(request.app.state.watch, part, key, version)
    return FileResponse(report, headers={"content-security-policy": REPORT_POLICY})
