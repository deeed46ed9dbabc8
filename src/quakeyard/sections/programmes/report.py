"""A programme: what it costs, what it buys, and the work of each year."""

from quakeyard.display.chart import Chart, Drawable, Series
from quakeyard.report import words
from quakeyard.report.coverage import coverage_notes, repaying, what_to_measure, with_ends
from quakeyard.report.parts import Field, Layout, Part, Table, part_for_each, record_table, text_field
from quakeyard.sections.programmes.results import ProgrammeResult
from quakeyard.studies.results import About

_NOTE = (
    "Work saves from the year after it is done. Of work that is due anyway, only the cost and the saving of "
    "its coming early count. Work leaves the ground as it is, unless its curve has a susceptibility. Each "
    "year's risk is that of the whole portfolio in all its earthquakes."
)


def _answers(entry: ProgrammeResult, currency: str) -> list[str]:
    def money(value: float) -> str:
        return words.money(float(f"{value:.3g}"), currency)

    chosen = [each for each in entry.works if each.year]
    before, after = entry.years[0], entry.years[-1]
    if not chosen:
        return [f'In "{entry.name}", no work both fits a budget and serves its aim.']
    cost, benefit = sum(each.present_cost for each in chosen), sum(each.present_benefit for each in chosen)
    ratio = ""
    if cost:
        ratios = with_ends(benefit, entry.benefit_interval, lambda each: words.number(each / cost, 2))
        ratio = f", at a benefit-cost ratio of {ratios}"
    counted = ", with the customers' hours priced in" if entry.counts_customers else ""
    anyway = (
        " That includes work that is due anyway."
        if any(not each.year and (each.due or 99) <= after.year for each in entry.works)
        else ""
    )
    scale, aim = (
        (after.tail_mean, "the worst earthquakes' mean loss")
        if entry.aim == "tail"
        else (benefit - cost, "net value")
    )
    nearness = (
        "No programme does better"
        if entry.gap <= 1e-6 * abs(scale)
        else f"None can do better by more than {money(entry.gap)}"
    )
    return [
        f'"{entry.name}" does {len(chosen):,} of {len(entry.works):,} works in {after.year} years, for '
        f"{money(after.spent)}{ratio}.{repaying(entry.chance_of_repaying)}",
        *what_to_measure(entry),
        f"The average annual loss{counted + ',' if counted else ''} falls from "
        f"{with_ends(before.annual_loss, entry.loss_interval, money)} to "
        f"{with_ends(after.annual_loss, entry.final_loss_interval, money)}, "
        f"and that of one earthquake in {entry.tail_period:g} years from {money(before.tail_loss)} to "
        f"{money(after.tail_loss)}.{anyway}",
        f"{nearness} on {aim}.",
    ]


def _programme(entry: ProgrammeResult, about: About) -> Part:
    unit, period = f" ({about.currency})" if about.currency else "", f"{entry.tail_period:g} years"
    by_year = [
        Field("Year", "year", words.whole),
        Field(f"Spent{unit}", "spent"),
        Field(f"Annual loss{unit}", "annual_loss"),
        Field(f"Once in {period}{unit}", "tail_loss"),
        Field(f"Mean of those and worse{unit}", "tail_mean"),
    ]
    fields = [Field("Year", "year", words.whole), text_field("Work", "name"), Field(f"Cost{unit}", "cost")]
    fields += [
        Field(f"Saves a year{unit}", "annual_saving"),
        Field("Benefit over cost", "ratio"),
        Field("Due in year", "due", words.whole),
        text_field("Needs first", "after"),
    ]
    rows = [
        [
            each.year,
            each.name,
            each.cost,
            each.annual_saving,
            each.present_benefit / each.present_cost if each.present_cost else None,
            each.due,
            "; ".join(each.after),
        ]
        for each in entry.works
    ]
    tables = [
        record_table(f"programme-{entry.name}", "Year by year", by_year, entry.years),
        Table(
            f"programme-{entry.name}-works", "The works, in the order in which they are done", fields, rows
        ),
    ]
    spent = [each.spent for each in entry.years]
    lines = {
        "Annual loss": [each.annual_loss for each in entry.years],
        f"Loss once in {period}": [each.tail_loss for each in entry.years],
    }
    charts: list[Drawable] = [
        Chart(
            f"{name} against spending, year by year",
            f"Spent{unit}",
            name + unit,
            [Series("", spent, values, "both")],
            y_limits=(0, None),
        )
        for name, values in lines.items()
    ]
    return Part(
        f"Programme: {entry.name}",
        _answers(entry, about.currency),
        tables,
        charts,
        [_NOTE, *coverage_notes([entry])],
    )


LAYOUT = Layout(list[ProgrammeResult], part_for_each(_programme))
