"""A yard's load: how much is out, for how long, and at what cost."""

from dataclasses import replace
from functools import partial

from quakeyard.display.chart import Chart
from quakeyard.files.measures import unit_of
from quakeyard.report import words
from quakeyard.report.coverage import coverage_notes, only_bounded
from quakeyard.report.outages import outage_charts, outage_table, with_interval, year_by_year
from quakeyard.report.parts import Field, Part, Table, text_field
from quakeyard.sections.systems.results import YardLoad, YardOutage
from quakeyard.studies.results import About

STAGE_NAMES = {
    "breakers": "in the first seconds, once breakers have tripped",
    "switches": "once operators have switched",
    "crews": "once crews have cut the broken parts loose",
}
_NOTE = (
    "A broken part is a short circuit. Breakers clear it, operators then switch, and crews cut it loose or "
    "bypass it, before any repair starts. They mend first what the load needs. Load goes by any path within "
    "its ratings, the lines outside the yard stay live, and demand stays at its usual level."
)


def _when(load: YardLoad) -> str:
    intensity = load.scenario.intensity
    return (
        "in the earthquake" if intensity is None else f"at {words.number(intensity)} {unit_of(load.measure)}"
    )


def load_answers(name: str, load: YardLoad, currency: str) -> list[str]:
    scenario, when = load.scenario, _when(load)
    first, switched, cut = (words.number(value, 2) for value, _ in (scenario.by_stage or {}).values())
    number = partial(words.number, digits=2)
    answers = [
        f'On average {when}, "{name}" loses {first} of its {load.demand:g} MW at first, {switched} MW once '
        f"it is switched, and {cut} MW until repairs, or "
        f"{with_interval(scenario, 'energy_not_served', number)} MWh in all."
    ]
    if scenario.customer_hours:
        answers[0] += f" That is {with_interval(scenario, 'customer_hours', number)} customer-hours."
    if not scenario.any_loss[0]:
        answers = [
            f'In none of {scenario.samples:,} samples {when} does "{name}" lose any of its {load.demand:g} '
            "MW."
        ]
    years = {each.hazard: year_by_year(each, True, currency) for each in load.annual}
    answers += [f"At {site}: {year[0].lower()}{year[1:]}" for site, year in years.items()]
    return answers + only_bounded(scenario)


def _recovery_chart(outage: YardOutage, when: str) -> Chart:
    """Its stages run from hours to months, so time is on a log scale."""
    chart = outage_charts(outage, "MW", when, False)[-1]
    (line,) = chart.series
    later = replace(line, x=24 * line.x[1:], y=line.y[1:], low=line.low[1:], high=line.high[1:])
    return replace(
        chart, x_label="Hours after the earthquake", y_label="Load served (%)", series=[later], log_x=True
    )


def load_part(name: str, load: YardLoad, about: About) -> Part:
    when, currency = _when(load), about.currency
    fields = [
        text_field("Stage"),
        Field(f"Mean MW out {when}", "lost_mw"),
        Field("Standard error", "standard_error"),
        Field("5%", "lost_mw_5"),
        Field("95%", "lost_mw_95"),
    ]
    intervals = load.scenario.intervals or {}
    stages = [
        [STAGE_NAMES[stage].capitalize(), *value, *intervals.get(stage, (None, None))]
        for stage, value in (load.scenario.by_stage or {}).items()
    ]
    tables = [
        Table(f"yard-{name}-stages", f"The stages {when}", fields, stages),
        outage_table(f"yard-{name}-scenario", f"The outage {when}", load.scenario, "MW", currency, False),
        *(
            outage_table(f"yard-{name}-{each.hazard}", f"A year at {each.hazard}", each, "MW", currency, True)
            for each in load.annual
        ),
    ]
    charts = [
        _recovery_chart(load.scenario, when),
        *(outage_charts(each, "MW", f"at {each.hazard}", True)[0] for each in load.annual),
    ]
    return Part(
        f"Load: {name}",
        load_answers(name, load, currency),
        tables,
        [*charts],
        [_NOTE, *coverage_notes([load.scenario, *load.annual])],
    )
