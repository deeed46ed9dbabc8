"""Facilities and grids: service lost, recovery and money."""

import numpy as np

from quakeyard.display.chart import Chart, Plan, Series
from quakeyard.files.measures import axis_label, unit_of
from quakeyard.report import words
from quakeyard.report.parts import Field, Saved, Section, Table, column_table, text_field
from quakeyard.report.risk_parts import RISK_NOTE, risk_sentence, risk_table
from quakeyard.report.sections.scenarios import map_of

_DC_NOTE = (
    "Load is lost where a DC power flow, with islanding and free redispatch, cannot serve it. "
    "That leaves out voltage, "
    "reactive power, losses, stability, protection, cascading trips and the time to restart plants, "
    "so the real loss can be greater."
)
_CONNECTIVITY_NOTE = (
    "Load is lost only where no working plant is connected to it. Ratings and capacities are ignored, "
    "so this is a lower bound."
)
_REPAIR_NOTE = (
    "Crews start at once, do not travel, and go only to parts that have lost function. "
    "Demand stays at its usual level."
)


def _summary_table(key: str, title: str, summary: Saved, power: str, currency: str, annual: bool) -> Table:
    unit = f" ({currency})" if currency else ""
    late = f"not back within {words.hours(summary.get('target_hours', 0))}"
    labels = {
        "lost": None if annual else f"Service lost at first ({power})",
        "lost_by_connectivity": f"Of which cut off from every plant ({power})",
        "any_loss": "Earthquakes that cut any service" if annual else "Chance of losing any service",
        "late": f"Earthquakes with service {late}" if annual else f"Chance that service is {late}",
        "energy_not_served": "Energy not served (MWh)" if power == "MW" else "Hours of full output lost",
        "repair_cost": f"Repair cost{unit}" if summary["repair_cost"][0] else None,
        "loss": f"Repairs and lost load{unit}" if summary["loss"][0] > summary["repair_cost"][0] else None,
    }
    rows = [[label, *summary[name]] for name, label in labels.items() if label and name in summary]
    fields = [
        text_field("Quantity"),
        Field("Per year" if annual else "Mean", "value"),
        Field("Standard error", "standard_error", lambda e: words.number(e, 2)),
    ]
    return Table(key, title, fields, rows)


def _charts(summary: Saved, power: str, when: str, annual: bool) -> list[Chart]:
    value, error = np.array(summary["exceedance"]["weights"]).T
    series = Series(
        "",
        summary["exceedance"]["lost"],
        value,
        "line",
        np.maximum(value - 1.645 * error, value / 10),
        value + 1.645 * error,
    )
    y_label = "Annual rate of exceedance" if annual else "Probability of exceedance"
    charts = [
        Chart(
            f"Service lost {when}, with its sampling error",
            f"Service lost ({power})",
            y_label,
            [series],
            log_y=annual,
        )
    ]
    if recovery := summary.get("recovery"):
        line = Series(
            "mean, with 5% to 95%",
            np.array(recovery["hours"]) / 24,
            100 * np.array(recovery["mean"]),
            "line",
            *100 * np.array(recovery["band"]),
        )
        charts.append(
            Chart(
                f"Recovery {when}", "Days after the earthquake", "Service (%)", [line], y_limits=(None, 101)
            )
        )
    return charts


def _back_in_time(summary: Saved) -> str:
    return (
        f" The chance that all is back within {words.hours(summary['target_hours'])} is "
        f"{words.percent(max(1 - summary['late'][0], 0))}."
        if "late" in summary
        else ""
    )


def grids(results: Saved) -> list[Section]:
    return [_grid(entry, results["currency"]) for entry in results["grids"]]


def _grid(entry: Saved, currency: str) -> Section:
    name = entry["name"]
    section = Section(
        f"Grid: {name}", notes=[_DC_NOTE if entry["method"] == "power-flow" else _CONNECTIVITY_NOTE]
    )
    if scenario := entry.get("scenario"):
        (mean, error), (low, high), when = scenario["lost"], scenario["lost_band"], f"in {scenario['name']}"
        section.answers.append(
            f"In {scenario['name']}, {name} loses {mean:,.0f} ± {words.number(error, 1)} of its "
            f"{entry['demand']:,.0f} MW on average, "
            f"and {low:,.0f} to {high:,.0f} MW nine times in ten.{_back_in_time(scenario)}"
        )
        elements, buses = scenario["elements"], entry["buses"]
        out = elements["probability_out"][: len(buses["name"])]
        names = buses["name"] if len(out) <= 30 else ()
        section.charts += [
            map_of(
                f"Buses {when}", "Chance of being out of service", buses, out, scenario, names, entry["links"]
            ),
            *_charts(scenario, "MW", when, False),
        ]
        rows = sorted(zip(*elements.values(), strict=True), key=lambda row: -(row[2] or 0))
        fields = [
            text_field("Element"),
            text_field("Kind"),
            Field("Chance of being out", "probability_out", words.percent),
        ]
        section.tables += [
            _summary_table(f"grid-{name}-scenario", f"{name} {when}", scenario, "MW", currency, False),
            Table(f"grid-{name}-elements", "The likeliest to be out", fields, rows, 10),
        ]
    if annual := entry.get("annual"):
        loss = f", and cost {words.money(annual['loss'][0], currency, 2)} a year" if annual["loss"][0] else ""
        often = (
            f"once in {words.number(1 / annual['any_loss'][0], 2)} years"
            if annual["any_loss"][0]
            else "in none of the samples"
        )
        section.answers.append(f"All the sources together cut load {often}{loss}.")
        section.tables.append(
            _summary_table(f"grid-{name}-annual", f"{name}, year by year", annual, "MW", currency, True)
        )
        section.charts += _charts(annual, "MW", "year by year", True)
    if left_out := [
        [element, reason.replace("_", " ")]
        for reason, elements in entry["left_out"].items()
        for element in elements
    ]:
        section.answers.append(
            f"{len({row[0] for row in left_out})} elements lack a curve or a known shaking, "
            "and are taken as undamaged."
        )
        section.tables.append(
            Table(
                f"grid-{name}-left-out",
                "Taken as undamaged",
                [text_field("Element"), text_field("Reason")],
                left_out,
            )
        )
    summary = entry.get("scenario") or entry["annual"]
    section.notes.append(
        f"{summary['samples']:,} earthquakes are sampled. Of the variance of log shaking, "
        f"{entry['between_event_share']:.0%} is common to all "
        f"sites, and the rest is correlated over {entry['correlation_range']:g} km. "
        "A branch feels the shaking at its midpoint."
    )
    section.notes += [_REPAIR_NOTE] * ("late" in summary)
    return section


def facilities(results: Saved) -> list[Section]:
    return [_facility(results, entry) for entry in results["facilities"]]


def _facility(results: Saved, entry: Saved) -> Section:
    name, x, event, currency = entry["name"], entry["intensities"], entry["event"], results["currency"]
    at, power = (
        f"at {event['intensity']:g} {unit_of(entry['measure'])}",
        "MW" if entry["output"] else "share of output",
    )
    section = Section(
        f"Facility: {name}",
        [risk_sentence(results, name, risk, "losing over half the output") for risk in entry["risk"]],
    )
    for risk in entry["risk"]:
        loss = (
            words.money(risk["annual_loss"], currency)
            if risk["annual_loss"]
            else f"{words.percent(risk['annual_loss_ratio'])} of its value"
        )
        section.answers.append(f"Its expected repair cost at {risk['hazard']} is {loss} a year.")
    section.answers.append(
        f"{at.capitalize()} it loses {words.percent(event['lost'][0] / (entry['output'] or 1))} of its "
        f"output on average.{_back_in_time(event)}"
    )
    outputs, losses = np.array(entry["output_quantiles"]).T, np.array(entry["loss_quantiles"]).T
    series = [
        Series("output", x, entry["output_fraction"], "line", outputs[0], outputs[-1]),
        Series("loss ratio", x, entry["loss_ratio"], "line", losses[0], losses[-1]),
    ]
    section.charts = [
        Chart(
            "Output and loss, with 5% to 95%",
            axis_label(entry["measure"]),
            "Share of the whole",
            series,
            log_x=True,
        ),
        *_charts(event, power, at, False),
    ]
    parts = entry["parts"]
    shares = [100 * part["importance"] for part in parts]
    across, up = _layout(entry).T
    named = set(np.argsort(shares)[-70:].tolist())
    names = [part["name"] * (index in named) for index, part in enumerate(parts)]
    section.charts.append(
        Plan(
            f"The network, by importance {at}",
            "Lost output that would go if it never failed (%)",
            across,
            up,
            shares,
            names,
            entry["links"],
            False,
        )
    )
    columns = {Field(axis_label(entry["measure"]), "intensity"): x}
    columns |= {
        Field("", key): entry[key] for key in ("output_fraction", "output_standard_error", "loss_ratio")
    }
    columns |= {
        Field("", f"{what}_{q}"): row
        for what, rows in (("output", outputs), ("loss", losses))
        for q, row in zip((5, 25, 50, 75, 95), rows.tolist(), strict=True)
    }
    ranked = sorted(([part["name"], part["importance"]] for part in parts), key=lambda row: -row[1])
    section.tables = [
        *risk_table(results, f"facility-{name}", [entry]),
        _summary_table(f"facility-{name}-event", f"{name} {at}", event, power, currency, False),
        Table(
            f"facility-{name}-importance",
            f"Importance {at}",
            [text_field("Component"), Field("Share of the lost output", "importance", words.percent)],
            ranked,
            10,
        ),
        column_table(f"facility-{name}", "Output and loss at each intensity", columns),
    ]
    error = (
        f"The standard error of its output is at most {max(entry['output_standard_error']):.2g}, "
        "and its mean loss is exact."
    )
    section.notes = [
        f"{name}: {entry['method']}. Components are damaged independently. {error}",
        *[_REPAIR_NOTE] * ("late" in event),
        *[RISK_NOTE] * bool(entry["risk"]),
    ]
    return section


def _layout(entry: Saved) -> np.ndarray:
    """The model's own positions, or else columns by distance from where the links start."""
    positions = np.array([part["position"] for part in entry["parts"]], dtype=float)
    if np.isfinite(positions).all():
        return positions
    depth = dict.fromkeys(sorted(set(range(len(positions))) - {end for _, end in entry["links"]}) or [0], 0)
    for step in range(len(positions)):
        depth |= {
            end: step + 1 for start, end in entry["links"] if depth.get(start) == step and end not in depth
        }
    columns = np.array([depth.get(index, 0) for index in range(len(positions))])
    rows = [
        (columns[:index] == column).sum() - ((columns == column).sum() - 1) / 2 + 0.15 * (column % 2)
        for index, column in enumerate(columns)
    ]
    return np.column_stack([columns, rows])
