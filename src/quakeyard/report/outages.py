"""Service lost, recovery and money."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from quakeyard.display.chart import Chart, Series
from quakeyard.files.plain import plain
from quakeyard.files.saved import Estimated
from quakeyard.report import words
from quakeyard.report.coverage import widest_unknown, with_ends
from quakeyard.report.parts import Field, Table, text_field
from quakeyard.risk.outages.summary import Outage, SiteLosses

REPAIR_NOTE = (
    "Parts are ordered at once. Crews do not travel, and go only to parts that have lost function. "
    "Demand stays at its usual level."
)


def outage_table(
    key: str,
    title: str,
    outage: Outage,
    power: str,
    currency: str,
    annual: bool,
    cut_off: Estimated | None = None,
) -> Table:
    unit = f" ({currency})" if currency else ""
    late = f"not back within {words.hours(outage.target_hours or 0)}"
    labels = {
        "lost": f"Service cut ({power})" if annual else f"Service lost at first ({power})",
        "cut_off": f"Of which cut off from every plant ({power})",
        "any_loss": "Earthquakes that cut any service" if annual else "Chance of losing any service",
        "late": f"Earthquakes with service {late}" if annual else f"Chance that service is {late}",
        "energy_not_served": "Energy not served (MWh)" if power == "MW" else "Hours of full output lost",
        "customers_out": "Customers cut off" if annual else "Customers out at first",
        "customer_hours": "Customer-hours",
        "repair_cost": f"Repair cost{unit}" if outage.repair_cost[0] else "",
        "loss": f"Repairs and lost load{unit}" if outage.loss[0] > outage.repair_cost[0] else "",
    }
    values: dict[str, Any] = vars(outage) | {"cut_off": cut_off}
    intervals = outage.intervals or {}
    fields = [
        text_field("Quantity"),
        Field("Per year" if annual else "Mean", "value"),
        Field("Standard error", "standard_error", lambda e: words.number(e, 2)),
    ]
    fields += [Field("5%", "value_5"), Field("95%", "value_95")]
    rows = [
        [label, *values[name], *intervals.get(name, (None, None))]
        for name, label in labels.items()
        if label and values[name]
    ]
    return Table(key, title, fields, rows)


def site_tables(key: str, title: str, sites: SiteLosses | None, currency: str) -> list[Table]:
    """Only the sites that lose anything, the worst first."""
    if sites is None:
        return []
    labels = {
        "load_out": "Load out (MW)",
        "customers_out": "Customers out",
        "energy_not_served": "Not served (MWh)",
        "customer_hours": "Customer-hours",
        "repair_cost": f"Repairs ({currency})" if currency else "Repairs",
        "hours_until_90": "Hours until 90% are back",
        "hours_until_95": "Hours until 95% are back",
    }
    known = {name: getattr(sites, name) for name in labels if np.nan_to_num(getattr(sites, name)).any()}
    amounts = np.nan_to_num([*known.values()]).reshape(-1, len(sites.name))
    order = [row for row in np.lexsort(-amounts[::-1]) if amounts[:, row].any()] if known else []
    rows = [[sites.name[row], *(plain(values[row]) for values in known.values())] for row in order]
    return (
        [Table(key, title, [text_field("Site"), *(Field(labels[name], name) for name in known)], rows, 15)]
        if rows
        else []
    )


def customers_back(outage: Outage) -> str:
    if not outage.customers_out or not outage.customers_out[0]:
        return ""
    back = (
        f", and 95% of them are back in {words.hours(outage.hours_until_95)}" if outage.hours_until_95 else ""
    )
    return f" About {words.number(outage.customers_out[0], 2)} customers lose power{back}."


def outage_charts(outage: Outage, power: str, when: str, annual: bool) -> list[Chart]:
    value, error = outage.exceedance.weights.T
    low, high = np.maximum(value - 1.645 * error, value / 10), value + 1.645 * error
    series = Series("", outage.exceedance.lost, value, "line", low, high)
    y_label = "Annual rate of exceedance" if annual else "Probability of exceedance"
    title = f"Service lost {when}, with its sampling error"
    charts = [Chart(title, f"Service lost ({power})", y_label, [series], log_y=annual)]
    if recovery := outage.recovery:
        line = Series(
            "mean, with 5% to 95%", recovery.hours / 24, 100 * recovery.mean, "line", *100 * recovery.band
        )
        charts.append(
            Chart(
                f"Recovery {when}", "Days after the earthquake", "Service (%)", [line], y_limits=(None, 101)
            )
        )
    return charts


def back_in_time(outage: Outage) -> str:
    if outage.late is None:
        return ""
    within, lost = words.hours(outage.target_hours or 0), outage.any_loss[0]
    if not lost:
        return ""
    back = words.percent(max(1 - outage.late[0] / lost, 0))
    return (
        f" The chance of losing any is {words.percent(lost)}, and then that of having it all back within "
        f"{within} is {back}."
    )


def with_interval(outage: Outage, name: str, show: Callable[[float], str]) -> str:
    return with_ends(getattr(outage, name)[0], (outage.intervals or {}).get(name), show)


def year_by_year(outage: Outage, has_megawatts: bool, currency: str) -> str:
    """What the lost service and the repairs come to, each named."""
    money = partial(words.money, currency=currency, digits=2)
    number = partial(words.number, digits=2)
    parts = []
    if outage.energy_not_served:
        unit = "MWh not served" if has_megawatts else "hours of full output lost"
        parts.append(f"{with_interval(outage, 'energy_not_served', number)} {unit}")
    elif has_megawatts:
        parts.append(f"{with_interval(outage, 'lost', number)} MW cut")
    if outage.loss[0] > outage.repair_cost[0]:
        lost_load = money(outage.loss[0] - outage.repair_cost[0])
        parts.append(f"a cost of {with_interval(outage, 'loss', money)}, of which {lost_load} is lost load")
    elif outage.loss[0]:
        parts.append(f"repairs of {with_interval(outage, 'loss', money)}, with no price on lost load")
    if not parts:
        return ""
    sentences = [f"An average year has {' and '.join(parts)}."]
    if outage.customer_hours:
        sentences.append(f"That is {with_interval(outage, 'customer_hours', number)} customer-hours.")
    return " ".join([*sentences, *widest_unknown(outage)])
