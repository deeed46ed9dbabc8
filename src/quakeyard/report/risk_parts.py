"""The sentences, tables and charts that every kind of curve shares."""

from collections.abc import Sequence
from typing import Any

from quakeyard.display.chart import Bars, Chart, Series
from quakeyard.files.measures import axis_label, unit_of
from quakeyard.report import words
from quakeyard.report.parts import Field, Saved, Table, text_field

MOST_LINES = 7
VERDICTS = {
    "meets": "which meets",
    "misses": "which misses",
    "uncertain": "which is too close to call against",
}
RISK_NOTE = (
    "An annual rate is ∫ P(y) |dλ/dy| dy, with the hazard curve straight in log-log between its points "
    "and continued "
    'past its ends. "From beyond the hazard" is the share of the rate that this continuation gives. '
    "Intervals "
    "run from 5% to 95% and cover the curve's uncertainty, not the hazard's."
)


def years_of(results: Saved) -> str:
    return f"{results['target']['years']:g} years"


def chance(risk: Saved) -> str:
    """A probability in the target's span, with what is known of its error."""
    if risk["upper_bound"]:
        return f"at most {words.percent(risk['probability'])}"
    interval = risk["probability_interval"]
    return words.percent(risk["probability"]) + (
        f" ({' to '.join(map(words.percent, interval))})" if interval else ""
    )


def risk_sentence(results: Saved, name: str, risk: Saved, event: str = "failure") -> str:
    event = f"{risk['state']} damage" if risk["state"] else event
    return (
        f"At {risk['hazard']}, the chance of {event} in {years_of(results)} for {name} is {chance(risk)}, "
        f"{VERDICTS[risk['verdict']]} the target of {words.percent(results['target']['probability'])}."
    )


def risk_answer(results: Saved, entries: Sequence[Saved], event: str = "failure") -> list[str]:
    """One sentence on the worst case, after a count if there are several."""
    cases = [(entry, risk) for entry in entries for risk in entry["risk"]]
    if not cases:
        return [median_sentence(entry) for entry in entries[:3]]
    if len(entries) == 1 and cases[0][1]["state"]:
        cases = [case for case in cases if case[1]["state"] == entries[0]["states"][-1]["name"]]
    entry, worst = max(cases, key=lambda case: (not case[1]["upper_bound"], case[1]["probability"]))
    sentence = risk_sentence(results, entry["name"], worst, event)
    if len(cases) == 1:
        return [sentence]
    counts = {verdict: sum(risk["verdict"] == verdict for _, risk in cases) for verdict in VERDICTS}
    close = f", and {counts['uncertain']} cannot be told from it" if counts["uncertain"] else ""
    return [
        f"Of {len(cases)} cases, {counts['meets']} meet the target and {counts['misses']} miss it{close}.",
        f"The worst: {sentence[0].lower()}{sentence[1:]}",
    ]


def median_sentence(entry: Saved) -> str:
    if entry["no_fit"]:
        return f"{entry['name']}: {entry['no_fit']}"
    last = entry.get("states", [entry])[-1]
    median, state = last["parameters"]["median"], f" for {last['name']} damage" if last is not entry else ""
    if median is None:
        return f"{entry['name']} never reaches an even chance of failing."
    beta = f", with β = {last['parameters']['beta']:.2f}" if "beta" in last["parameters"] else ""
    return (
        f"{entry['name']} has a median capacity{state} of {words.number(median)} "
        f"{unit_of(entry['measure'])}{beta}."
    )


def risk_table(results: Saved, key: str, entries: Sequence[Saved]) -> list[Table]:
    fields = [
        text_field("Curve"),
        text_field("State"),
        text_field("Site", "hazard"),
        text_field(f"In {years_of(results)} (5% to 95%)", "summary"),
        text_field("Target", "verdict"),
        Field("Annual rate", "annual_rate"),
        Field("Reliability index", "reliability_index"),
        Field("From beyond the hazard", "share_beyond_hazard", lambda share: f"{share:.0%}"),
        *(Field("", name) for name in ("probability", "probability_5", "probability_95", "upper_bound")),
    ]
    rows: list[list[Any]] = [
        [
            *(
                entry["name"],
                risk["state"],
                risk["hazard"],
                chance(risk),
                risk["verdict"],
                risk["annual_rate"],
                risk["reliability_index"],
            ),
            risk["share_below_hazard"] + risk["share_above_hazard"],
            *(risk["probability"], *(risk["probability_interval"] or [None, None]), risk["upper_bound"]),
        ]
        for entry in entries
        for risk in entry["risk"]
    ]
    if len(rows) > 40:
        rows.sort(key=lambda row: (row[-1], -row[-4]))
    return (
        [
            Table(
                f"{key}-risk",
                "Risk" + ", the greatest first" * (len(rows) > 40),
                fields,
                rows,
                40 if len(rows) <= 40 else 12,
            )
        ]
        if rows
        else []
    )


def curve_tables(key: str, entries: Sequence[Saved]) -> list[Table]:
    """Each curve's parameters and source, and its points for a CSV."""
    names = ("median", "beta", "beta_r", "beta_u", "hclpf")
    fields = [
        text_field("Curve"),
        text_field("State"),
        text_field("Measure"),
        Field("Median", "median"),
        Field("5%", "median_5"),
        Field("95%", "median_95"),
    ]
    fields += [
        *map(Field, ("β", "βr", "βu", "HCLPF"), names[1:]),
        text_field("Source"),
        text_field("", "method"),
    ]
    rows, points = [], []
    for entry in entries:
        for part in entry.get("states", [entry]):
            state, values = (
                part["name"] if part is not entry else None,
                [part["parameters"].get(name) for name in names],
            )
            interval = entry["intervals"].get("median", [None, None])
            source = entry["source"] if part is entry.get("states", [entry])[0] else None
            rows.append(
                [
                    entry["name"],
                    state,
                    axis_label(entry["measure"]),
                    values[0],
                    *interval,
                    *values[1:],
                    source,
                    entry["method"],
                ]
            )
            points += [
                [entry["name"], state, *point]
                for point in zip(entry["intensities"], part["probabilities"], strict=True)
            ]
    point_fields = [
        text_field("Curve"),
        text_field("State"),
        Field("", "intensity"),
        Field("", "probability"),
    ]
    return [
        Table(f"{key}-curves", "Curves", fields, rows),
        Table(f"{key}-points", "Points of the curves", point_fields, points, 0),
    ]


def curve_series(entry: Saved, label: str, style: int) -> list[Series]:
    """A curve with its band, over the data that it was fitted to."""
    low, high = entry["band"] or (None, None)
    line = Series(
        label + " (upper bound)" * bool(entry["no_fit"]),
        entry["intensities"],
        entry["probabilities"],
        "line",
        low,
        high,
        style,
    )
    observed = entry["observed"]
    return [
        line,
        *[Series("", observed["intensities"], observed["fractions"], "points", style=style)]
        * bool(observed["fractions"]),
    ]


def probability_chart(
    title: str, measure: str, series: Sequence[Series], y_label: str = "Probability of failure"
) -> Chart:
    return Chart(title, axis_label(measure), y_label, series, y_limits=(-0.02, 1.02))


def rival_chart(title: str, entries: dict[str, Saved], y_label: str = "Probability of failure") -> Chart:
    series = [
        each
        for style, (label, entry) in enumerate(entries.items())
        for each in curve_series(entry, label, style)
    ]
    bands = ". Bands run from 5% to 95%" * any(entry["band"] for entry in entries.values())
    dots = "; markers are the data" * any(entry["observed"]["fractions"] for entry in entries.values())
    return probability_chart(
        f"{title}{bands}{dots}", next(iter(entries.values()))["measure"], series, y_label
    )


def set_chart(entry: Saved, extra: Sequence[Series] = ()) -> Chart:
    """Damage states, or failure modes, with their bounds."""
    x = entry["intensities"]
    if "states" in entry:
        series = [
            Series(s["name"], x, s["probabilities"], "line", s.get("lower"), s["probabilities"])
            for s in entry["states"]
        ]
        bounds = ". Lines are upper bounds, and bands reach down to the lower" * (
            "lower" in entry["states"][0]
        )
        return probability_chart(
            f"{entry['name']}: damage states{bounds}",
            entry["measure"],
            [*series, *extra],
            "Probability of reaching the state",
        )
    series = [
        Series(
            "any mode (between its bounds)",
            x,
            entry["probabilities"],
            "line",
            entry["lower"],
            entry["probabilities"],
        )
    ]
    series += [Series(mode["name"], x, mode["ordered"]) for mode in entry["modes"]]
    return probability_chart(f"{entry['name']}: each mode by the ordering method", entry["measure"], series)


def curve_charts(title: str, entries: Sequence[Saved]) -> list[Any]:
    """Single curves of one measure together, a few to a chart, and each set on its own."""
    sets = [entry for entry in entries if "states" in entry or "modes" in entry]
    charts = [set_chart(entry) for entry in sets[:12]]
    for measure in dict.fromkeys(entry["measure"] for entry in entries):
        single = [
            entry
            for entry in entries
            if entry["measure"] == measure and "states" not in entry and "modes" not in entry
        ]
        step = 4 if any(entry["band"] for entry in single) else MOST_LINES
        charts += [
            rival_chart(title, {e["name"]: e for e in single[start : start + step]})
            for start in range(0, min(len(single), 6 * step), step)
        ]
    return charts


def risk_bars(results: Saved, entries: Sequence[Saved]) -> list[Any]:
    cases = [(entry["name"], risk) for entry in entries for risk in entry["risk"] if not risk["state"]]
    if not 1 < len(cases) <= 16:
        return []
    several = len({risk["hazard"] for _, risk in cases}) > 1
    names = [
        name + f" at {risk['hazard']}" * several + " (at most)" * risk["upper_bound"] for name, risk in cases
    ]
    values = [
        [100 * p for p in (risk["probability"], *(risk["probability_interval"] or [risk["probability"]] * 2))]
        for _, risk in cases
    ]
    target = words.percent(results["target"]["probability"])
    return [
        Bars(
            f"Risk, with 5% to 95% intervals. The target is {target}",
            f"Probability in {years_of(results)} (%)",
            names,
            *zip(*values, strict=True),
        )
    ]
