"""A facility's output, loss and recovery, and the parts that matter."""

import numpy as np

from quakeyard.display.chart import Chart, Plan, Series
from quakeyard.files.measures import axis_label, unit_of
from quakeyard.report import words
from quakeyard.report.coverage import only_bounded, with_ends
from quakeyard.report.curves import chance, doubts_of, risk_notes, risk_sentence, risk_table
from quakeyard.report.outages import REPAIR_NOTE, back_in_time, outage_charts, outage_table, year_by_year
from quakeyard.report.parts import Field, Layout, Part, Table, column_table, part_for_each, text_field
from quakeyard.risk.losses.facility_results import FacilityOutcome, FacilityRisk
from quakeyard.studies.results import About


def _facility(entry: FacilityOutcome, about: About) -> Part:
    name, x, event, currency = entry.name, entry.intensities, entry.event, about.currency
    at = f"at {event.intensity:g} {unit_of(entry.measure)}"
    power = "MW" if entry.output else "share of output"
    part = Part(f"Facility: {name}")
    for risk in entry.risk:
        part.answers += _yearly_answers(entry, risk, about)
    part.answers.append(
        f"{at.capitalize()} it loses {words.percent(event.lost[0] / (entry.output or 1))} of its "
        f"output on average.{back_in_time(event)}"
    )
    part.answers += only_bounded(event)
    outputs, losses = entry.output_quantiles.T, entry.loss_quantiles.T
    series = [
        Series("output", x, entry.output_fraction, "line", outputs[0], outputs[-1]),
        Series("loss ratio", x, entry.loss_ratio, "line", losses[0], losses[-1]),
    ]
    axes = axis_label(entry.measure), "Share of the whole"
    part.charts = [Chart("Output and loss, with 5% to 95%", *axes, series, log_x=True)]
    part.charts += outage_charts(event, power, at, annual=False)
    parts = entry.parts
    shares = [100 * each.importance for each in parts]
    across, up = _layout(entry).T
    named = set(np.argsort(shares)[-70:].tolist())
    names = [each.name * (index in named) for index, each in enumerate(parts)]
    title, label = f"The network, by importance {at}", "Lost output that would go if it never failed (%)"
    part.charts.append(Plan(title, label, across, up, shares, names, entry.links, geographic=False))
    columns = {Field(axis_label(entry.measure), "intensity"): x}
    columns |= {
        Field("", key): getattr(entry, key)
        for key in ("output_fraction", "output_standard_error", "loss_ratio")
    }
    columns |= {
        Field("", f"{what}_{q}"): row
        for what, rows in (("output", outputs), ("loss", losses))
        for q, row in zip((5, 25, 50, 75, 95), rows.tolist(), strict=True)
    }
    ranked = sorted(((each.name, each.importance) for each in parts), key=lambda row: -row[1])
    fields = [text_field("Component"), Field("Share of the lost output", "importance", words.percent)]
    part.tables = [
        *risk_table(about, f"facility-{name}", [entry]),
        *(
            outage_table(
                f"facility-{name}-{risk.hazard}",
                f"{name} at {risk.hazard}, year by year",
                risk.annual,
                power,
                currency,
                True,
            )
            for risk in entry.risk
            if risk.annual
        ),
        outage_table(f"facility-{name}-event", f"{name} {at}", event, power, currency, False),
        Table(f"facility-{name}-importance", f"Importance {at}", fields, ranked, 10),
        column_table(f"facility-{name}", "Output and loss at each intensity", columns),
    ]
    error = (
        f"The standard error of its output is at most {max(entry.output_standard_error):.2g}, "
        "and its mean loss is exact."
    )
    damage = "Capacities are correlated." if entry.correlation else "Components are damaged independently."
    part.notes = [f"{name}: {entry.method}. {damage} {error}", *risk_notes([entry])]
    if event.late:
        part.notes.append(REPAIR_NOTE)
    return part


def _yearly_answers(entry: FacilityOutcome, risk: FacilityRisk, about: About) -> list[str]:
    amount = {None: "over half", 0: "any of"}.get(entry.lost_share) or f"over {entry.lost_share:.0%} of"  # type: ignore[arg-type]
    answers = [risk_sentence(about, entry.name, risk, f"loses {amount} its output"), *doubts_of(risk)]
    if risk.any_loss and risk.annual and entry.lost_share != 0:
        answers.append(f"The chance that it loses any output at all is {chance(risk.any_loss)}.")
    if risk.annual and (sentence := year_by_year(risk.annual, bool(entry.output), about.currency)):
        answers.append(sentence)
    if not (risk.annual and risk.annual.loss[0]):
        share = with_ends(risk.annual_loss_ratio, risk.annual_loss_ratio_interval, words.percent)
        loss = words.money(risk.annual_loss, about.currency) if risk.annual_loss else f"{share} of its value"
        answers.append(f"Repairs alone at {risk.hazard} cost {loss} a year.")
    return answers


def _layout(entry: FacilityOutcome) -> np.ndarray:
    """The model's own positions, or else columns by distance from where the links start."""
    positions = np.array([part.position for part in entry.parts], dtype=float)
    if np.isfinite(positions).all():
        return positions
    depth = dict.fromkeys(sorted(set(range(len(positions))) - {end for _, end in entry.links}) or [0], 0)
    for step in range(len(positions)):
        depth |= {
            end: step + 1 for start, end in entry.links if depth.get(start) == step and end not in depth
        }
    columns = np.array([depth.get(index, 0) for index in range(len(positions))])
    rows = [
        (columns[:index] == column).sum() - ((columns == column).sum() - 1) / 2 + 0.15 * (column % 2)
        for index, column in enumerate(columns)
    ]
    return np.column_stack([columns, rows])


LAYOUT = Layout(list[FacilityOutcome], part_for_each(_facility))
