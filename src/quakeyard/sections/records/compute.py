"""Suites of records."""

import zlib
from dataclasses import replace

from quakeyard.files.errors import InputError, warn
from quakeyard.files.measures import PFA
from quakeyard.motion.intensity import warn_of_scaling
from quakeyard.motion.p695 import load_suite
from quakeyard.motion.processing import processed, processing_note
from quakeyard.motion.reading import read_suite
from quakeyard.motion.record import Suite, changed
from quakeyard.motion.synthetic import synthetic_suite
from quakeyard.sections.records import keys
from quakeyard.sections.records.results import SuiteResult
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once


@made_once(keys.Records)
def suite(workspace: Workspace, entry: keys.Records) -> Suite:
    found = _as_given(workspace, entry)
    if entry.count is not None:
        if entry.count > len(found):
            raise InputError(f"the count is {entry.count}, but there are only {len(found)} records.")
        found = replace(found[: entry.count], source=f"{found.source}; the first {entry.count}")
    if note := processing_note(entry.baseline, entry.band):
        found = changed(found, lambda record: processed(record, entry.baseline, entry.band))
        found = replace(found, source=f"{found.source}; {note}")
    if entry.floor is not None:
        from quakeyard.motion.floors import Floor

        found = Floor(**dict(entry.floor)).suite(found)
    return replace(found, ground=()) if workspace.measure == PFA else found


@made_once(keys.Records)
def scaled_suite(workspace: Workspace, entry: keys.Records) -> Suite:
    """The suite, once it is seen to bear scaling to the study's levels."""
    warn_of_scaling(found := suite(workspace, entry.name), workspace.levels, workspace.measure)
    return found


def _as_given(workspace: Workspace, entry: keys.Records) -> Suite:
    if entry.suite is not None:
        return load_suite(entry.suite)
    if entry.synthetic is not None:
        warn("These motions are synthetic. They show the effect of a frequency band, not any real site.")
        seed = zlib.crc32(f"{workspace.settings.seed} {entry.synthetic.band}".encode())
        return synthetic_suite(entry.synthetic.band, entry.synthetic.count, entry.synthetic.duration, seed)

    def read(files: list[str]) -> Suite:
        return read_suite([workspace.path(file) for file in files], unit=entry.unit, dt=entry.dt)

    found = read(entry.files or [])
    if entry.ground_files:
        return replace(
            found, ground=read(entry.ground_files).records, source=f"floor records, {found.source}"
        )
    return found


def _result(workspace: Workspace, name: str) -> SuiteResult:
    found = suite(workspace, name)
    names = [record.name for record in found]
    return SuiteResult(
        name=name, source=found.source, synthetic=found.synthetic, sha256=found.digest, records=names
    )


COMPUTATION = Computation(for_each(keys.Records, _result))
