"""Systems of logic: their risk, and why they fail."""

from dataclasses import replace

from quakeyard.display.chart import Bars, Chart, Series
from quakeyard.report import words
from quakeyard.report.parts import Field, Saved, Section, Table, text_field
from quakeyard.report.risk_parts import (
    RISK_NOTE,
    curve_charts,
    curve_tables,
    risk_answer,
    risk_bars,
    risk_table,
    rival_chart,
)

_EXPLAINED = 4  # systems whose reasons are shown; the CSV files hold all
_IMPORTANCE_NOTE = (
    "If a system fails at the rate R, and at R₀ or R₁ when a part never or always fails, "
    "then Fussell-Vesely is 1 − R₀/R, "
    "risk reduction is R/R₀ and Birnbaum is R₁ − R₀, for shaking above the hazard curve's first level. "
    "Cut sets overlap, "
    "so their shares can add to more than 100%. Bands come from βu alone."
)


def systems(results: Saved) -> list[Section]:
    seismic = [entry for entry in results["systems"] if "risk" in entry]
    plain = [entry for entry in results["systems"] if "risk" not in entry]
    section = Section(
        "Systems",
        [
            f"The probability that {entry['name']} fails is {words.number(entry['probability'], 6)}."
            for entry in plain
        ],
    )
    if seismic:
        section.answers += risk_answer(results, seismic)
        section.tables = [*risk_table(results, "systems", seismic), *curve_tables("systems", seismic)]
        section.charts = [*curve_charts("System curves", seismic), *risk_bars(results, seismic)]
        section.charts += [_cross_check(entry) for entry in seismic if "monte_carlo" in entry]
    cases = [
        (entry["name"], f"{entry['name']} at {risk['hazard']}", risk)
        for entry in seismic
        for risk in entry["risk"]
    ]
    cases += [(entry["name"], entry["name"], entry) for entry in plain]
    for index, (name, label, case) in enumerate(case for case in cases if case[2]["importance"]):
        section.tables += _reason_tables(label, case, shown=index < _EXPLAINED)
        if index < _EXPLAINED:
            top = case["importance"][:10]
            bars = [part["component"] for part in top], [100 * part["fussell_vesely"] for part in top]
            section.charts.append(
                Bars(f"Why it fails: {label}", "Risk that would go if the part never failed (%)", *bars)
            )
        if index == 0:
            first = case["importance"][0]
            section.answers.append(
                f"In {name}, the part that matters most is {first['component']}: without its failures, "
                f"{words.percent(first['fussell_vesely'])} of the risk would go."
            )
    section.notes = [_method(entry) for entry in results["systems"]] + [
        _IMPORTANCE_NOTE,
        *[RISK_NOTE] * bool(seismic),
    ]
    return [section]


def _method(entry: Saved) -> str:
    correlation = entry["correlation"]
    stated = (
        ", ".join(f"{group} {value:g}" for group, value in correlation.items())
        if isinstance(correlation, dict)
        else f"{correlation:g}"
    )
    errors = [
        risk["annual_rate_standard_error"] / risk["annual_rate"]
        for risk in entry.get("risk", [])
        if risk["annual_rate"]
    ]
    error = (
        f" The standard error of its rate is at most {words.percent(max(errors))} of it."
        if any(errors)
        else ""
    )
    return (
        f"{entry['name']}: {entry['components']:,} components; correlation {stated}; "
        f"{entry['method']}.{error}"
    )


def _cross_check(entry: Saved) -> Chart:
    check = entry["monte_carlo"]
    chart = rival_chart(f"{entry['name']}, checked by Monte Carlo", {"computed": entry | {"band": None}})
    return replace(
        chart,
        series=[
            *chart.series,
            Series(f"{check['samples']:,} samples", check["intensities"], check["fractions"], "points"),
        ],
    )


def _reason_tables(label: str, case: Saved, shown: bool) -> list[Table]:
    unit = "Annual rate" if "hazard" in case else "Probability"
    parts = [
        text_field("Component"),
        Field("Fussell-Vesely", "fussell_vesely", words.percent),
        Field("Risk reduction", "risk_reduction"),
        Field("Birnbaum", "birnbaum"),
    ]
    sets = [
        text_field("Cut set"),
        Field(unit, unit.lower().replace(" ", "_")),
        Field("Share", "share", words.percent),
    ]
    return [
        Table(
            f"importance-{label}",
            f"Importance in {label}",
            parts,
            [[part[f.key] for f in parts] for part in case["importance"]],
            8 * shown,
        ),
        Table(
            f"cut-sets-{label}",
            f"Leading cut sets of {label}",
            sets,
            [[" + ".join(c["components"]), c["annual_rate"], c["share"]] for c in case["cut_sets"]],
            6 * shown,
        ),
    ]
