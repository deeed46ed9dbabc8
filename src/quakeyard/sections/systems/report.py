"""Systems of logic: their risk, and why they fail."""

from dataclasses import replace

from quakeyard.display.chart import Bars, Chart, Schematic, Series
from quakeyard.display.schematics import in_sheets
from quakeyard.report import words
from quakeyard.report.curves import (
    curve_charts,
    curve_tables,
    risk_answer,
    risk_bars,
    risk_notes,
    risk_table,
    rival_chart,
)
from quakeyard.report.parts import Field, Layout, Part, Table, record_table, text_field
from quakeyard.risk.importance import SystemRisk
from quakeyard.sections.systems.results import CrossCheck, FaultTreeResult, Logic, SystemResult
from quakeyard.sections.systems.yard_report import STAGE_NAMES, load_part
from quakeyard.studies.results import About
from quakeyard.systems.drawings import Drawing

_MOST_DIAGRAMS = 6
_EXPLAINED = 4  # systems whose reasons are shown; the CSV files hold all
_IMPORTANCE_NOTE = (
    "If a system fails at the rate R, and at R₀ or R₁ when a part never or always fails, then "
    "Fussell-Vesely is 1 − R₀/R, risk reduction is R/R₀ and Birnbaum is R₁ − R₀, for shaking above the "
    "hazard curve's first level. Cut sets overlap, so their shares can add to more than 100%."
)


def _parts(entries: list[SystemResult | FaultTreeResult], about: About) -> list[Part]:
    seismic = [entry for entry in entries if isinstance(entry, SystemResult)]
    plain = [entry for entry in entries if isinstance(entry, FaultTreeResult)]
    part = Part("Systems")
    for tree in plain:
        part.answers.append(
            f'The probability that "{tree.name}" fails is {words.number(tree.probability, 6)}.'
        )
    if seismic:
        part.answers += risk_answer(about, seismic)
        part.tables = [*risk_table(about, "systems", seismic), *curve_tables("systems", seismic)]
        part.charts = [*curve_charts("System curves", seismic), *risk_bars(about, seismic)]
        part.charts += [_cross_check(entry, entry.monte_carlo) for entry in seismic if entry.monte_carlo]
    cases: list[tuple[str, str, SystemRisk | FaultTreeResult]] = [
        (entry.name, f"{entry.name} at {risk.hazard}", risk) for entry in seismic for risk in entry.risk
    ]
    cases += [(entry.name, entry.name, entry) for entry in plain]
    for index, (name, label, case) in enumerate(case for case in cases if case[2].importance):
        part.tables += _reason_tables(label, case, shown=index < _EXPLAINED)
        if index < _EXPLAINED:
            top = case.importance[:10]
            bars = [part.component for part in top], [100 * part.fussell_vesely for part in top]
            part.charts.append(
                Bars(f"Why it fails: {label}", "Risk that would go if the part never failed (%)", *bars)
            )
        if index == 0:
            first = case.importance[0]
            part.answers.append(
                f'In "{name}", the part that matters most is "{first.component}": without its failures, '
                f"{words.percent(first.fussell_vesely)} of the risk would go."
            )
    diagrams = [_diagram(entry, entry.drawing) for entry in entries if entry.drawing]
    part.charts += [sheet for diagram in diagrams[:_MOST_DIAGRAMS] for sheet in in_sheets(diagram)]
    part.notes = [_method(entry) for entry in entries] + [_IMPORTANCE_NOTE, *risk_notes(seismic)]
    for entry in entries:
        if entry.cleared_by:
            part.answers.append(
                f'Failure of "{entry.name}" means a lost connection to its sources, whatever the ratings, '
                f"{STAGE_NAMES[entry.cleared_by]}."
            )
    loads = [load_part(entry.name, entry.load, about) for entry in entries if entry.load]
    part.answers[:0] = [answer for each in loads for answer in each.answers]
    return [part, *(replace(each, answers=[]) for each in loads)]


_DRAWING_TITLES = {
    "one-line": "One-line diagram of {}",
    "block": "Block diagram of {}",
    "fault tree": "Fault tree of {}. A round gate is AND, a pointed one OR, and a triangle "
    "is a gate that is drawn elsewhere, if there is room",
    "event tree": "Event tree of {}, whose sequence is marked ►",
}


def _diagram(entry: SystemResult | FaultTreeResult, drawing: Drawing) -> Schematic:
    cases = entry.risk if isinstance(entry, SystemResult) else [entry]
    shares = {each.component: each.fussell_vesely for case in cases[:1] for each in case.importance}
    nodes = [
        (
            node.name,
            node.symbol,
            node.x,
            node.y,
            max((shares[p] for p in node.parts if p in shares), default=None),
        )
        for node in drawing.nodes
    ]
    title = _DRAWING_TITLES[drawing.kind].format(entry.name)
    if shares:
        site = f" at {cases[0].hazard}" if isinstance(cases[0], SystemRisk) else ""
        title += f". Shades and figures give the share of the risk{site} that would go if a part never failed"
        title += (
            ", and for a group its leading part's"
            if any(len(node.parts) > 1 for node in drawing.nodes)
            else ""
        )
    title += ". Wires join only at a dot" if drawing.kind == "one-line" else ""
    return Schematic(title, nodes, drawing.wires, drawing.captions)


def _method(entry: Logic) -> str:
    correlation = entry.correlation
    stated = (
        ", ".join(f"{group} {value:g}" for group, value in correlation.items())
        if isinstance(correlation, dict)
        else f"{correlation:g}"
    )
    errors = [
        risk.annual_rate_standard_error / risk.annual_rate
        for risk in (entry.risk if isinstance(entry, SystemResult) else ())
        if risk.annual_rate
    ]
    error = (
        f" The standard error of its rate is at most {words.percent(max(errors))} of it."
        if any(errors)
        else ""
    )
    return f"{entry.name}: {entry.components:,} components; correlation {stated}; {entry.method}.{error}"


def _cross_check(entry: SystemResult, check: CrossCheck) -> Chart:
    chart = rival_chart(f"{entry.name}, checked by Monte Carlo", {"computed": replace(entry, band=None)})
    points = Series(f"{check.samples:,} samples", check.intensities, check.fractions, "points")
    return replace(chart, series=[*chart.series, points])


def _reason_tables(label: str, case: SystemRisk | FaultTreeResult, shown: bool) -> list[Table]:
    unit = "Annual rate" if isinstance(case, SystemRisk) else "Probability"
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
    rows = [[" + ".join(each.components), each.annual_rate, each.share] for each in case.cut_sets]
    return [
        record_table(f"importance-{label}", f"Importance in {label}", parts, case.importance, 8 * shown),
        Table(f"cut-sets-{label}", f"Leading cut sets of {label}", sets, rows, 6 * shown),
    ]


LAYOUT = Layout(list[SystemResult | FaultTreeResult], _parts)
