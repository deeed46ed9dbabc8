"""What the reports have changed, what is now expected, where the crews go, and the updated curves."""

from collections.abc import Callable

import numpy as np
import tomli_w

from quakeyard.files.arrays import Array
from quakeyard.files.measures import unit_of
from quakeyard.report import words
from quakeyard.report.parts import Field, Part, Table, record_table, text_field
from quakeyard.risk.after.summary import Assessment, Outlook, RankedSites, Stop

_MOVED, _CREWS_NAMED = 10, 4


def ranking_damage(entry: Assessment) -> str:
    return " or ".join(entry.ranked_by or ["moderate"]) + " damage"


def moved_most(sites: RankedSites) -> list[int]:
    """The rows of sites with no report of their own, by how far the others' have moved them."""
    if not sites.finding or sites.probability_before is None:
        return []
    moves = np.nan_to_num(np.abs(sites.probability - sites.probability_before)) * np.equal(sites.finding, "")
    return [row for row in np.argsort(-moves, kind="stable")[:_MOVED].tolist() if moves[row] > 0]


def _next_steps(entry: Assessment) -> str:
    sites = entry.sites
    if entry.stops:
        firsts: dict[str, Stop] = {}
        for stop in entry.stops:
            firsts.setdefault(stop.crew, stop)
        sent = [f"{crew} to {stop.site}" for crew, stop in firsts.items()]
        more = [f"{len(sent) - _CREWS_NAMED} more crews as listed"] if len(sent) > _CREWS_NAMED else []
        return f"Send {words.joined(sent[:_CREWS_NAMED] + more)}."
    if entry.stops is not None:
        return "No site that is still to be seen has a 1% chance of damage, so the crews get no list."
    visited = sites.visited or []
    if (row := next((row for row in range(len(visited) - entry.unknown) if not visited[row]), None)) is None:
        return ""
    chance = words.percent(sites.probability[row])
    return f"Inspect {sites.name[row]} next: its chance of failure or of {ranking_damage(entry)} is {chance}."


def _expected(outlook: Outlook, currency: str, has_reports: bool) -> list[str]:
    def in_words(
        form: str, pair: tuple[float, float], band: Array | None, show: Callable[[float], str]
    ) -> str:
        asides = [] if band is None else [f"{show(band[0])} to {show(band[1])} nine times in ten"]
        if has_reports:
            asides.append(f"on the map alone, {show(pair[0])}")
        return form.format(show(pair[1])) + (f" ({'; '.join(asides)})" if asides else "")

    def megawatts(load: float) -> str:
        return f"{words.number(load, 2)} MW"

    def money(loss: float) -> str:
        return words.money(float(f"{loss:.2g}"), currency, 2)

    expected, answers = [], []
    if outlook.loss:
        expected.append(in_words("a loss of {}", outlook.loss, outlook.loss_band, money))
    if outlook.load_out:
        expected.append(in_words("{} out", outlook.load_out, outlook.load_out_band, megawatts))
    if expected:
        answers.append(f"Expect {words.joined(expected)}.")
    if spares := [f"{each.enough:,} of {each.name}" for each in outlook.spares or () if each.enough]:
        answers.append(f"These spares are enough nine times in ten: {words.joined(spares)}.")
    return answers


def night_answers(entry: Assessment, currency: str) -> list[str]:
    sites, answers = entry.sites, []
    if sites.finding:
        count = sum(map(bool, sites.finding))
        likely = int((sites.probability >= 0.5).sum())
        answers.append(
            f"With reports from {count:,} of {len(sites.name):,} sites, damage is more likely than not at "
            f"{likely:,}."
        )
    answers.append(_next_steps(entry))
    if entry.outlook:
        answers += _expected(entry.outlook, currency, bool(sites.finding))
    if (rows := moved_most(sites)) and sites.moved_by and sites.probability_before is not None:
        before = words.percent(sites.probability_before[rows[0]])
        now = words.percent(sites.probability[rows[0]])
        answers.append(
            f"Of the sites with no report, {sites.name[rows[0]]} has moved most, from {before} to {now}, "
            f"mainly by the report from {sites.moved_by[rows[0]]}."
        )
    return list(filter(None, answers))


def add_night(part: Part, entry: Assessment, key: str) -> None:
    sites = entry.sites
    if entry.stops:
        fields = [
            *map(text_field, ("Crew", "Site")),
            Field("Chance of damage", "probability", words.percent),
            Field("Distance (km)", "distance", lambda km: f"{km:.0f}"),
            Field("There in (h)", "arrives", lambda hours: f"{hours:.1f}"),
            Field("Worth that is teaching", "teaching", lambda share: f"{share:.0%}"),
        ]
        part.tables.append(record_table(f"{key}-crews", "Where each crew goes next", fields, entry.stops))
        part.notes.append(
            "The crew that is free first takes the site that is worth most for each hour of travel and "
            "inspection. A site is worth its chance of damage times its weight, and times its load or else "
            "its value, and also what it would teach of the others."
        )
    if (rows := moved_most(sites)) and sites.moved_by and sites.probability_before is not None:
        fields = [
            text_field("Site"),
            Field("On the map alone", "probability_before", words.percent),
            Field("Now", "probability", words.percent),
            text_field("Moved most by", "moved_by"),
        ]
        moved = [
            (sites.name[row], sites.probability_before[row], sites.probability[row], sites.moved_by[row])
            for row in rows
        ]
        part.tables.append(
            Table(f"{key}-moved", "The sites that others' reports have moved most", fields, moved)
        )
    if entry.outlook and (entry.outlook.loss or entry.outlook.load_out):
        part.notes.append(
            "The range of a total covers the error of the shaking, which nearby sites share, that of each "
            "class's capacity, and each site's own scatter. Values and damage ratios are taken as exact."
        )
    if entry.outlook and entry.outlook.spares:
        fields = [
            text_field("Class", "name"),
            text_field("Replaced at", "state"),
            Field("Expected on the map alone", "before"),
            Field("Expected now", "now"),
            Field("Enough nine times in ten", "enough", words.whole),
        ]
        part.tables.append(record_table(f"{key}-spares", "Spares needed", fields, entry.outlook.spares))
    if entry.lessons:
        fields = [
            text_field("Class", "name"),
            Field("Reports", "reports", words.whole),
            Field("Median before", "median_before"),
            Field("Median now", "median"),
            text_field("Unit"),
        ]
        learnt = [(e.name, e.reports, e.median_before, e.median, unit_of(e.measure)) for e in entry.lessons]
        file = f"{key.replace('sites', 'updated-curves', 1)}.toml"
        part.tables.append(Table(f"{key}-classes", "What each class has learnt", fields, learnt))
        curves = [curve for each in entry.lessons for curve in each.curves]
        part.files[file] = tomli_w.dumps(
            {"format": 1, "title": f"Curves after {entry.name}", "curves": curves}
        ).encode()
