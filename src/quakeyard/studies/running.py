"""Running a study: every section that is present, into one document of results."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from quakeyard.files.errors import InputError, collect_warnings, warn
from quakeyard.files.plain import plain
from quakeyard.files.reading import track_inputs
from quakeyard.fragility.curves import Curve
from quakeyard.studies.loading import LoadedStudy, check_study, load_study
from quakeyard.studies.workspace import Workspace
from quakeyard.version import VERSION
from quakeyard.work.store import Store
from quakeyard.work.tasks import Pool, Progress, Runner, Tally, Threads, running_on

RESULTS_FORMAT = 1
# Each has a module in `sections`, imported only if the study uses it. The quick ones come first, to fail
# early.
SECTIONS = (
    "seismicity",
    "attenuation",
    "hazard",
    "records",
    "curves",
    "equipment",
    "structures",
    "inventories",
    "substations",
    "facilities",
    "systems",
    "scenarios",
    "grids",
    "plans",
    "designs",
)


@contextmanager
def working(
    workers: int | None = None, scheduler: str | None = None, progress: Progress | None = None
) -> Iterator[Tally]:
    """Run the work inside on this machine or a cluster, keeping what is finished in the store."""
    if workers is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both: a cluster has its own workers.")
    with ExitStack() as stack:
        pool: Pool = Threads(workers)
        if scheduler is not None:
            from quakeyard.work.cluster import connect

            pool = stack.enter_context(connect(scheduler))
        runner = Runner(pool, store := Store(), progress)
        stack.callback(store.prune)
        with running_on(runner):
            yield runner.tally


def compute(
    study: Path | dict[str, Any], name: str = "the request", lender: Path | None = None
) -> dict[str, Any]:
    """The results of a study file, or of a study's contents with paths relative to the current folder.

    `lender` is another study, whose curves this one may name.
    """
    with track_inputs() as hashes, collect_warnings() as warnings:
        loaded = load_study(study) if isinstance(study, Path) else check_study(study, Path(), name)
        try:
            results = _sections(loaded, lender)
        except InputError as error:
            error.args = (f"{loaded.name}: {error}",) if isinstance(study, Path) else error.args
            raise
    inputs = [{"file": _relative(path, loaded.folder), "sha256": digest} for path, digest in hashes.items()]
    warnings = [
        message.replace(f"{loaded.folder}/", "") if loaded.folder != Path() else message
        for message in warnings
    ]
    about = {
        "format": RESULTS_FORMAT,
        "version": VERSION,
        "title": loaded.study.title,
        "note": loaded.study.note,
    }
    return plain(about | {"seed": loaded.study.seed, "inputs": inputs, "warnings": warnings} | results)


def _modules(workspace: Workspace) -> dict[str, ModuleType]:
    """The modules of the sections that are present, once each has named its curves."""
    if workspace.study.illustrative:
        warn(f"Illustrative data, not for decisions: {workspace.study.illustrative}")
    present = [name for name in SECTIONS if getattr(workspace.study, name)]
    modules = {name: import_module(f"quakeyard.studies.sections.{name}") for name in present}
    for module in modules.values():
        if hasattr(module, "offer"):
            module.offer(workspace)
    return modules


def study_curves(study: Path | None, names: Sequence[str]) -> dict[str, Curve]:
    """Curves of a study or, with none, of the catalog and templates. Only what they need is computed."""
    workspace = Workspace(load_study(study) if study else check_study({"format": 1}, Path(), ""))
    _modules(workspace)
    return {name: workspace.curve(name) for name in names}


def _sections(loaded: LoadedStudy, lender: Path | None) -> dict[str, Any]:
    workspace, study = Workspace(loaded), loaded.study
    modules = _modules(workspace)
    if lender is not None:
        _modules(other := Workspace(load_study(lender)))
        workspace.borrow_curves(other)
    if not modules:
        raise InputError(
            "there is nothing to compute. Start from an example: quakeyard example toppling my-study"
        )
    for section, users in (
        ("supports", ["equipment"]),
        ("components", ["systems"]),
        ("sources", ["hazard", "grids"]),
    ):
        if getattr(study, section) and not any(user in modules for user in users):
            warn(f"The {section} are not used, as the study has no {' or '.join(users)}.")
    results = {name: module.describe(workspace) for name, module in modules.items()}
    return {
        "target": workspace.target,
        "currency": workspace.currency,
        "curve_sources": workspace.sources_used,
    } | results


def _relative(path: Path, folder: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
