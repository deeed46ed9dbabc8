"""The least value that meets the target, and the risk at each value tried."""

from quakeyard.display.chart import Chart, Series
from quakeyard.report import units, words
from quakeyard.report.coverage import coverage_notes
from quakeyard.report.curves import chance, years_of
from quakeyard.report.parts import Field, Layout, Part, Table, part_for_each, text_field
from quakeyard.sections.designs.results import DesignResult
from quakeyard.sections.equipment.limits_report import EVENTS
from quakeyard.studies.results import About

_WHAT = {
    "half_width": ("half width", " m"),
    "strength_ratio": ("anchor strength ratio", ""),
    "bolt_size": ("size of bolt", " mm²"),
    "bolts": ("number of bolts", ""),
    "bolt_grade": ("grade of bolt", " MPa"),
    "embedment": ("embedment", " m"),
    "concrete_edge": ("edge distance", " m"),
    "slack": ("slack", " m"),
    "stand_rigidity": ("rigidity of the stand", " N·m²"),
    "strength": ("strength", " N·m"),
    "damping": ("damping", ""),
}
_AXES = {"bolt_size": "Stress area of a bolt", "bolt_grade": "Yield stress"}


def _shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:g}"


def _design(entry: DesignResult, about: About) -> Part:
    (what, unit), accepted = _WHAT[entry.vary], entry.probability or about.target.probability
    values, risks = entry.values, entry.risk
    names = dict(
        zip(
            values,
            entry.labels or [units.in_text(_shown(value) + unit, about) for value in values],
            strict=True,
        )
    )
    target = f"the target of {words.percent(accepted)} in {years_of(about)} at {entry.hazard}"
    item = entry.equipment + (f", on {entry.bolts}," if entry.bolts else "")
    if entry.limit:
        target += (
            f", for the chance that {(EVENTS | {'breaking': 'it breaks'}).get(entry.limit, 'it fails')},"
        )
    if entry.least is None:
        value, best = min(zip(values, risks, strict=True), key=lambda pair: pair[1].probability)
        answers = [
            f"No {what} from {names[values[0]].removesuffix(unit)} to {names[values[-1]]} lets {item} meet "
            f"{target.rstrip(',')}.",
            f"The best is {names[value]}, at {chance(best)}.",
        ]
    else:
        answers = [f"The least {what} tried with which {item} meets {target} is {names[entry.least]}."]
        if (again := entry.least_throughout) != entry.least:
            later = "The largest does too." if again is None else f"It holds again from {names[again]}."
            answers.append(f"Some larger values miss it. {later}")
        sure = entry.least_with_confidence
        answers.append(
            f"To meet it with 95% confidence takes {names[sure]}."
            if sure is not None
            else "No value in range meets it with 95% confidence."
        )
    if needed := entry.concrete:
        sizes = (
            f"an embedment of {needed.embedment:.3g} m, an edge distance of {needed.edge:.3g} m and a pad "
            f"{needed.thickness:.3g} m thick"
        )
        answers.append(
            f"That counts the concrete as it is given. For {needed.bolts} to fail before their concrete "
            f"does, they need {units.in_text(sizes, about)}, with heads or plates that are large enough."
        )
    elif entry.labels and not entry.in_concrete:
        answers[-1] += " The concrete is not checked."
    probabilities = [100 * risk.probability for risk in risks]
    low, high = (
        [100 * (risk.probability_interval or [risk.probability] * 2)[side] for risk in risks]
        for side in (0, 1)
    )
    series = [Series("risk, with 5% to 95%", values, probabilities, "both", low, high)]
    if bounds := [
        (value, p) for value, p, risk in zip(values, probabilities, risks, strict=True) if risk.upper_bound
    ]:
        series.append(Series("upper bound only", [x for x, _ in bounds], [y for _, y in bounds], "points"))
    label = _AXES.get(entry.vary, what.capitalize()) + (f" ({unit.strip()})" if unit else "")
    marks = [("target", 100 * accepted)]
    limits = (max(min(probabilities) / 20, 1e-6), None)
    axes = label, f"Probability in {years_of(about)} (%)"
    chart = Chart(f"Risk against {what}", *axes, series, log_y=True, y_limits=limits, marks=marks)
    fields = [
        Field(label, entry.vary, words.exact),
        text_field(f"In {years_of(about)} (5% to 95%)", "summary"),
        text_field("Target", "verdict"),
    ]
    fields += [Field("Annual rate", "annual_rate"), Field("", "probability")]
    rows = [
        [value, chance(risk), risk.verdict, risk.annual_rate, risk.probability]
        for value, risk in zip(values, risks, strict=True)
    ]
    if entry.labels:
        fields = [text_field("Bolts", "pattern" if entry.vary == "bolts" else "bolts"), *fields]
        rows = [[name, *row] for name, row in zip(entry.labels, rows, strict=True)]
    note = (
        "Every value is analysed in full, since risk need not fall as a value grows. "
        "Nothing is known between the values tried."
    )
    table = Table(f"design-{entry.name}", "Every value tried", fields, rows)
    return Part(f"Design: {entry.name}", answers, [table], [chart], [note, *coverage_notes(risks)])


LAYOUT = Layout(list[DesignResult], part_for_each(_design))
