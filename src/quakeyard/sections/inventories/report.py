"""The loss of a room's contents."""

from functools import partial

from quakeyard.display.chart import Bars, Chart, Series
from quakeyard.files.measures import PFA, axis_label, unit_of
from quakeyard.report import words
from quakeyard.report.coverage import coverage_notes, what_to_measure, with_ends
from quakeyard.report.curves import probability_chart
from quakeyard.report.parts import Field, Layout, Part, Table, column_table, part_for_each, text_field
from quakeyard.report.vulnerability import vulnerability_nrml
from quakeyard.risk.losses.room_results import InventoryResult, InventoryRisk
from quakeyard.studies.results import About

_ORDERS = {
    "severity": "the most damaging of an item's modes counts first",
    "probability": "the likeliest of an item's modes counts first, as in the paper",
}


def _inventory(entry: InventoryResult, about: About) -> Part:
    name = entry.name
    x = entry.intensities
    label = axis_label(entry.measure)
    spread = entry.same_record
    middle, currency = len(x) // 3, about.currency
    worth = f"{name}, worth {words.money(entry.value, currency, 9)}"
    at = f"At {x[middle]:g} {unit_of(entry.measure)}"
    loss = words.percent(entry.loss_ratio[middle])
    part = Part(f"Contents: {name}", [f"{at}, {worth}, can expect to lose {loss} of its value."])
    orders = [Series(f"ordered by {order}", x, values) for order, values in entry.loss_ratio_by_order.items()]
    orders[0] = Series(orders[0].label, x, orders[0].y, "line", *spread.band)
    modes = [Series(mode, x, values) for mode, values in entry.loss_ratio_by_mode.items()]
    anything = [Series("", x, entry.probability_of_any_failure)]
    title = "Vulnerability. The band holds 90% of single earthquakes"
    part.charts = [
        Chart(title, label, "Loss ratio", orders, marks=[("greatest possible", entry.greatest_loss_ratio)]),
        Chart("Loss by mode", label, "Loss ratio", modes),
        probability_chart("That anything fails, by the product rule", entry.measure, anything, "Probability"),
    ]
    for risk in entry.risk:
        _add_risk(part, entry, risk, currency)
    if entry.risk:
        part.answers.append(part.answers.pop(0))
    columns = {
        Field(label, "intensity", words.exact): x,
        Field("Loss ratio", "loss_ratio", words.percent): entry.loss_ratio,
    }
    columns |= {
        Field(mode.capitalize(), mode, words.percent): values
        for mode, values in entry.loss_ratio_by_mode.items()
    }
    columns |= {
        Field("Deviation", "deviation", words.percent): spread.deviation,
        Field("Things that fail", "expected_failures"): entry.expected_failures,
    }
    columns[Field("", "probability_of_any_failure")] = entry.probability_of_any_failure
    by_item = {Field("", "intensity"): x} | {
        Field(str(index), item.name): item.loss_ratio for index, item in enumerate(entry.items)
    }
    part.tables += [
        column_table(f"vulnerability-{name}", "Vulnerability", columns, 40),
        column_table(f"loss-by-item-{name}", "Loss ratio by item", by_item),
    ]
    if entry.measure != PFA:
        part.files[f"vulnerability-{name}.xml"] = vulnerability_nrml(entry)
    part.notes = [
        "An item's probability of overturning or sliding is the share of records in which it does. "
        f"In the loss, {_ORDERS[entry.order]}.",
        "The spread takes all items through the same record and under one ceiling, and each takes its worst "
        "damage. Securing an item stops it overturning and sliding, but not being struck.",
        "Items do not strike each other. Beyond the highest level the loss is held level, "
        "and below the lowest it is zero.",
    ]
    if entry.risk:
        part.notes += coverage_notes(entry.risk)
    if sites := [risk.hazard for risk in entry.risk if risk.from_events]:
        part.notes.append(
            f"At {words.joined(sites)}, items overturn and slide by their surfaces under the site's events. "
            "For the spread, a harsher earthquake is harsher for all items alike, which errs wide."
        )
    return part


def _add_risk(part: Part, entry: InventoryResult, risk: InventoryRisk, currency: str) -> None:
    columns = zip(
        entry.items, risk.annual_loss_by_item.tolist(), risk.avoided_by_securing.tolist(), strict=True
    )
    rows = [(item.name, item.count, item.value, loss, avoided) for item, loss, avoided in columns]
    rows.sort(key=lambda row: -row[-1])
    loss = with_ends(risk.annual_loss, risk.annual_loss_interval, partial(words.money, currency=currency))
    part.answers.append(f"At {risk.hazard}, {entry.name} has an expected loss of {loss} a year.")
    part.answers += what_to_measure(risk)
    if rows[0][-1] > 0:
        part.answers.append(
            f"Secure {rows[0][0]} first: that avoids {words.money(rows[0][-1], currency)} a year. "
            "This goes by each item's price alone, and not by what stops working without it."
        )
    unit = f" ({currency})" if currency else ""
    fields = [
        text_field("Item"),
        Field("Count", "count", words.whole),
        Field(f"Value{unit}", "value", words.whole),
        Field(f"Annual loss{unit}", "annual_loss"),
        Field(f"Avoided by securing it{unit}", "avoided_by_securing"),
    ]
    part.tables.append(
        Table(f"items-{entry.name}-{risk.hazard}", f"What to secure first at {risk.hazard}", fields, rows, 12)
    )
    exceedance = Series("", risk.exceedance.losses, risk.exceedance.annual_rates)
    names, *_, avoided = zip(*rows[:10], strict=True)
    title = f"How often a loss is exceeded at {risk.hazard}"
    part.charts += [
        Bars(f"What to secure first at {risk.hazard}", f"Annual loss avoided{unit}", names, avoided),
        Chart(title, f"Loss{unit}", "Annual rate", [exceedance], log_y=True),
    ]


LAYOUT = Layout(list[InventoryResult], part_for_each(_inventory))
