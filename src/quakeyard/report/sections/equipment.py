"""Toppling and sliding of rigid equipment, and design to a target."""

import math
from collections.abc import Callable, Iterable

from quakeyard.display.chart import Chart, Series
from quakeyard.report import words
from quakeyard.report.parts import Field, Saved, Section, Table, text_field
from quakeyard.report.risk_parts import (
    MOST_LINES,
    RISK_NOTE,
    chance,
    curve_tables,
    risk_answer,
    risk_bars,
    risk_sentence,
    risk_table,
    rival_chart,
    years_of,
)

_MOST_CURVE_CHARTS = 8
_ROCKING_NOTE = (
    "Each item is a rigid block in one plane, under one horizontal component, "
    "and it neither slides nor bounces while "
    "it rocks. It has toppled at a rotation of 90°. Every record runs at every level, "
    "and each level counts on its own."
)
_UNITS = {"period": " s", "yield_displacement": " m", "yield_rotation": " rad", "edge_distance": " m"}


def _grouped(entries: Iterable[Saved], key: Callable[[Saved], object]) -> dict:
    groups: dict[object, list[Saved]] = {}
    for entry in entries:
        groups.setdefault(key(entry), []).append(entry)
    return groups


def _family(entry: Saved) -> str:
    """The name of the sweep that a support belongs to, or "" for the plain supports."""
    name, _, swept = entry["support"].rpartition(", ")
    return name.partition(", ")[0] if swept.partition(" ")[0] in entry["support_values"] else ""


def equipment(results: Saved) -> list[Section]:
    entries = results["equipment"]
    section = Section(
        "Toppling" if all(entry["mode"] == "toppling" for entry in entries) else "Toppling and sliding",
        _answers(results, entries),
    )
    section.tables = [
        *risk_table(results, "equipment", entries),
        *curve_tables("equipment", entries),
        _inputs_table(entries),
    ]
    groups = _grouped(entries, lambda entry: (_family(entry), entry["equipment"], entry["records"]))
    # Of many items, draw those most at risk.
    ranked = sorted(
        groups.items(),
        key=lambda group: (
            group[0][0],
            -max(entry["probabilities"][-1] * (not entry["no_fit"]) for entry in group[1]),
        ),
    )
    for (_, item, records), group in ranked[:_MOST_CURVE_CHARTS]:
        section.charts.append(
            rival_chart(
                f"{item} on the records {records}", {entry["support"]: entry for entry in group[:MOST_LINES]}
            )
        )
    section.charts += [*risk_bars(results, entries), *_reliability_charts(entries)]
    methods = dict.fromkeys(entry["method"] for entry in entries if not entry["no_fit"])
    section.notes = [_ROCKING_NOTE, *(f"Curves are lognormal, by {method}." for method in methods), RISK_NOTE]
    if any(entry["no_fit"] for entry in entries):
        section.notes.append(
            "Where the counts fix no curve, the risk is an upper bound: "
            "certain failure above the last level with none, "
            "and below it a lognormal with an assumed β of 0.5 through the 95% bound on the probability "
            "at that level."
        )
    return [section]


def _answers(results: Saved, entries: list[Saved]) -> list[str]:
    """For one item at one site, say whether each other support helps."""
    first, others = entries[0], [entry for entry in entries[1:] if entry["mode"] == "toppling"]
    is_one_question = (
        len({(e["equipment"], e["records"]) for e in entries}) == 1
        and len(first["risk"]) == 1
        and len(entries) <= 5
    )
    if not is_one_question or first["mode"] != "toppling":
        return risk_answer(
            results,
            entries,
            "toppling" if len(others) == len(entries) - 1 and first["mode"] == "toppling" else "failure",
        )
    (base,) = first["risk"]
    answers = [risk_sentence(results, f"{first['equipment']} ({first['support']})", base, "toppling")]
    for entry in others:
        (risk,) = entry["risk"]
        low, high = base["probability_interval"] or [
            0 if base["upper_bound"] else base["probability"],
            base["probability"],
        ]
        effect = (
            "lower"
            if risk["probability"] < low
            else "higher"
            if risk["probability"] > high and not risk["upper_bound"]
            else "not clearly different"
        )
        answers.append(f'With the support "{entry["support"]}" it is {effect}: {chance(risk)}.')
    return answers + [
        risk_sentence(results, e["equipment"], e["risk"][0], "sliding too far")
        for e in entries
        if e["mode"] == "sliding"
    ]


def _inputs_table(entries: list[Saved]) -> Table:
    fields = [
        text_field("Equipment"),
        Field("Half width (m)", "half_width_m"),
        Field("Half height (m)", "half_height_m"),
        text_field("Support"),
        text_field("Values"),
    ]
    rows = {
        (
            entry["equipment"],
            entry["half_width"],
            entry["half_height"],
            entry["support"],
            _values(entry["support_values"]),
        ): None
        for entry in entries
    }
    return Table("equipment-inputs", "Equipment and supports", fields, list(rows), 12)


def _values(values: Saved) -> str:
    shown = {
        key: f"{value:g}" if isinstance(value, int | float) else value
        for key, value in values.items()
        if value not in (None, "standard")
    }
    return ", ".join(f"{key.replace('_', ' ')} {value}{_UNITS.get(key, '')}" for key, value in shown.items())


def _reliability_charts(entries: list[Saved]) -> list[Chart]:
    """Reliability against shape and size, when there are several items."""
    cases = [
        entry | risk
        for entry in entries
        for risk in entry["risk"]
        if entry["mode"] == "toppling" and not risk["upper_bound"]
    ]
    axes: dict[str, Callable[[Saved], float]] = {
        "Aspect ratio b/h": lambda case: case["half_width"] / case["half_height"],
        "Size R (m)": lambda case: math.hypot(case["half_width"], case["half_height"]),
    }
    charts = []
    for (family, hazard, records), group in sorted(
        _grouped(cases, lambda case: (_family(case), case["hazard"], case["records"])).items()
    )[:16]:
        if len({case["equipment"] for case in group}) >= 3:
            supports = list(_grouped(group, lambda case: case["support"]).items())[:MOST_LINES]
            for label, x in list(axes.items())[: 1 if family else 2]:
                series = [
                    Series(name, list(map(x, own)), [case["reliability_index"] for case in own], "points")
                    for name, own in supports
                ]
                title = (
                    f"{family.capitalize() or 'Reliability'} at {hazard}, on the records {records}. "
                    "Cases with no fit are left out"
                )
                charts.append(Chart(title, label, "Reliability index", series))
    return charts


def designs(results: Saved) -> list[Section]:
    return [_design(results, entry) for entry in results["designs"]]


def _design(results: Saved, entry: Saved) -> Section:
    what, unit = ("half width", " m") if entry["vary"] == "half_width" else ("anchor strength ratio", "")
    values, risks = entry["values"], entry["risk"]
    target = (
        f"the target of {words.percent(results['target']['probability'])} in {years_of(results)} at "
        f"{entry['hazard']}"
    )
    if entry["least"] is None:
        value, best = min(zip(values, risks, strict=True), key=lambda pair: pair[1]["probability"])
        answers = [
            f"No {what} from {values[0]:g} to {values[-1]:g}{unit} lets {entry['equipment']} meet {target}.",
            f"The best is {value:g}{unit}, at {chance(best)}.",
        ]
    else:
        answers = [
            f"The least {what} tried with which {entry['equipment']} meets {target} is "
            f"{entry['least']:g}{unit}."
        ]
        if entry["least_throughout"] != entry["least"]:
            again = (
                f"It holds again from {entry['least_throughout']:g}{unit}."
                if entry["least_throughout"] is not None
                else "The largest does too."
            )
            answers.append(f"Some larger values miss it. {again}")
        sure = entry["least_with_confidence"]
        answers.append(
            f"To meet it with 95% confidence takes {sure:g}{unit}."
            if sure is not None
            else "No value in range meets it with 95% confidence."
        )
    probabilities = [100 * risk["probability"] for risk in risks]
    low, high = (
        [100 * (risk["probability_interval"] or [risk["probability"]] * 2)[side] for risk in risks]
        for side in (0, 1)
    )
    series = [Series("risk, with 5% to 95%", values, probabilities, "both", low, high)]
    if bounds := [
        (value, p) for value, p, risk in zip(values, probabilities, risks, strict=True) if risk["upper_bound"]
    ]:
        series.append(Series("upper bound only", [x for x, _ in bounds], [y for _, y in bounds], "points"))
    label, marks = (
        what.capitalize() + (f" ({unit.strip()})" if unit else ""),
        [("target", 100 * results["target"]["probability"])],
    )
    limits = (max(min(probabilities) / 20, 1e-6), None)
    chart = Chart(
        f"Risk against {what}",
        label,
        f"Probability in {years_of(results)} (%)",
        series,
        log_y=True,
        y_limits=limits,
        marks=marks,
    )
    fields = [
        Field(label, entry["vary"], words.exact),
        text_field(f"In {years_of(results)} (5% to 95%)", "summary"),
        text_field("Target", "verdict"),
    ]
    fields += [Field("Annual rate", "annual_rate"), Field("", "probability")]
    rows = [
        [value, chance(risk), risk["verdict"], risk["annual_rate"], risk["probability"]]
        for value, risk in zip(values, risks, strict=True)
    ]
    note = (
        "Every value is analysed in full, since risk need not fall as anchors grow stronger. "
        "Nothing is known between the values tried."
    )
    return Section(
        f"Design: {entry['name']}",
        answers,
        [Table(f"design-{entry['name']}", "Every value tried", fields, rows)],
        [chart],
        [note],
    )
