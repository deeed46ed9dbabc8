"""The sentences, tables and charts that every kind of curve shares."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from quakeyard.display.chart import Bars, Chart, Series
from quakeyard.files.measures import axis_label, unit_of
from quakeyard.files.plain import plain
from quakeyard.report import words
from quakeyard.report.coverage import coverage_notes, too_narrow, widest_unknown, with_ends
from quakeyard.report.parts import Field, Part, Points, Table, text_field
from quakeyard.risk.curves.results import CurveResult, Shape, SiteRisk, StateShape
from quakeyard.risk.rates import Risk, severity
from quakeyard.studies.results import About

MOST_LINES = 7
VERDICTS = {
    "meets": "which meets",
    "misses": "which misses",
    "uncertain": "which is too close to call against",
}
_VERBS = {
    "failure": "fails",
    "coming loose": "comes loose",
    "toppling": "topples",
    "sliding too far": "slides too far",
}
RISK_NOTE = (
    "An annual rate is ∫ P(y) |dλ/dy| dy, with the hazard curve straight in log-log between its points and "
    'continued past its ends. "From beyond the hazard" is the share of the rate that this continuation gives.'
)


def years_of(about: About) -> str:
    return f"{about.target.years:g} years"


def chance(risk: Risk) -> str:
    """A probability in the target's span, with what is known of its error."""
    interval = risk.probability_interval
    if risk.upper_bound:
        least = f" (and at least {words.percent(interval[0])})" if interval else ""
        return f"at most {words.percent(risk.probability)}{least}"
    return with_ends(risk.probability, interval, words.percent)


def risk_sentence(about: About, name: str, risk: SiteRisk, event: str = "failure") -> str:
    verb = f"has {risk.state} damage or worse" if risk.state else _VERBS.get(event, event)
    return (
        f'At {risk.hazard}, the chance that "{name}" {verb} within {years_of(about)} is {chance(risk)}, '
        f"{VERDICTS[risk.verdict]} the target of {words.percent(about.target.probability)}."
    )


def doubts_of(risk: Risk) -> list[str]:
    return widest_unknown(risk, is_open=risk.verdict == "uncertain") + too_narrow(risk)


def risk_notes(entries: Iterable[CurveResult]) -> list[str]:
    risks = [risk for entry in entries for risk in entry.risk]
    return [RISK_NOTE, *coverage_notes(risks)] if risks else []


def count_sentence(risks: Sequence[Risk], what: str = "") -> str:
    counts = {verdict: sum(risk.verdict == verdict for risk in risks) for verdict in VERDICTS}
    close = f", and {counts['uncertain']} cannot be told from it" if counts["uncertain"] else ""
    return (
        f"Of {len(risks):,} cases{what}, {counts['meets']:,} meet the target and {counts['misses']:,} miss "
        f"it{close}."
    )


def risk_answer(about: About, entries: Sequence[CurveResult], event: str = "failure") -> list[str]:
    """One sentence on the worst case, after a count if there are several."""
    cases = [(entry, risk) for entry in entries for risk in entry.risk]
    if not cases:
        return [median_sentence(entry) for entry in entries[:3]]
    if len(entries) == 1 and entries[0].states and len(cases) == len(entries[0].states):
        severest, *milder = [
            risk_sentence(about, entry.name, risk) for entry, risk in (cases[-1], *cases[:-1][:1])
        ]
        return [severest, *doubts_of(cases[-1][1]), *milder]
    entry, worst = max(cases, key=lambda case: severity(case[1]))
    sentence = risk_sentence(about, entry.name, worst, event)
    if len(cases) == 1:
        return [sentence, *doubts_of(worst)]
    counted = count_sentence([risk for _, risk in cases])
    return [counted, f"The worst: {sentence[0].lower()}{sentence[1:]}", *doubts_of(worst)]


def median_sentence(entry: Shape) -> str:
    if entry.no_fit:
        return f"{entry.name}: {entry.no_fit}"
    last = entry.states[-1] if entry.states else entry
    median, state = last.parameters["median"], f" for {last.name} damage" if last is not entry else ""
    if median is None:
        return f"{entry.name} never reaches an even chance of failing."
    beta = f", with β = {last.parameters['beta']:.2f}" if "beta" in last.parameters else ""
    least = "at least " if entry.has_bound else ""
    capacity = f"{least}{words.number(median)} {unit_of(entry.measure)}"
    return f"{entry.name} has a median capacity{state} of {capacity}{beta}."


def risk_table(about: About, key: str, entries: Sequence[CurveResult]) -> list[Table]:
    fields = [
        text_field("Curve"),
        text_field("State"),
        text_field("Site", "hazard"),
        text_field(f"In {years_of(about)} (5% to 95%)", "summary"),
        text_field("Target", "verdict"),
        Field("Annual rate", "annual_rate"),
        Field("Reliability index", "reliability_index"),
        Field("From beyond the hazard", "share_beyond_hazard", lambda share: f"{share:.0%}"),
        *(Field("", name) for name in ("probability", "probability_5", "probability_95", "upper_bound")),
        text_field("Least known", "least_known"),
    ]
    cases = [(entry.name, risk) for entry in entries for risk in entry.risk]
    title, most = "Risk", 40
    if len(cases) > most:
        cases.sort(key=lambda case: severity(case[1]), reverse=True)
        title, most = "Risk, the greatest first", 12
    rows = [
        [
            *(name, risk.state, risk.hazard, chance(risk), risk.verdict, risk.annual_rate),
            *(risk.reliability_index, risk.share_below_hazard + risk.share_above_hazard),
            *(risk.probability, *(risk.probability_interval or (None, None)), risk.upper_bound),
            next(iter(risk.unknowns or ()), "").removesuffix(f', for "{name}"'),
        ]
        for name, risk in cases
    ]
    return [Table(f"{key}-risk", title, fields, rows, most)] if rows else []


def curve_tables(key: str, entries: Sequence[Shape]) -> list[Table]:
    """Each curve's parameters and source, and its points for a CSV."""
    names = ("median", "beta", "beta_r", "beta_u", "hclpf")
    fields = [
        text_field("Curve"),
        text_field("State"),
        text_field("Measure"),
        Field("Median", "median"),
        Field("5%", "median_5"),
        Field("95%", "median_95"),
        *map(Field, ("β", "βr", "βu", "HCLPF"), names[1:]),
        text_field("Source"),
        text_field("", "method"),
    ]
    rows, points = [], []
    for entry in entries:
        measure = axis_label(entry.measure)
        interval = plain(entry.intervals.get("median", [None, None]))
        parts: Sequence[Shape | StateShape] = entry.states or [entry]
        for part in parts:
            state, source = part.name if entry.states else None, entry.source if part is parts[0] else None
            median, *others = map(part.parameters.get, names)
            rows.append([entry.name, state, measure, median, *interval, *others, source, entry.method])
            points.append(((entry.name, state), entry.intensities, part.probabilities))
    point_fields = [
        text_field("Curve"),
        text_field("State"),
        Field("", "intensity"),
        Field("", "probability"),
    ]
    return [
        Table(f"{key}-curves", "Curves", fields, rows),
        Table(f"{key}-points", "Points of the curves", point_fields, Points(points), 0),
    ]


def curve_series(entry: Shape, label: str, style: int) -> list[Series]:
    """A curve with its band, over the data that it was fitted to."""
    low, high = (None, None) if entry.band is None else entry.band
    label, seen = f"{label} (upper bound)" if entry.no_fit or entry.has_bound else label, entry.observed
    series = [Series(label, entry.intensities, entry.probabilities, "line", low, high, style)]
    if seen.fractions.size:
        series.append(Series("", seen.intensities, seen.fractions, "points", style=style))
    return series


def probability_chart(
    title: str, measure: str, series: Sequence[Series], y_label: str = "Probability of failure"
) -> Chart:
    return Chart(title, axis_label(measure), y_label, series, y_limits=(-0.02, 1.02))


def rival_chart(title: str, entries: Mapping[str, Shape], y_label: str = "Probability of failure") -> Chart:
    series = [
        each
        for style, (label, entry) in enumerate(entries.items())
        for each in curve_series(entry, label, style)
    ]
    bands = ". Bands run from 5% to 95%" if any(entry.band is not None for entry in entries.values()) else ""
    dots = (
        "; markers are the data" if any(entry.observed.fractions.size for entry in entries.values()) else ""
    )
    return probability_chart(f"{title}{bands}{dots}", next(iter(entries.values())).measure, series, y_label)


def set_chart(entry: Shape, extra: Sequence[Series] = ()) -> Chart:
    """Damage states, or failure modes, with their bounds."""
    x = entry.intensities
    if entry.states:
        series = [Series(s.name, x, s.probabilities, "line", s.lower, s.probabilities) for s in entry.states]
        bounds = (
            ". Lines are upper bounds, and bands reach down to the lower"
            if entry.states[0].lower is not None
            else ""
        )
        title = f"{entry.name}: damage states{bounds}"
        return probability_chart(title, entry.measure, [*series, *extra], "Probability of reaching the state")
    series = [
        Series(
            "any mode (between its bounds)", x, entry.probabilities, "line", entry.lower, entry.probabilities
        )
    ]
    series += [Series(mode.name, x, mode.ordered) for mode in entry.modes or ()]
    return probability_chart(f"{entry.name}: each mode by the ordering method", entry.measure, series)


def curve_charts(title: str, entries: Sequence[Shape]) -> list[Any]:
    """Single curves of one measure together, a few to a chart, and each set on its own."""
    sets = [entry for entry in entries if entry.is_set]
    charts = [set_chart(entry) for entry in sets[:12]]
    for measure in dict.fromkeys(entry.measure for entry in entries):
        single = [entry for entry in entries if entry.measure == measure and not entry.is_set]
        step = 4 if any(entry.band is not None for entry in single) else MOST_LINES
        charts += [
            rival_chart(title, {e.name: e for e in single[start : start + step]})
            for start in range(0, min(len(single), 6 * step), step)
        ]
    return charts


def risk_bars(about: About, entries: Sequence[CurveResult]) -> list[Any]:
    cases = [(entry.name, risk) for entry in entries for risk in entry.risk if not risk.state]
    if not 1 < len(cases) <= 16:
        return []
    several = len({risk.hazard for _, risk in cases}) > 1
    names = [
        name + (f" at {risk.hazard}" if several else "") + (" (at most)" if risk.upper_bound else "")
        for name, risk in cases
    ]
    values = [
        [100 * p for p in (risk.probability, *(risk.probability_interval or [risk.probability] * 2))]
        for _, risk in cases
    ]
    target = words.percent(about.target.probability)
    title = f"Risk, with 5% to 95% intervals. The target is {target}"
    return [Bars(title, f"Probability in {years_of(about)} (%)", names, *zip(*values, strict=True))]


def curves_part(about: About, title: str, key: str, entries: Sequence[CurveResult]) -> Part:
    tables = [*risk_table(about, key, entries), *curve_tables(key, entries)]
    notes = [f"{entry.name}: {entry.method}." for entry in entries if entry.method != "as given"]
    return Part(title, risk_answer(about, entries), tables, notes=[*notes, *risk_notes(entries)])
