"""Running a study: every section that is present."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from quakeyard.files.errors import InputError, collect_warnings, listing, warn
from quakeyard.files.reading import track_inputs
from quakeyard.studies.keys import Named
from quakeyard.studies.loading import LoadedStudy
from quakeyard.studies.references import faults_of, refusal_of
from quakeyard.studies.results import RESULTS_FORMAT, About, Computed, Input
from quakeyard.studies.section import Runnable
from quakeyard.studies.workspace import Workspace
from quakeyard.version import VERSION
from quakeyard.work.store import Store
from quakeyard.work.tasks import Pool, Progress, Runner, Tally, Threads, running_on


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


def run_sections(load: Callable[[], LoadedStudy[Runnable]], cautions: Iterable[str] = ()) -> Computed:
    """Load a study and compute it, noting the files read and the warnings given, after those `cautions`."""
    with track_inputs() as hashes, collect_warnings() as warnings:
        for caution in cautions:
            warn(caution)
        loaded = load()
        try:
            workspace = open_workspace(loaded)
            present = _present(loaded)
            if loaded.wanted is None and (faults := faults_of(workspace)):
                raise refusal_of(faults)
            sections = {each.name: each.computation.describe(workspace) for each in present}
        except InputError as error:
            error.args = (f"{loaded.name}: {error}",) if loaded.is_file else error.args
            raise
    folder, settings = loaded.folder, loaded.settings
    about = About(
        format=RESULTS_FORMAT,
        version=VERSION,
        title=settings.title,
        note=settings.note,
        seed=settings.seed,
        inputs=[Input(file=_relative(path, folder), sha256=digest) for path, digest in hashes.items()],
        warnings=[str(text) if folder == Path() else text.replace(f"{folder}/", "") for text in warnings],
        warning_kinds=[text.kind for text in warnings] or None,
        target=workspace.target,
        currency=workspace.currency,
        curve_sources=workspace.sources_used,
        states_taken={name: list(states) for name, states in workspace.states_taken.items()} or None,
        units="US" if settings.units == "US" else None,
        horizontal="mean" if workspace.states_horizontal else None,
    )
    return Computed(about=about, sections=sections)


def open_workspace(loaded: LoadedStudy[Runnable]) -> Workspace:
    """A workspace in which each section has named its curves, and none is computed yet."""
    workspace = Workspace(loaded)
    if loaded.settings.catalogs:
        workspace.catalog.members("")  # so that a fault in the user's files is met even if no curve is taken
    if loaded.settings.illustrative:
        warn(f"Illustrative data, not for decisions: {loaded.settings.illustrative}", "illustrative")
    for section, entries in loaded.entries.items():
        if entries and not section.serves and (computation := section.computation).curve:
            naming = computation.curve_names
            for name in naming(workspace) if naming else workspace.entries(section.keys):
                workspace.offer_curve(name, partial(computation.curve, workspace, name))
    return workspace


def with_entries(workspace: Workspace, changed: Iterable[Named]) -> Workspace:
    """The same study afresh, with these in place of the entries of their kind and name."""
    new = {(type(entry), entry.name): entry for entry in changed}
    entries = {
        section: [new.get((type(entry), entry.name), entry) for entry in listed]
        for section, listed in workspace.loaded.entries.items()
    }
    return open_workspace(replace(workspace.loaded, entries=entries))


def _present(loaded: LoadedStudy[Runnable]) -> list[Runnable]:
    """The sections that will give results."""
    if loaded.wanted is not None:
        return [section for section in loaded.entries if section.name in loaded.wanted]
    given = {section.name: section for section, entries in loaded.entries.items() if entries}
    for name, section in given.items():
        if section.needs_served and given.keys().isdisjoint(section.serves):
            raise InputError(f"it has {name}, but none of the {' or '.join(section.serves)} that they name.")
    if all(section.serves for section in given.values()):
        raise InputError(
            "there is nothing to compute. Start from an example: quakeyard example toppling-site my-study"
        )
    for name, section in given.items():
        if section.serves and given.keys().isdisjoint(section.serves):
            warn(f"The {name} are not used, as the study has no {' or '.join(section.serves)}.", "unused")
    if (keys := loaded.settings.analysis.given("measure", "levels")) and not any(
        each.shakes for each in given.values()
    ):
        warn(
            f"The analysis ({listing(keys)}) is not used, as the study shakes no model in records.", "unused"
        )
    return [section for section in given.values() if not section.serves]


def _relative(path: Path, folder: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
