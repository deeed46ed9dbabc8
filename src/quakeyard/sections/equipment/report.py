"""Toppling and sliding of rigid equipment."""

import math
import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from quakeyard.display.chart import Chart, Series
from quakeyard.report import units
from quakeyard.report.curves import (
    MOST_LINES,
    chance,
    curve_tables,
    doubts_of,
    risk_answer,
    risk_bars,
    risk_notes,
    risk_sentence,
    risk_table,
    rival_chart,
    years_of,
)
from quakeyard.report.parts import Field, Layout, Part, Table, text_field
from quakeyard.risk.rates import Risk
from quakeyard.sections.equipment.limits_report import limits_part
from quakeyard.sections.equipment.results import EquipmentResult
from quakeyard.sections.equipment.site_report import add_sites
from quakeyard.studies.results import About

T = TypeVar("T")
_MOST_CURVE_CHARTS, _FLEET_CHARTS = 8, 2
_FLEET = 500  # cases, which is also the most points that a chart shows
_ROCKING_NOTE = (
    "Each item is a rigid block in one plane, under one horizontal component, and it neither slides nor "
    "bounces while it rocks. It has toppled at a rotation of 90°. Every record runs at every level, and "
    "each level counts on its own."
)
_STANDING_NOTE = (
    "An item with a friction may slide, rock, do both and leave the floor, and has toppled at 1.4 rad. "
    "One with a depth is shaken along each side in turn, by the two components of a recording, and fails if "
    "it does in either. The intensity is the geometric mean of the two. Wobbling on one corner, in "
    "three dimensions, is left out, and can topple an item sooner."
)
_UNITS = {"period": " s", "yield_displacement": " m", "yield_rotation": " rad", "edge_distance": " m"}


def _grouped(entries: Iterable[T], key: Callable[[T], Any]) -> dict[Any, list[T]]:
    groups: dict[Any, list[T]] = {}
    for entry in entries:
        groups.setdefault(key(entry), []).append(entry)
    return groups


def _family(entry: EquipmentResult) -> str:
    """The name of the sweep that a support belongs to, or "" for the plain supports."""
    name, _, swept = entry.support.rpartition(", ")
    return name.partition(", ")[0] if swept.partition(" ")[0] in entry.support_values else ""


def _shaking(entry: EquipmentResult) -> str:
    return f"at {entry.site}, fitted to {entry.records}" if entry.site else f"on the records {entry.records}"


def _parts(entries: list[EquipmentResult], about: About) -> list[Part]:
    limits = limits_part(entries, about)
    return [*limits, _toppling([entry for entry in entries if not entry.limit], about, is_first=not limits)]


def _urgency(entry: EquipmentResult) -> float:
    chances = [risk.probability for risk in entry.risk] or [float(entry.probabilities[-1])]
    return 0.0 if entry.no_fit else max(chances)


def _toppling(entries: list[EquipmentResult], about: About, is_first: bool) -> Part:
    part = Part(
        "Toppling" if all(entry.mode == "toppling" for entry in entries) else "Toppling and sliding",
        _answers(about, entries) if is_first else _beside_failure(about, entries),
    )
    part.tables = [
        *risk_table(about, "equipment", entries),
        *curve_tables("equipment", entries),
        _inputs_table(entries, about),
    ]
    groups = _grouped(entries, lambda entry: (_family(entry), entry.equipment, _shaking(entry)))
    # Of many items, draw those most at risk.
    worst = {key: max(map(_urgency, cases)) for key, cases in groups.items()}
    ranked = sorted(groups.items(), key=lambda group: (group[0][0], -worst[group[0]]))
    for (_, item, shaking), group in ranked[: _MOST_CURVE_CHARTS if len(entries) < _FLEET else _FLEET_CHARTS]:
        part.charts.append(
            rival_chart(f"{item} {shaking}", {entry.support: entry for entry in group[:MOST_LINES]})
        )
    part.charts += [*risk_bars(about, entries), *_reliability_charts(entries)]
    methods = dict.fromkeys(entry.method for entry in entries if not (entry.no_fit or entry.site))
    part.notes = [
        *dict.fromkeys(_STANDING_NOTE if e.as_it_stands else _ROCKING_NOTE for e in entries),
        *(f"Curves are lognormal, by {method}." for method in methods),
    ]
    if any(entry.evidence is None for entry in entries):
        part.notes += risk_notes(entries)
    add_sites(part, entries, about)
    if any(entry.no_fit for entry in entries):
        part.notes.append(
            "Where the counts fix no curve, the risk is an upper bound: certain failure above the last "
            "level with none, and below it a lognormal with an assumed β of 0.5 through the 95% bound on "
            "the probability at that level."
        )
    return part


def _beside_failure(about: About, entries: list[EquipmentResult]) -> list[str]:
    """The verdicts were given on failure, so none is given here on a part of it."""
    cases = [(entry, risk) for entry in entries for risk in entry.risk if entry.mode == "toppling"]
    if not cases:
        return []
    entry, risk = max(cases, key=lambda case: (not case[1].upper_bound, case[1].probability))
    most = "is greatest for" if len(cases) > 1 else "for"
    name = f'"{entry.equipment} ({entry.support})" at {risk.hazard}'
    verb = ":" if len(cases) > 1 else " is"
    return [f"Taken alone, the chance of toppling {most} {name}{verb} {chance(risk)} in {years_of(about)}."]


def _answers(about: About, entries: list[EquipmentResult]) -> list[str]:
    """For one item at one site, say whether each other support helps."""
    first, others = entries[0], [entry for entry in entries[1:] if entry.mode == "toppling"]
    is_one_question = (
        len({(e.equipment, e.records, e.site) for e in entries}) == 1
        and len(first.risk) == 1
        and len(entries) <= 5
    )
    if not is_one_question or first.mode != "toppling":
        return risk_answer(
            about,
            entries,
            "toppling" if len(others) == len(entries) - 1 and first.mode == "toppling" else "failure",
        )
    (base,) = first.risk
    answers = [risk_sentence(about, f"{first.equipment} ({first.support})", base, "toppling")]
    answers += doubts_of(base)
    for entry in others:
        (risk,) = entry.risk
        answers.append(f'With the support "{entry.support}" it is {_against(risk, base)}: {chance(risk)}.')
    sliding = [entry for entry in entries if entry.mode == "sliding"]
    return answers + [risk_sentence(about, e.equipment, e.risk[0], "sliding too far") for e in sliding]


def _against(risk: Risk, base: Risk) -> str:
    low, high = base.probability_interval or [0 if base.upper_bound else base.probability, base.probability]
    if risk.probability < low:
        return "lower"
    if risk.probability > high and not risk.upper_bound:
        return "higher"
    return "not clearly different"


def _inputs_table(entries: list[EquipmentResult], about: About) -> Table:
    fields = [
        text_field("Equipment"),
        Field("Half width (m)", "half_width_m"),
        Field("Half height (m)", "half_height_m"),
        text_field("Support"),
        text_field("Values"),
    ]
    rows = [
        (e.equipment, e.half_width, e.half_height, e.support, units.in_text(_values(e.support_values), about))
        for e in entries
    ]
    return Table("equipment-inputs", "Equipment and supports", fields, list(dict.fromkeys(rows)), 12)


def _values(values: dict[str, float | str | None]) -> str:
    shown = {
        key: f"{value:g}" if isinstance(value, int | float) else value
        for key, value in values.items()
        if value not in (None, "standard")
    }
    return ", ".join(f"{key.replace('_', ' ')} {value}{_UNITS.get(key, '')}" for key, value in shown.items())


def _reliability_charts(entries: list[EquipmentResult]) -> list[Chart]:
    """Reliability against shape and size, when there are several items."""
    cases = [(e, risk) for e in entries for risk in e.risk if e.mode == "toppling" and not risk.upper_bound]
    axes: dict[str, Callable[[float, float], float]] = {
        "Aspect ratio b/h": operator.truediv,
        "Size R (m)": math.hypot,
    }
    groups, charts = _grouped(cases, lambda case: (_family(case[0]), case[1].hazard, case[0].records)), []
    for (family, hazard, records), group in sorted(groups.items(), key=lambda pair: pair[0])[:16]:
        if len({entry.equipment for entry, _ in group}) < 3:
            continue
        title = f"{family.capitalize() or 'Reliability'} at {hazard}, on the records {records}. "
        if len(group) > _FLEET:
            group.sort(key=lambda case: -case[1].probability)
            group = group[:: math.ceil(len(group) / _FLEET)]
            title += f"Only {len(group)} cases are shown, evenly from the worst to the best. "
        for label, along in list(axes.items())[: 1 if family else 2]:
            series = []
            for name, of_support in list(_grouped(group, lambda case: case[0].support).items())[:MOST_LINES]:
                x = [along(entry.half_width, entry.half_height) for entry, _ in of_support]
                series.append(Series(name, x, [risk.reliability_index for _, risk in of_support], "points"))
            charts.append(Chart(f"{title}Cases with no fit are left out", label, "Reliability index", series))
    return charts


LAYOUT = Layout(list[EquipmentResult], _parts, as_saved_from=_FLEET)
