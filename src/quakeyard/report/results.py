"""A study's results, for programs and notebooks."""

import html
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from quakeyard.files.errors import InputError, unknown, warn
from quakeyard.files.reading import AnyPath, expecting, parse_json, read_bytes
from quakeyard.report.document import REPORT_FILE, RESULTS_FILE, Document
from quakeyard.report.folder import require_free, write_folder
from quakeyard.report.parts import Saved
from quakeyard.studies.running import RESULTS_FORMAT, compute, working

_LARGEST_RESULTS = 20_000_000_000


class Results(Mapping[str, Any]):
    """The contents of results.json, with its report's words, tables and figures."""

    def __init__(self, saved: Saved) -> None:
        self._document = Document(saved)

    def __getitem__(self, key: str) -> Any:
        return self._document.results[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._document.results)

    def __len__(self) -> int:
        return len(self._document.results)

    def __repr__(self) -> str:
        return " ".join([f"{self['title']}:", *self._document.answers])

    def _repr_html_(self) -> str:
        return (
            '<iframe title="Report" sandbox style="width:100%;height:40rem;border:0" '
            f'srcdoc="{html.escape(self._document.html())}"></iframe>'
        )

    def to_frame(self, table: str | None = None) -> Any:
        """The report's first table as a pandas DataFrame, or another by the name of its CSV file."""
        import pandas

        tables = self._document.tables
        chosen = self._document.headline if table is None else tables.get(table.removesuffix(".csv"))
        if chosen is None:
            raise unknown("table", table, tables)
        return pandas.DataFrame(list(chosen.rows), columns=[field.key for field in chosen.fields])

    def plot(self, axes: Any = None, *, figure: int = 0) -> Any:
        """Draw one of the report's figures, counted from 0, and return its Matplotlib axes."""
        from quakeyard.display.drawing import draw

        charts = [chart for section in self._document.sections for chart in section.charts]
        if not 0 <= figure < len(charts):
            raise InputError(f"the report has {len(charts)} figures, counted from 0.")
        return draw(charts[figure], axes)

    def write(self, folder: AnyPath) -> Path:
        """Write report.html, results.json and the tables, and return the report's path."""
        write_folder(Path(folder), self._document.files())
        return Path(folder) / REPORT_FILE


def check_destination(folder: Path) -> None:
    require_free(folder, (REPORT_FILE, RESULTS_FILE))


def run_study(
    study: AnyPath, out: AnyPath | None = None, *, workers: int | None = None, scheduler: str | None = None
) -> Results:
    """Run a study file. With `out`, also write the report and results to that folder."""
    if out is not None:
        check_destination(Path(out))
    with working(workers, scheduler):
        results = Results(compute(Path(study)))
    for message in results["warnings"]:
        warn(message)
    if out is not None:
        results.write(out)
    return results


def read_results(path: AnyPath) -> Results:
    """Saved results, from a results.json or its folder."""
    file = Path(path) / RESULTS_FILE if Path(path).is_dir() else Path(path)
    saved = parse_json(read_bytes(file, _LARGEST_RESULTS), str(file))
    with expecting(str(file), "Quakeyard results"):
        if saved["format"] != RESULTS_FORMAT:
            raise InputError(
                f"{file}: this Quakeyard reads results of format {RESULTS_FORMAT}, not {saved['format']}."
            )
        repr(results := Results(saved))
    return results
