"""Hazard curves, seismicity, attenuation and the suites of records."""

import numpy as np

from quakeyard.display.chart import Chart, Series
from quakeyard.files.measures import axis_label, unit_of
from quakeyard.report import words
from quakeyard.report.parts import Field, Saved, Section, Table, text_field

_RETURN_PERIODS = (100, 475, 2475)
_RATE = "Annual rate of exceedance"


def hazard(results: Saved) -> list[Section]:
    section, rows, points = Section("Hazard"), [], []
    for entry in results["hazard"]:
        x, rates = entry["intensities"], entry["annual_rates"]
        levels = [_level_at(x, rates, 1 / period) for period in _RETURN_PERIODS]
        rows.append([entry["name"], axis_label(entry["measure"]), *levels, entry["source"]])
        points += [[entry["name"], entry["measure"], *point] for point in zip(x, rates, strict=True)]
        if levels[1] is not None:
            section.answers.append(
                f"At {entry['name']}, a {entry['measure']} of {words.number(levels[1], 2)} "
                f"{unit_of(entry['measure'])} is exceeded once in 475 years."
            )
        series = [Series("all sources" * bool(entry["sources"]), x, rates, "both" if len(x) < 30 else "line")]
        series += [Series(source["name"], x, source["annual_rates"]) for source in entry["sources"][:6]]
        limits = (1e-7, None) if rates[-1] < 1e-7 < rates[0] else (None, None)
        section.charts.append(
            Chart(
                f"Hazard at {entry['name']}", axis_label(entry["measure"]), _RATE, series, True, True, limits
            )
        )
        if entry["sources"]:
            section.tables.append(_shares(entry, levels))
            section.notes.append("Ruptures are points, scatter is not truncated, and there is no logic tree.")
    fields = [
        text_field("Site"),
        text_field("Measure"),
        *(Field(f"Once in {period:,} years", f"level_{period}_years") for period in _RETURN_PERIODS),
        text_field("Source"),
    ]
    point_fields = [
        text_field("Site"),
        text_field("Measure"),
        Field("", "intensity"),
        Field("", "annual_rate"),
    ]
    section.tables = [
        Table("hazard", "Hazard", fields, rows),
        *section.tables,
        Table("hazard-points", "Points of the hazard curves", point_fields, points, 0),
    ]
    section.charts = section.charts[:8]
    return [section]


def _level_at(levels: list[float], rates: list[float], rate: float) -> float | None:
    """The level that has a rate, if the curve's own points reach it."""
    return (
        float(np.exp(np.interp(-np.log(rate), -np.log(rates), np.log(levels))))
        if rates[-1] <= rate <= rates[0]
        else None
    )


def _shares(entry: Saved, levels: list[float | None]) -> Table:
    def share(source: Saved, level: float | None) -> float | None:
        return level and float(
            np.interp(
                np.log(level),
                np.log(entry["intensities"]),
                np.divide(source["annual_rates"], entry["annual_rates"]),
            )
        )

    fields = [
        text_field("Source"),
        *(
            Field(f"Share at {period:,} years", f"share_{period}_years", words.percent)
            for period in _RETURN_PERIODS
        ),
        text_field("Attenuation"),
    ]
    rows = [
        [source["name"], *(share(source, level) for level in levels), source["attenuation"]]
        for source in entry["sources"]
    ]
    return Table(
        f"sources-{entry['name']}", f"Each source's share of the hazard at {entry['name']}", fields, rows
    )


def seismicity(results: Saved) -> list[Section]:
    section, rows = Section("Seismicity"), []
    for entry in results["seismicity"]:
        low, high = entry["upper_magnitude_interval"]
        upper = (
            f"{entry['upper_magnitude']:.1f} ({low:.1f} to {high:.1f})"
            if high
            else f"at least {low:.1f}, with no bound above"
        )
        b = f"{entry['b']:.2f} ({entry['b_interval'][0]:.2f} to {entry['b_interval'][1]:.2f})"
        section.answers.append(
            f"{entry['name']} has {words.number(entry['annual_rate'])} earthquakes of M "
            f"{entry['completeness']:g} or more a year, with b = {b}. Its upper magnitude is {upper}."
        )
        rows.append(
            [
                *(entry[key] for key in ("name", "events", "years", "completeness", "a", "b")),
                *entry["b_interval"],
                entry["upper_magnitude"],
                low,
                high,
            ]
        )
        span = np.array([entry["completeness"], entry["largest"]])
        fitted = 10 ** (entry["a"] - entry["b"] * (span - entry["completeness"] + entry["lowest"]))
        series = [
            Series("observed", entry["magnitudes"], entry["observed_rates"], "points"),
            Series("Gutenberg-Richter", span, fitted),
        ]
        section.charts.append(
            Chart(
                f"Earthquakes of {entry['name']}",
                "Magnitude",
                "Annual number at or above",
                series,
                log_y=True,
            )
        )
    fields = [
        text_field("Name"),
        Field("Events", "events", words.whole),
        *map(
            Field,
            ("Years", "Complete from", "a", "b", "5%", "95%"),
            ("years", "completeness", "a", "b", "b_5", "b_95"),
        ),
    ]
    fields += map(
        Field,
        ("Upper magnitude", "5%", "95%"),
        ("upper_magnitude", "upper_magnitude_5", "upper_magnitude_95"),
    )
    section.tables = [Table("seismicity", "Seismicity", fields, rows)]
    section.notes = [
        "b and Utsu's upper magnitude are by maximum likelihood, with 90% intervals. "
        "Aftershocks are not removed."
    ]
    return [section]


def law_charts(laws: list[Saved]) -> list[Chart]:
    charts = []
    for measure in dict.fromkeys(law["measure"] for law in laws):
        own = [law for law in laws if law["measure"] == measure]
        series = [
            Series(
                law["name"] + (f", M {law['magnitude']:g}" if law["magnitude"] else ""),
                law["distances"],
                law["medians"],
                style=i,
            )
            for i, law in enumerate(own)
        ]
        series += [
            Series(
                "stations",
                np.maximum(law["stations"]["distances"], 1),
                law["stations"]["pga"],
                "points",
                style=i,
            )
            for i, law in enumerate(own)
            if law["stations"]
        ]
        charts.append(
            Chart("Attenuation", "Epicentral distance (km)", axis_label(measure), series, True, True)
        )
    for law in filter(lambda law: law["stations"], laws):
        points = Series("", law["stations"]["distances"], law["stations"]["residuals"], "points")
        charts.append(
            Chart(
                f"Residuals of {law['name']}",
                "Epicentral distance (km)",
                "ln(observed / fitted)",
                [points],
                marks=[("fitted law", 0)],
            )
        )
    return charts


def attenuation(results: Saved) -> list[Section]:
    laws = results["attenuation"]
    fields = [
        text_field("Law"),
        text_field("Description"),
        text_field("Coefficients, for g", "coefficients"),
        Field("σ of ln y", "sigma"),
    ]
    rows = [
        [
            law["name"],
            law["description"],
            ", ".join(f"{c:.5g}" for c in law["coefficients"] or []).replace("-", "−"),
            law["sigma"],
        ]
        for law in laws
    ]
    answers = [
        f"{law['name']} is a {law['description']}, with σ = {law['sigma']:.2f}."
        for law in laws
        if law["stations"]
    ]
    return [
        Section(
            "Attenuation",
            answers,
            [Table("attenuation", "Attenuation laws", fields, rows)],
            list(law_charts(laws)),
        )
    ]


def records(results: Saved) -> list[Section]:
    fields = [text_field("Suite"), Field("Records", "records", words.whole), text_field("Source")]
    rows = [[entry["name"], len(entry["records"]), entry["source"]] for entry in results["records"]]
    return [Section("Records", tables=[Table("records", "Suites of records", fields, rows)])]
