"""How single steps of the chain are shown: a record's figures, and curves of the catalog."""

from quakeyard.display.chart import Chart, Drawable, Series
from quakeyard.report import words
from quakeyard.report.parts import Field, Saved, Table, text_field
from quakeyard.report.risk_parts import rival_chart, set_chart


def record_table(entries: list[Saved]) -> Table:
    fields = [
        text_field("Record", "name"),
        Field("dt (s)", "dt", words.exact),
        Field("Duration (s)", "duration"),
        Field("PGA (g)", "pga"),
    ]
    fields += [
        Field("PGV (m/s)", "pgv"),
        Field("Arias (m/s)", "arias_intensity"),
        Field("5–95% (s)", "significant_duration"),
    ]
    return Table(
        "records", "Records", fields, [[entry[field.key] for field in fields] for entry in entries], 1000
    )


def record_charts(entries: list[Saved], histories: list[Chart], required: Saved | None) -> list[Drawable]:
    spectra = [
        Series(entry["name"], entry["spectrum"]["periods"], entry["spectrum"]["accelerations"])
        for entry in entries
    ]
    if required:
        spectra.append(
            Series(f"IEEE 693, {required['level']}", required["periods"], required["accelerations"])
        )
    fourier = [
        Series(entry["name"], entry["fourier"]["frequencies"], entry["fourier"]["amplitudes"])
        for entry in entries
    ]
    return [
        *histories[:6],
        Chart(
            f"Response spectra, {words.percent(entries[0]['spectrum']['damping'])} damped",
            "Period (s)",
            "Pseudo-acceleration (g)",
            spectra,
            log_x=True,
        ),
        Chart(
            "Fourier spectra, averaged in narrow bands",
            "Frequency (Hz)",
            "Amplitude (m/s)",
            fourier,
            True,
            True,
        ),
    ]


def catalog_table(entries: list[Saved]) -> Table:
    fields = [
        text_field("Id"),
        text_field("Equipment"),
        text_field("Basis"),
        Field("Median", "median"),
        text_field("Measure"),
    ]
    return Table(
        "catalog", "Curves", fields, [[entry[field.key] for field in fields] for entry in entries], 10_000
    )


def comparison_chart(shapes: list[Saved]) -> Chart:
    if len(shapes) == 1 and ("states" in shapes[0] or "modes" in shapes[0]):
        return set_chart(shapes[0])
    return rival_chart("Fragility curves", {shape["name"]: shape for shape in shapes})
