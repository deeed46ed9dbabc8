"""Posts: which one breaks first, what it feels, and where it sits on the site's spectrum."""

import numpy as np

from quakeyard.display.chart import Chart, Series
from quakeyard.report import words
from quakeyard.report.curves import curve_charts, curves_part, risk_answer, risk_bars
from quakeyard.report.parts import Field, Layout, Part, Table, text_field
from quakeyard.report.sway import sway_sentence, sway_table
from quakeyard.risk.equipment.post_results import PostResult, Spectrum
from quakeyard.studies.results import About

MASSLESS = (
    "A conductor is a spring with no mass. That leaves out its weight, its own swinging and whipping, its "
    "bending, and wind and short-circuit forces. Tests of real cables show pulls before they are taut, so "
    "leave more slack than the least found here."
)
_MODEL = (
    "A post is a plane cantilever, shaken along its line by one horizontal component. Its strength is a "
    "median: a maker's rated load is a minimum, and overstates the risk if it is given as the strength."
)


def _posts(entries: list[PostResult], about: About) -> list[Part]:
    part = curves_part(about, "Posts", "posts", entries)
    part.answers = risk_answer(about, entries, "breaks")
    part.tables[1:1] = [_peaks_table(entries), *_pulls_table(entries)]
    for name, swayed in {each.post: each.swayed for each in entries if each.swayed}.items():
        part.answers.append(sway_sentence(swayed))
        part.tables.append(sway_table(swayed, f"sway-{name}"))
    spectra = {each.site: each.spectrum for each in entries if each.site and each.spectrum}
    part.charts = [
        *risk_bars(about, entries),
        *curve_charts("Breaking", entries),
        *(_spectrum_chart(site, spectrum, entries) for site, spectrum in spectra.items()),
    ]
    part.notes = [_MODEL, *part.notes[-2:]]
    if any(each.response and each.response.pulls for each in entries):
        part.notes.insert(1, MASSLESS)
    if typical := list(dict.fromkeys(each.post for each in entries if each.post and each.typical)):
        names = words.joined(typical) if len(typical) <= 5 else f"{len(typical):,} posts"
        part.answers.append(f"Illustrative sizes and strengths stand in for the datasheets of {names}.")
    return [part]


def _peaks_table(entries: list[PostResult]) -> Table:
    fields = [
        text_field("Post"),
        Field("Frequency (Hz)", "frequency_hz"),
        Field("Strength (kN·m)", "strength_knm"),
        Field("At PGA (g)", "pga_g"),
        Field("Root moment (kN·m)", "root_moment_knm"),
        Field("84% (kN·m)", "root_moment_84_knm"),
        Field("Top's travel (mm)", "top_travel_mm"),
        Field("84% (mm)", "top_travel_84_mm"),
    ]
    rows = []
    for each in entries:
        if each.response and each.strength:
            moments, travels = each.response.root_moment / 1e3, each.response.top_displacement * 1e3
            rows.append(
                [
                    each.name,
                    each.frequency,
                    each.strength / 1e3,
                    each.response.pga,
                    *moments.tolist(),
                    *travels.tolist(),
                ]
            )
    return Table("posts-peaks", "Peaks, as the median and the 84th percentile of the records", fields, rows)


def _pulls_table(entries: list[PostResult]) -> list[Table]:
    fields = [
        text_field("Post"),
        text_field("Conductor"),
        Field("Slack (mm)", "slack_mm"),
        Field("Pull (kN)", "pull_kn"),
        Field("84% (kN)", "pull_84_kn"),
    ]
    rows = [
        [each.name, pull.name, pull.slack * 1e3, *(pull.force / 1e3).tolist()]
        for each in entries
        for pull in (each.response.pulls if each.response else ())
    ]
    return [Table("posts-pulls", "Pulls on the terminals, at that PGA", fields, rows)] if rows else []


def _spectrum_chart(site: str, spectrum: Spectrum, entries: list[PostResult]) -> Chart:
    series = [Series("the site", spectrum.frequencies, spectrum.accelerations, "both")]
    for each in [each for each in entries if each.site == site and each.frequency][:6]:
        top = np.interp(
            np.log(each.frequency or 1), np.log(spectrum.frequencies[::-1]), spectrum.accelerations[::-1]
        )
        series.append(
            Series(f"{each.post}, {words.number(each.frequency, 2)} Hz", [each.frequency] * 2, [0, top])
        )
    title = f"The spectrum at {site} that comes as often as the target"
    return Chart(title, "Frequency (Hz)", "Sa at 5% damping (g)", series, log_x=True)


LAYOUT = Layout(list[PostResult], _posts)
