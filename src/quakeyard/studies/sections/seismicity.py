"""Rates of earthquakes, from lists of past ones."""

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError
from quakeyard.files.geography import require_coordinates
from quakeyard.hazard.seismicity import Seismicity, decimal_year, fit_seismicity, read_magnitudes
from quakeyard.studies.schema import shaking
from quakeyard.studies.workspace import Entry, Workspace, made_once


@made_once("seismicity")
def fitted(workspace: Workspace, entry: shaking.Seismicity) -> tuple[Seismicity, Array]:
    region = None if entry.region is None else np.array(entry.region)
    if region is not None:
        require_coordinates(*region.T)
    start, end = (None if moment is None else decimal_year(moment) for moment in (entry.start, entry.end))
    magnitudes, years = read_magnitudes(workspace.path(entry.file), region, start, end)
    return fit_seismicity(magnitudes, years, entry.completeness), magnitudes


def upper_magnitude(workspace: Workspace, name: str) -> float:
    magnitude = fitted(workspace, name)[0].upper_magnitude
    if not magnitude <= 10:
        raise InputError(f'the earthquakes of "{name}" fix no upper magnitude. State a magnitude.')
    return magnitude


def describe(workspace: Workspace) -> list[Entry]:
    entries = []
    for entry in workspace.study.seismicity:
        fit, magnitudes = fitted(workspace, entry.name)
        sizes, counts = np.unique(magnitudes.round(2), return_counts=True)
        entries.append(
            {
                "name": entry.name,
                **vars(fit),
                "magnitudes": sizes,
                "observed_rates": counts[::-1].cumsum()[::-1] / fit.years,
            }
        )
    return entries
