"""How single steps of the chain are shown: a record's figures, and curves of the catalog."""

from quakeyard.display.chart import Chart, Drawable, Series
from quakeyard.report import words
from quakeyard.report.curves import rival_chart, set_chart
from quakeyard.report.parts import Field, Table, record_table, text_field
from quakeyard.risk.curves.results import Shape
from quakeyard.steps.results import CatalogEntry, RecordMeasures, RequiredSpectrum


def measures_table(entries: list[RecordMeasures]) -> Table:
    fields = [
        text_field("Record", "name"),
        Field("dt (s)", "dt", words.exact),
        Field("Duration (s)", "duration"),
        Field("PGA (g)", "pga"),
        Field("PGV (m/s)", "pgv"),
        Field("Arias (m/s)", "arias_intensity"),
        Field("5–95% (s)", "significant_duration"),
    ]
    return record_table("records", "Records", fields, entries, 1000)


def record_charts(
    entries: list[RecordMeasures], histories: list[Chart], required: RequiredSpectrum | None
) -> list[Drawable]:
    spectra = [Series(entry.name, entry.spectrum.periods, entry.spectrum.accelerations) for entry in entries]
    if required:
        spectra.append(Series(f"IEEE 693, {required.level}", required.periods, required.accelerations))
    fourier = [Series(entry.name, entry.fourier.frequencies, entry.fourier.amplitudes) for entry in entries]
    title = f"Response spectra, {words.percent(entries[0].spectrum.damping)} damped"
    axes = "Frequency (Hz)", "Amplitude (m/s)"
    return [
        *histories[:6],
        Chart(title, "Period (s)", "Pseudo-acceleration (g)", spectra, log_x=True),
        Chart("Fourier spectra, averaged in narrow bands", *axes, fourier, log_x=True, log_y=True),
    ]


def catalog_table(entries: list[CatalogEntry]) -> Table:
    fields = [
        text_field("Id"),
        text_field("Equipment"),
        text_field("Basis"),
        Field("Median", "median"),
        text_field("Measure"),
    ]
    return record_table("catalog", "Curves", fields, entries, 10_000)


def comparison_chart(shapes: list[Shape]) -> Chart:
    if len(shapes) == 1 and shapes[0].is_set:
        return set_chart(shapes[0])
    return rival_chart("Fragility curves", {shape.name: shape for shape in shapes})
