"""The loss of a room's contents."""

from xml.etree import ElementTree

import numpy as np

from quakeyard.display.chart import Bars, Chart, Series
from quakeyard.files.measures import PFA, axis_label, unit_of
from quakeyard.fragility.exchange import exchange_id, nrml_document, nrml_measure, nrml_scale, numbers_text
from quakeyard.report import words
from quakeyard.report.parts import Field, Saved, Section, Table, column_table, text_field
from quakeyard.report.risk_parts import probability_chart

_ORDERS = {
    "severity": "the most damaging of an item's modes counts first",
    "probability": "the likeliest of an item's modes counts first, as in the paper",
}


def inventories(results: Saved) -> list[Section]:
    return [_inventory(entry, results["currency"]) for entry in results["inventories"]]


def _inventory(entry: Saved, currency: str) -> Section:
    name, x, label, spread = (
        entry["name"],
        entry["intensities"],
        axis_label(entry["measure"]),
        entry["same_record"],
    )
    middle = len(x) // 3
    worth = f"{name}, worth {words.money(entry['value'], currency, 9)}"
    section = Section(
        f"Contents: {name}",
        [
            f"At {x[middle]:g} {unit_of(entry['measure'])}, {worth}, "
            f"can expect to lose {words.percent(entry['loss_ratio'][middle])} of its value."
        ],
    )
    orders = [
        Series(f"ordered by {order}", x, values) for order, values in entry["loss_ratio_by_order"].items()
    ]
    orders[0] = Series(orders[0].label, x, orders[0].y, "line", *spread["band"])
    section.charts = [
        Chart(
            "Vulnerability. The band holds 90% of single earthquakes",
            label,
            "Loss ratio",
            orders,
            marks=[("greatest possible", entry["greatest_loss_ratio"])],
        ),
        Chart(
            "Loss by mode",
            label,
            "Loss ratio",
            [Series(mode, x, values) for mode, values in entry["loss_ratio_by_mode"].items()],
        ),
        probability_chart(
            "That anything fails, by the product rule",
            entry["measure"],
            [Series("", x, entry["probability_of_any_failure"])],
            "Probability",
        ),
    ]
    for risk in entry["risk"]:
        _add_risk(section, entry, risk, currency)
    if entry["risk"]:
        section.answers.append(section.answers.pop(0))
    columns = {
        Field(label, "intensity", words.exact): x,
        Field("Loss ratio", "loss_ratio", words.percent): entry["loss_ratio"],
    }
    columns |= {
        Field(mode.capitalize(), mode, words.percent): values
        for mode, values in entry["loss_ratio_by_mode"].items()
    }
    columns |= {
        Field("Deviation", "deviation", words.percent): spread["deviation"],
        Field("Things that fail", "expected_failures"): entry["expected_failures"],
    }
    columns[Field("", "probability_of_any_failure")] = entry["probability_of_any_failure"]
    by_item = {Field("", "intensity"): x} | {
        Field(str(index), item["name"]): item["loss_ratio"] for index, item in enumerate(entry["items"])
    }
    section.tables += [
        column_table(f"vulnerability-{name}", "Vulnerability", columns, 40),
        column_table(f"loss-by-item-{name}", "Loss ratio by item", by_item),
    ]
    if entry["measure"] != PFA:
        section.files[f"vulnerability-{name}.xml"] = vulnerability_nrml(entry)
    section.notes = [
        "An item's probability of overturning or sliding is the share of records in which it does. "
        f"In the loss, {_ORDERS[entry['order']]}.",
        "The spread takes all items through the same record and under one ceiling, "
        "and each takes its worst damage. "
        "Securing an item stops it overturning and sliding, but not being struck.",
        "Items do not strike each other. Beyond the highest level the loss is held level, "
        "and below the lowest it is zero.",
    ]
    return section


def _add_risk(section: Section, entry: Saved, risk: Saved, currency: str) -> None:
    order = np.argsort(-np.array(risk["avoided_by_securing"]), kind="stable").tolist()
    rows = [
        [
            *(entry["items"][i][key] for key in ("name", "count", "value")),
            risk["annual_loss_by_item"][i],
            risk["avoided_by_securing"][i],
        ]
        for i in order
    ]
    error = (
        f" (± {words.number(risk['annual_loss_standard_error'], 2)} from the choice of records)"
        if risk["annual_loss_standard_error"]
        else ""
    )
    section.answers.append(
        f"At {risk['hazard']}, {entry['name']} has an expected loss of "
        f"{words.money(risk['annual_loss'], currency)} a year{error}."
    )
    if rows[0][-1] > 0:
        section.answers.append(
            f"Secure {rows[0][0]} first: that avoids {words.money(rows[0][-1], currency)} a year."
        )
    unit = f" ({currency})" if currency else ""
    fields = [
        text_field("Item"),
        Field("Count", "count", words.whole),
        Field(f"Value{unit}", "value", words.whole),
    ]
    fields += [
        Field(f"Annual loss{unit}", "annual_loss"),
        Field(f"Avoided by securing it{unit}", "avoided_by_securing"),
    ]
    section.tables.append(
        Table(
            f"items-{entry['name']}-{risk['hazard']}",
            f"What to secure first at {risk['hazard']}",
            fields,
            rows,
            12,
        )
    )
    exceedance = Series("", risk["exceedance"]["losses"], risk["exceedance"]["annual_rates"])
    section.charts += [
        Bars(
            f"What to secure first at {risk['hazard']}",
            f"Annual loss avoided{unit}",
            [row[0] for row in rows[:10]],
            [row[-1] for row in rows[:10]],
        ),
        Chart(
            f"How often a loss is exceeded at {risk['hazard']}",
            f"Loss{unit}",
            "Annual rate",
            [exceedance],
            log_y=True,
        ),
    ]


def vulnerability_nrml(entry: Saved) -> bytes:
    """An OpenQuake vulnerability model, with the loss ratio beta-distributed about its mean."""
    means, spread = np.array(entry["loss_ratio"]), entry["same_record"]
    variation = np.divide(
        spread["deviation"], spread["mean"], out=np.zeros(means.size), where=np.array(spread["mean"]) > 0
    )
    most = 0.999 * np.sqrt(
        np.maximum(1 - means, 0) / np.maximum(means, 1e-300)
    )  # what a beta distribution can hold
    means = np.where(means < 1e-10, 0.0, np.minimum(means, 1.0))
    model = ElementTree.Element(
        "vulnerabilityModel", id="quakeyard", assetCategory="contents", lossCategory="contents"
    )
    ElementTree.SubElement(model, "description").text = "Vulnerability of contents, from Quakeyard"
    function = ElementTree.SubElement(
        model, "vulnerabilityFunction", id=exchange_id(entry["name"]), dist="BT"
    )
    levels = np.array(entry["intensities"]) * nrml_scale(entry["measure"])
    ElementTree.SubElement(function, "imls", imt=nrml_measure(entry["measure"])).text = numbers_text(levels)
    ElementTree.SubElement(function, "meanLRs").text = numbers_text(means)
    ElementTree.SubElement(function, "covLRs").text = numbers_text(
        np.where(means > 0, np.minimum(variation, most), 0.0)
    )
    return nrml_document(model)
