"""Sites after an earthquake: the order of inspection, a map, and GeoJSON."""

from dataclasses import replace

from quakeyard.files.measures import axis_label
from quakeyard.files.plain import plain
from quakeyard.files.text import counted
from quakeyard.report import words
from quakeyard.report.layers import layer_files
from quakeyard.report.maps import law_charts, map_of
from quakeyard.report.night import add_night, night_answers, ranking_damage
from quakeyard.report.parts import Field, Layout, Part, Table, column_table, record_table, text_field
from quakeyard.risk.after.summary import Assessment, ScenarioResult
from quakeyard.sections.substations.report import category_table
from quakeyard.studies.results import About

_NAMED_ON_MAP = 5


def _parts(entries: list[Assessment | ScenarioResult], about: About) -> list[Part]:
    parts = [_scenario(entry, len(entries) > 1, about.currency) for entry in entries]
    templates = {
        name: categories
        for e in entries
        if isinstance(e, Assessment)
        for name, categories in e.templates.items()
    }
    parts[-1].tables += [category_table(name, templates[name]) for name in sorted(templates)]
    return parts


def _scenario(entry: ScenarioResult, several: bool, currency: str) -> Part:
    part = Part(f"Earthquake: {entry.name}", notes=[f"The shaking of {entry.name}: {entry.description}."])
    if isinstance(entry, Assessment):
        key, opening = (f"sites-{entry.name}", f"In {entry.name}, i") if several else ("sites", "I")
        _add_sites(part, entry, key, opening, currency)
    if entry.attenuation:
        part.charts += law_charts([entry.attenuation])
    if kriging := entry.kriging:
        part.notes.append(
            f"Leaving out one station at a time, the error in ln PGA is {kriging.kriged_error:.2f} with "
            f"kriging and {kriging.law_error:.2f} with the law alone, and the 90% intervals hold "
            f"{kriging.coverage:.0%} of the stations."
        )
    return part


def _add_sites(part: Part, entry: Assessment, key: str, opening: str, currency: str) -> None:
    sites = entry.sites
    total = len(entry.sites.name)
    unknown = entry.unknown
    known = sites.probability[: total - unknown].tolist()
    if known and not (sites.finding or entry.stops):
        likely = sum(probability >= 0.5 for probability in known)
        part.answers.append(
            f"{opening}nspect {sites.name[0]} first: its chance of failure or of {ranking_damage(entry)} is "
            f"{words.percent(known[0])}. "
            f"Such damage is more likely than not at {likely:,} of {total:,} sites."
        )
    part.answers += night_answers(entry, currency)
    if opening != "I" and (entry.outlook or entry.stops):  # one paragraph for each scenario
        text = " ".join(part.answers)
        part.answers = [text if text.startswith(opening) else f"In {entry.name}, {text[0].lower()}{text[1:]}"]
    if unknown:
        part.answers.append(
            f"The shaking is unknown at {counted(unknown, 'site')}, which must not be taken as safe."
        )
    measures = set(sites.measure)
    columns = {
        Field("Rank", "rank", words.whole): sites.rank,
        text_field("Site", "name"): sites.name,
        text_field("", "status"): ["assessed"] * len(known) + ["unknown"] * unknown,
        Field("", "latitude"): sites.latitude,
        Field("", "longitude"): sites.longitude,
        text_field("Curve"): sites.curve,
        Field("Weight" if (sites.weight != 1).any() else "", "weight", words.exact): sites.weight,
        text_field("Measure" if len(measures) > 1 else "", "measure"): sites.measure,
        Field(axis_label(sites.measure[0]) if len(measures) == 1 else "Shaking", "median"): sites.median,
        Field("σ", "sigma", lambda sigma: words.number(sigma, 2)): sites.sigma,
        Field("", "probability"): sites.probability,
        Field("", "lower_bound"): sites.lower_bound,
    }
    columns |= {
        Field(state.capitalize(), f"probability_{state}", words.percent): values
        for state, values in entry.states.items()
    }
    if sites.ground_failure is not None:
        columns[Field("From the ground", "ground_failure", words.percent)] = sites.ground_failure
    if sites.level:
        columns[text_field("Level")] = sites.level
    if sites.finding and sites.moved_by and sites.probability_before is not None:
        columns[Field("On the map alone", "probability_before", words.percent)] = sites.probability_before
        columns[text_field("Finding")] = sites.finding
        columns[text_field("Moved most by", "moved_by")] = sites.moved_by
    title = f"Order of inspection in {entry.name}, with the chance of reaching each state"
    table = column_table(key, title, columns, min(25, len(known)))
    part.tables.append(table)
    add_night(part, entry, key)
    if entry.parts:
        part_fields = [
            *map(text_field, ("Site", "Name", "Level")),
            Field("Chance of damage", "probability", words.percent),
        ]
        part.tables.append(record_table(f"{key}-parts", "Parts of sites", part_fields, entry.parts))
    if unknown:
        fields = [
            text_field("Site", "name"),
            Field("Latitude", "latitude", words.exact),
            Field("Longitude", "longitude", words.exact),
        ]
        rows = list(zip(*(plain(getattr(sites, field.key)[-unknown:]) for field in fields), strict=True))
        part.tables.append(Table(f"{key}-unknown", "Sites where the shaking is unknown", fields, rows, 25))
    part.files |= layer_files(table, bool(entry.from_gis))
    labels = [
        f"{rank}. {name}" if total <= 500 else str(rank)
        for rank, name in enumerate(sites.name[: min(_NAMED_ON_MAP, len(known))], 1)
    ]
    title, label = f"Sites in {entry.name}", f"Chance of failure or {ranking_damage(entry)}"
    chart = map_of(title, label, sites, sites.probability, entry, entry.field, labels)
    if sites.level:
        chart = replace(
            chart, title=f"{title}, by level. Larger ones are likelier to be damaged", levels=sites.level
        )
    part.charts.append(chart)
    part.notes.append(
        "Probabilities are averaged over the uncertainty σ of the log shaking at each site. Sites are "
        "ranked by their weight times their chance of failure or, where a curve has damage states, of "
        f"{ranking_damage(entry)} or worse. Templates give upper bounds."
    )
    if sites.level:
        part.notes.append(
            "A site's level is red from a chance of 50%, orange from 20%, yellow from 5% and green from 1%. "
            "With ShakeCast's curves it is the worst colour that is more likely than not, "
            "where green to red stand for slight to complete damage."
        )


LAYOUT = Layout(list[Assessment | ScenarioResult], _parts)
