"""A grid's load lost, in a scenario and year by year."""

from quakeyard.files.plain import plain
from quakeyard.report import units, words
from quakeyard.report.coverage import coverage_notes, only_bounded, too_narrow
from quakeyard.report.maps import map_of
from quakeyard.report.outages import (
    REPAIR_NOTE,
    back_in_time,
    customers_back,
    outage_charts,
    outage_table,
    site_tables,
    with_interval,
    year_by_year,
)
from quakeyard.report.parts import Field, Layout, Part, Table, part_for_each, text_field
from quakeyard.risk.outages.summary import Outage
from quakeyard.sections.grids.results import GridResult
from quakeyard.studies.results import About

_DC_NOTE = (
    "Load is lost where a DC power flow, with islanding and free redispatch, cannot serve it. That leaves "
    "out voltage, reactive power, losses, stability, protection, cascading trips and the time to restart "
    "plants, so the real loss can be greater."
)
_CONNECTIVITY_NOTE = (
    "Load is lost only where no working plant is connected to it. Ratings and capacities are ignored, "
    "so this is a lower bound."
)


def _mean_lost(outage: Outage) -> str:
    """With its interval or, if every curve is known, its standard error."""
    if outage.intervals:
        return with_interval(outage, "lost", words.number)
    mean, error = outage.lost
    return f"{words.number(mean)} ± {words.number(error, 2)}"


def _grid(entry: GridResult, about: About) -> Part:
    name, currency = entry.name, about.currency
    part = Part(f"Grid: {name}", notes=[_DC_NOTE if entry.method == "power-flow" else _CONNECTIVITY_NOTE])
    part.notes += [f"Year by year, the earthquakes are those of {entry.model}."] if entry.model else []
    if scenario := entry.scenario:
        low, high = plain(scenario.lost_band)
        when = f"in {scenario.name}"
        part.answers.append(
            f"In {scenario.name}, {name} loses {_mean_lost(scenario)} of its {entry.demand:,.0f} MW on "
            f"average, and {low:,.0f} to {high:,.0f} MW nine times in "
            f"ten.{customers_back(scenario)}{back_in_time(scenario)}"
        )
        if scenario.lost_before:
            part.answers.append(
                f"That allows for the inspections. On the map alone, {name} loses "
                f"{words.number(scenario.lost_before[0])} MW."
            )
        elements, buses = scenario.elements, entry.buses
        out, label = elements.probability_out[: len(buses.name)], "Chance of being out of service"
        if scenario.by_site and any("/" in each for each in elements.name[len(buses.name) :]):
            out, label = scenario.by_site.load_out, "Load lost at first (MW)"
        names = buses.name if len(out) <= 30 else ()
        part.charts.append(
            map_of(f"Buses {when}", label, buses, out, scenario, scenario.field, names, entry.links)
        )
        part.charts += outage_charts(scenario, "MW", when, annual=False)
        rows = sorted(zip(*plain(elements).values(), strict=True), key=lambda row: -(row[2] or 0))
        fields = [
            text_field("Element"),
            text_field("Kind"),
            Field("Chance of being out", "probability_out", words.percent),
        ]
        key, cut_off = f"grid-{name}-scenario", scenario.lost_by_connectivity
        part.tables.append(outage_table(key, f"{name} {when}", scenario, "MW", currency, False, cut_off))
        part.tables += site_tables(
            f"grid-{name}-scenario-sites", f"By site, {when}", scenario.by_site, currency
        )
        part.tables.append(Table(f"grid-{name}-elements", "The likeliest to be out", fields, rows, 10))
    if annual := entry.annual:
        often = (
            f"once in {words.number(1 / annual.any_loss[0], 2)} years"
            if annual.any_loss[0]
            else "in none of the samples"
        )
        part.answers.append(
            f"All the earthquakes together cut load {often}. {year_by_year(annual, True, currency)}"
        )
        part.tables.append(
            outage_table(f"grid-{name}-annual", f"{name}, year by year", annual, "MW", currency, True)
        )
        part.tables += site_tables(
            f"grid-{name}-annual-sites", "By site, in an average year", annual.by_site, currency
        )
        part.charts += outage_charts(annual, "MW", "year by year", True)
    if (entry.shed_undamaged or 0) > 0.01 * entry.demand:
        part.answers.append(
            f"With nothing damaged, {name} already sheds {words.number(entry.shed_undamaged)} MW, "
            "and only what it loses beyond that is counted. Check its ratings and capacities."
        )
    if left_out := [
        [element, reason.replace("_", " ")]
        for reason, elements in entry.left_out.items()
        for element in elements
    ]:
        part.answers.append(
            f"{len({row[0] for row in left_out}):,} elements lack a curve or a known shaking, "
            "and are taken as undamaged."
        )
        fields = [text_field("Element"), text_field("Reason")]
        part.tables.append(Table(f"grid-{name}-left-out", "Taken as undamaged", fields, left_out))
    part.answers += only_bounded(entry.scenario, entry.annual) + too_narrow(entry.scenario, entry.annual)
    summary = entry.scenario or entry.annual
    assert summary is not None
    part.notes.append(
        f"{summary.samples:,} earthquakes are sampled. A branch feels the shaking at its midpoint."
    )
    if entry.events_in_fields:
        part.notes.append(
            f"OpenQuake's {entry.events_in_fields:,} fields are taken as they are, at the site nearest "
            "to each element. A standard error covers our samples of them, and not how few they are."
        )
    if not entry.events_in_fields or (entry.scenario and entry.annual):
        part.notes.append(
            f"In the shaking that we draw, {entry.between_event_share:.0%} of the variance of its log is "
            "common to all sites, and the rest is correlated over "
            f"{units.in_text(f'{entry.correlation_range:g} km', about)}."
        )
    if summary.late:
        part.notes.append(REPAIR_NOTE)
    if summary.intervals:
        part.notes += coverage_notes([summary])
    return part


LAYOUT = Layout(list[GridResult], part_for_each(_grid))
