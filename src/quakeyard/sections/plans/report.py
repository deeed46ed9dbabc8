"""What to fix first."""

from functools import partial
from typing import Any

from quakeyard.display.chart import Bars, Chart, Drawable, Series
from quakeyard.report import words
from quakeyard.report.coverage import coverage_notes, repaying, what_to_measure, with_ends
from quakeyard.report.parts import Field, Layout, Part, Table, part_for_each, text_field
from quakeyard.sections.plans.results import PlanResult
from quakeyard.studies.results import About


def _ranks(ranks: list[int]) -> str:
    return ", ".join(map(str, ranks)) if len(ranks) < 9 else f"{len(ranks)} from {ranks[0]} to {ranks[-1]}"


def _bounds(entry: PlanResult, currency: str) -> list[str]:
    if entry.at_most is None:
        return []
    most = words.money(entry.at_most, currency, 2)
    sentence = f"No set can avoid more than all options together, which is about {most}."
    if entry.at_most_if_diminishing and entry.at_most_if_diminishing < entry.at_most:
        sentence += (
            " If no option gains more beside others than alone, none within the budget avoids more than "
            f"about {words.money(entry.at_most_if_diminishing, currency, 2)}."
        )
    return [sentence]


def _listed(options: list[str]) -> str:
    more = f"; and {len(options) - 12} more" if len(options) > 12 else ""
    return "; ".join(options[:12]) + more


def _answers(entry: PlanResult, currency: str, span: str) -> list[str]:
    """What repays comes first, and then the most that the budget can buy."""
    money, rough_money = (partial(words.money, currency=currency, digits=digits) for digits in (3, 2))
    times = partial(words.number, digits=2)
    best, payback = entry.chosen, entry.payback
    advised = entry.recommended or best
    budget = money(entry.budget)
    loss = rough_money(entry.loss)
    if not best.options:
        return [f"Nothing within the budget of {budget} lowers the expected loss of {loss} {span}."]
    terms = ""
    if entry.annual and entry.years:
        terms = f" over {entry.years:g} years at a discount rate of {words.percent(entry.discount_rate)}"
    if advised.options:
        avoided = with_ends(advised.avoided, payback.avoided if payback else None, rough_money)
        if advised.standard_error and not payback:
            avoided += f" ± {times(advised.standard_error)}"
        answers = [
            f"Spend {money(advised.cost)} of the {budget} budget on: {_listed(advised.options)}.",
            f"That avoids {avoided} {span}, or {words.percent(advised.avoided / entry.loss)} of the expected "
            f"loss of {loss}.",
        ]
        if entry.benefit_cost_ratio:
            ratio = with_ends(
                entry.benefit_cost_ratio, payback.benefit_cost_ratio if payback else None, times
            )
            answers[-1] += f" Its benefit is {ratio} times its cost{terms}."
    else:
        answers = [f"No option repays its cost{terms}, against an expected loss of {loss} {span}."]
        if payback:
            ends = " to ".join(map(times, payback.benefit_cost_ratio))
            answers.append(
                f"The nearest, with a benefit of {ends} times its cost, is: {_listed(payback.options)}."
            )
    if payback:
        answers[-1] += repaying(payback.chance_of_repaying)
        answers += what_to_measure(payback, is_open=bool(repaying(payback.chance_of_repaying)))
    if best.options != advised.options:
        extra = (entry.worth or 0) * (best.avoided - advised.avoided) / max(best.cost - advised.cost, 1e-9)
        answers.append(
            f"The most that the budget can avoid is {rough_money(best.avoided)} {span}, for "
            f"{money(best.cost)}: {_listed(best.options)}. "
            f"The extra spending returns {times(extra)} of its cost."
        )
    return answers


def _plan(entry: PlanResult, about: About) -> Part:
    chosen, ranking, loss, currency = entry.chosen, entry.ranking, entry.loss, about.currency
    advised = entry.recommended or chosen
    span, unit = "a year" if entry.annual else "in this earthquake", f" ({currency})" if currency else ""
    answers = _answers(entry, currency, span)
    answers += _bounds(entry, currency)
    ranks = {option.options[0]: rank for rank, option in enumerate(ranking, 1)}
    fields = [
        Field("Rank", "rank", words.whole),
        text_field("Option"),
        text_field("In the plan", "chosen"),
        Field(f"Cost{unit}", "cost", words.whole),
        Field(f"Avoids {span}, alone{unit}", "avoided"),
        Field("±", "standard_error", lambda e: words.number(e, 2)),
        Field("Per cost", "avoided_per_cost", words.percent),
        text_field("Too close to call with rank", "tied_with"),
    ]
    rows = []
    for (name, rank), o in zip(ranks.items(), ranking, strict=True):
        taken = "yes" if name in advised.options else "no"
        tied = _ranks([ranks[t] for t in o.tied_with])
        rows.append(
            [rank, name, taken, o.cost, o.avoided, o.standard_error or None, o.avoided_per_cost, tied]
        )
    frontier = entry.frontier
    costs = [*(each.cost for each in frontier), entry.budget]
    steps = Series(
        "the best set for each sum",
        costs,
        [loss - each.avoided for each in (*frontier, frontier[-1])],
        "steps",
    )
    top = ranking[:15]
    low, high = (
        [100 * (o.avoided + side * 1.645 * o.standard_error) / o.cost for o in top] for side in (-1, 1)
    )
    series = [steps, Series("the plan", [advised.cost], [loss - advised.avoided], "points")]
    axes = f"Money spent{unit}", f"Expected loss {span}{unit}"
    bars: Any = (
        list(ranks)[:15],
        [100 * o.avoided_per_cost for o in top],
        *((low, high) if entry.samples else ()),
    )
    charts: list[Drawable] = [
        Chart("Risk against money spent", *axes, series, y_limits=(0, None)),
        Bars("Each option alone", f"Loss avoided {span}, as % of its cost", *bars),
    ]
    set_fields = [
        Field(f"Cost{unit}", "cost", words.whole),
        Field(f"Avoids {span}{unit}", "avoided"),
        text_field("Options"),
    ]
    sets = [[each.cost, each.avoided, "; ".join(each.options)] for each in frontier[1:]]
    tables = [
        Table(f"plan-{entry.name}", "Options, by loss avoided per cost", fields, rows),
        Table(f"plan-{entry.name}-frontier", "The best set for each sum", set_fields, sets, 20),
    ]
    search = (
        f"All {entry.sets_tried:,} affordable sets were tried."
        if entry.exhaustive
        else f"There are too many sets to try all. This is the best of {entry.sets_tried:,} that a "
        "local search tried."
    )
    sampling = (
        f" All meet the same {entry.samples:,} sampled earthquakes, and ± is one standard error. "
        "Two ranks are too close to call if their paired difference is within 1.96 standard errors."
        if entry.samples
        else ""
    )
    if entry.rough:
        sampling += " Single options and the sets for smaller sums are solved on only some of those samples."
    notes = [f"{search} Options interact, so the best set need not be the top ranks.{sampling}"]
    if entry.payback:
        notes += coverage_notes([entry.payback])
    return Part(f"Plan: {entry.name}", answers, tables, charts, notes)


LAYOUT = Layout(list[PlanResult], part_for_each(_plan))
