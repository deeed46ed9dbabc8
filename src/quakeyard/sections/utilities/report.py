"""A utility's report. Its words and charts serve the board's paper too."""

from functools import partial

from quakeyard.files.plain import plain
from quakeyard.report import utilities, words
from quakeyard.report.board import board_paper
from quakeyard.report.folder import Deferred
from quakeyard.report.layers import layer_files
from quakeyard.report.maps import map_of
from quakeyard.report.outages import site_tables
from quakeyard.report.parts import Field, Layout, Part, Table, record_table, text_field
from quakeyard.risk.utilities.summary import SPARES_PERIOD, InEarthquake, Totals, UtilityResult
from quakeyard.studies.results import About

_NOTES = (
    "Feeders' outages are calibrated on six Californian earthquakes, and a count may be out by a factor of "
    "3 or more.",
    "A qualified device has its IEEE 693 level as its HCLPF capacity, and is never weaker than an "
    "unqualified one.",
    "Unless their MVA is given, a yard's transformers can carry its load with any one of them out.",
    "Crews jumper around all but transformers. From the second day, feeder ties and generators carry three "
    "quarters of "
    "the load that is still cut off. Transmission lines and plants do not fail.",
    "A year's interval covers the curves' uncertainty and the sampling, and not the hazard's own.",
)


def _spares(key: str, title: str, totals: Totals) -> Table:
    return record_table(
        key,
        title,
        [text_field("Spare", "name"), Field("Mean need", "mean"), Field("Enough", "enough", words.whole)],
        totals.spares,
    )


def _add_plan(part: Part, entry: UtilityResult, currency: str) -> None:
    assert entry.plan is not None
    money, key = partial(words.money, currency=currency), f"utility-{entry.name}"
    fields = [text_field("Work", "name"), Field("Year", "year", words.whole), Field("Cost", "cost", money)]
    fields += [
        Field("Saves a year", "annual_saving", money),
        Field("Benefit today", "present_benefit", money),
    ]
    chosen = [each for each in entry.plan.works if each.year]
    part.tables.append(record_table(f"{key}-plan", "What to buy", fields, chosen, 25))
    part.tables.append(record_table(f"{key}-options", "All that was weighed", fields, entry.plan.works, 0))
    fields = [text_field("Device", "name"), text_field("Look for"), Field("At stake", "at_stake", money)]
    part.tables.append(record_table(f"{key}-surveys", "What to go and look at", fields, entry.surveys or []))
    part.charts.append(utilities.loss_by_year(entry, currency))


def _add_earthquake(part: Part, entry: UtilityResult, quake: InEarthquake, currency: str) -> None:
    key, when = f"utility-{entry.name}-earthquake", f"in {quake.name}"
    part.tables += site_tables(f"{key}-sites", f"By substation, {when}", quake.by_site, currency)
    part.tables.append(_spares(f"{key}-spares", f"Spares that are enough nine times in ten, {when}", quake))
    rows = [
        [each.name, device, chance] for each in quake.checklists for device, chance in each.devices.items()
    ]
    fields = [
        text_field("Substation"),
        text_field("Device"),
        Field("Chance of being out", "probability", words.percent),
    ]
    part.tables.append(Table(f"{key}-checklists", f"The devices to look at first, {when}", fields, rows, 15))
    names = entry.sites.name if len(entry.sites.name) <= 30 else ()
    part.charts.append(
        map_of(
            f"Customers out {when}",
            "Customers out at first",
            entry.sites,
            quake.by_site.customers_out,
            quake,
            quake.field,
            names,
        )
    )
    part.charts.append(utilities.out_over_time(quake))
    part.notes.append(f"The shaking {when}: {quake.description}.")


def _layer(entry: UtilityResult, annual: Totals) -> Table:
    columns = vars(entry.sites) | {
        name: column for name, column in vars(annual.by_site).items() if column is not None
    }
    rows = [*zip(*plain(list(columns.values())), strict=True)]
    return Table(f"utility-{entry.name}-map", "", [Field("", name) for name in columns], rows)


def _utility(entry: UtilityResult, about: About, is_alone: bool) -> Part:
    currency, key = about.currency, f"utility-{entry.name}"
    part = Part(f"Utility: {entry.name}", utilities.answers(entry, currency), notes=[*_NOTES])
    if entry.plan:
        _add_plan(part, entry, currency)
    if quake := entry.earthquake:
        _add_earthquake(part, entry, quake, currency)
    if entry.annual:
        part.tables += site_tables(
            f"{key}-sites", "By substation, in an average year", entry.annual.by_site, currency
        )
        part.tables.append(
            _spares(
                f"{key}-spares",
                f"Spares for all but the earthquake of {SPARES_PERIOD:,.0f} years",
                entry.annual,
            )
        )
        shares = [[*each] for each in (entry.drivers or {}).items()]
        part.tables.append(
            Table(
                f"{key}-faults",
                "Where the annual cost comes from",
                [text_field("Fault"), Field("Share", "share", words.percent)],
                shares,
            )
        )
        part.notes += (
            [f"The earthquakes are those of {entry.model}, on each substation's own Vs30."]
            if entry.model
            else []
        )
        part.files |= layer_files(_layer(entry, entry.annual))
        drawn = [chart for chart in part.charts[-2:] if quake]
        part.files["board.pdf" if is_alone else f"board-{entry.name}.pdf"] = Deferred(
            partial(board_paper, entry, about, drawn)
        )
    devices = Table(
        f"{key}-devices",
        "Every device",
        [Field("", name) for name in entry.devices],
        [*zip(*entry.devices.values(), strict=True)],
        0,
    )
    part.tables.append(devices)
    part.files["devices.xlsx" if is_alone else f"devices-{entry.name}.xlsx"] = Deferred(
        partial(utilities.workbook, [devices, *part.tables[:-1]])
    )
    return part


LAYOUT = Layout(
    list[UtilityResult], lambda entries, about: [_utility(each, about, len(entries) == 1) for each in entries]
)
