"""Failures short of toppling, and the anchors that bolts make."""

from dataclasses import replace

from quakeyard.report import units, words
from quakeyard.report.curves import (
    VERDICTS,
    chance,
    count_sentence,
    curve_tables,
    doubts_of,
    risk_sentence,
    risk_table,
    rival_chart,
    years_of,
)
from quakeyard.report.parts import Field, Part, Table, text_field
from quakeyard.response.rigid import failure_of
from quakeyard.risk.rates import severity
from quakeyard.sections.equipment.results import EquipmentResult
from quakeyard.studies.results import About

EVENTS = {
    "anchors-yield": "the anchors yield",
    "anchors-break": "the anchors break",
    "travel": "the isolator runs out of travel",
    "slack": "the top takes up its conductor's slack",
    "edge": "the base reaches the pad's edge",
    "toppling": "it topples",
}
_MOST = 4
Group = dict[str, EquipmentResult]  # one item on one support, by limit
_NOTE = (
    'A "failure" is losing the item: it topples, or moves past its slack, its edge or its travel. That '
    "is the same on every support, and broken anchors are a lesser state. "
    "A conductor's own pull, the flexing of bushings and the pad's sides are not modelled."
)
_IN_CONCRETE = (
    "Concrete and welds fail by their weakest mode, at a median of the nominal strength over 0.75 and with "
    "a β of 0.175. Tension and shear are judged apart. The plates under welds are taken to hold."
)
_CONCRETE = (
    "The concrete is not checked: its breakout, the bolts' pull-out and their edge distances may govern."
)


def limits_part(entries: list[EquipmentResult], about: About) -> list[Part]:
    groups: dict[tuple, dict[str, EquipmentResult]] = {}
    for entry in entries:
        if entry.mode != "sliding":
            key = entry.equipment, entry.support, entry.records, entry.site
            groups.setdefault(key, {})[entry.limit or "toppling"] = entry
    several = [group for group in groups.values() if "failure" in group]
    if not several:
        return []
    every = list(groups.values())
    if len({_whole(group).equipment for group in every}) > 1:
        every.sort(key=lambda group: max(map(severity, _whole(group).risk), default=()), reverse=True)
    part = Part("Failure of equipment", notes=[_NOTE])
    risks = [risk for group in every for risk in _whole(group).risk]
    if len(risks) > 1:
        part.answers.append(count_sentence(risks))
    part.answers += _loose(every, about)
    part.answers += [sentence for group in every[:_MOST] for sentence in _answers(group, about)]
    part.answers += _comparison(every) + [sentence for risk in risks[:1] for sentence in doubts_of(risk)]
    everything = [entry for group in several for entry in group.values()]
    part.tables = [
        *_summary(every, about),
        *(replace(table, title="Each limit") for table in risk_table(about, "limits", everything)),
        *_anchors(entries, about),
        *curve_tables("limits", [entry for entry in everything if entry.limit]),
    ]
    for group in [group for group in every if "failure" in group][:_MOST]:
        curves = {EVENTS[name]: group[name] for name in EVENTS if name in group}
        part.charts.append(rival_chart(_name(group), curves, "Probability"))
    weighed = {bool(entry.bolts.in_concrete) for entry in entries if entry.bolts}
    if True in weighed:
        part.notes.append(_IN_CONCRETE)
    if False in weighed:
        part.answers.append(
            _CONCRETE + (" That is so where no embedment is given." if True in weighed else "")
        )
    return [part]


def _whole(group: Group) -> EquipmentResult:
    return failure_of(group)


def _name(group: Group) -> str:
    return f"{_whole(group).equipment} ({_whole(group).support})"


def _governing(group: Group, site: int) -> str:
    """Of the limits that count as failure, the likeliest."""
    rivals = [name for name in EVENTS if name in group and not name.startswith("anchors")]
    whole = _whole(group)
    if not whole.risk:
        return max(rivals, key=lambda name: group[name].probabilities.sum())
    return max(
        rivals, key=lambda name: (not group[name].risk[site].upper_bound, group[name].risk[site].probability)
    )


def _event(group: Group, limit: str) -> str:
    bolts = group["toppling"].bolts
    manner = f" in {bolts.governs}" if limit == "anchors-break" and bolts and bolts.governs else ""
    return EVENTS[limit] + manner


def _answers(group: Group, about: About) -> list[str]:
    whole = _whole(group)
    if not whole.risk:
        return [f"For {_name(group)}, what governs is that {_event(group, _governing(group, 0))}."]
    site = max(range(len(whole.risk)), key=lambda index: severity(whole.risk[index]))
    sentence = risk_sentence(about, _name(group), whole.risk[site])
    first = _governing(group, site)
    if not whole.no_fit:
        sentence += f" What governs is that {_event(group, first)}."
    if "anchors-break" in group:
        risk = group["anchors-break"].risk[site]
        sentence += (
            f" Short of failure, {_event(group, 'anchors-break')} with a chance of {chance(risk)}, "
            f"{VERDICTS[risk.verdict]} the same target."
        )
    return [sentence]


def _loose(groups: list[Group], about: About) -> list[str]:
    """Where nothing judges an item once it is loose, anchors that miss the target are the first news."""
    (group, *others) = groups
    if others or "anchors-break" not in group or group.keys() & {"slack", "edge"}:
        return []
    risk = max(group["anchors-break"].risk, key=severity, default=None)
    if risk is None or risk.verdict == "meets":
        return []
    return [
        f"{risk_sentence(about, _name(group), risk, 'coming loose')} That is, "
        f"{_event(group, 'anchors-break')}. With no anchors it would be loose from the start."
    ]


def _comparison(groups: list[Group]) -> list[str]:
    """The supports of one item, on the gravest limit that governs any and that all of them have."""
    wholes = [_whole(group) for group in groups]
    is_one_item = len({(each.equipment, each.records, each.site) for each in wholes}) == 1
    if not (is_one_item and 1 < len(groups) <= _MOST and len(wholes[0].risk) == 1):
        return []
    shared = [name for name in ("slack", "edge", "toppling") if all(name in group for group in groups)]
    limit = max(shared, key=lambda name: (not groups[0][name].no_fit, groups[0][name].risk[0].probability))
    chances = [f'{chance(group[limit].risk[0])} on "{group[limit].support}"' for group in groups]
    return [f"On the same consequence, that {EVENTS[limit]}, the chances are {words.joined(chances)}."]


def _summary(groups: list[Group], about: About) -> list[Table]:
    """One row for each case that the counts count."""
    wholes = [_whole(group) for group in groups]
    tables = risk_table(about, "failure", wholes)
    by_name = {_whole(group).name: group for group in groups}

    def beside(name: str, hazard: str) -> list[str]:
        group = by_name[name]
        site = [risk.hazard for risk in _whole(group).risk].index(hazard)
        broken = chance(group["anchors-break"].risk[site]) if "anchors-break" in group else ""
        return [_event(group, _governing(group, site)), broken]

    more = [text_field("What governs"), text_field(f"Anchors break in {years_of(about)}", "anchors_break")]
    return [
        replace(
            table, fields=[*table.fields, *more], rows=[[*row, *beside(row[0], row[2])] for row in table.rows]
        )
        for table in tables
    ]


def _anchors(entries: list[EquipmentResult], about: About) -> list[Table]:
    fields = [text_field("Equipment"), text_field("Bolts"), text_field("Value", "name")]
    fields += [
        Field("Along the width", "width", words.number),
        Field("Along the depth", "depth", words.number),
        text_field("Source"),
    ]
    rows = [
        (
            entry.equipment,
            entry.bolts.pattern,
            each.name.replace("_", " "),
            *[*each.values, None][:2],
            units.in_text(each.source, about),
        )
        for entry in entries
        if entry.bolts
        for each in entry.bolts.values
    ]
    return (
        [Table("bolts", "The anchors that the bolts make", fields, list(dict.fromkeys(rows)), 16)]
        if rows
        else []
    )
