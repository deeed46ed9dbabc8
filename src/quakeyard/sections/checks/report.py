"""One summary that leads with the failures, and a sheet for each item."""

from collections import Counter
from functools import partial

from quakeyard.report.checks import ratio_text, sheet_of, site_sentence, verdict_sentence, worst_check
from quakeyard.report.curves import chance, years_of
from quakeyard.report.folder import Deferred
from quakeyard.report.parts import Field, Layout, Part, Table, part_for_each, text_field
from quakeyard.report.sheets import html_of, pdf_of
from quakeyard.risk.equipment.check_results import CheckResult, ItemCheck
from quakeyard.studies.results import About

_ORDER = ("fails", "incomplete", "passes")
_MOST_NAMED = 4
_NOTE = (
    "The checks follow IEEE 693-2005 and ACI 318-19. Each sheet marks the coefficients that two public "
    "sources did not bear out: hold those against the standards before you sign. The chance beside a rigid "
    "item is that its anchors break."
)
_FOUNDATION = {
    "V_E": "Shear (kN)",
    "M_E": "Moment (kN·m)",
    "P_max": "Most downward (kN)",
    "P_min": "Least (kN)",
}


def _summary(entry: CheckResult, items: list[ItemCheck], about: About) -> Table:
    fields = [
        text_field("Item"),
        text_field("Verdict"),
        text_field("Worst check", "worst"),
        Field("Ratio", "ratio", ratio_text),
    ]
    fields += [
        text_field(f"Breaks in {years_of(about)}", "risk"),
        text_field("Shake-table test", "test"),
        text_field("Not checked"),
    ]
    tests = {True: "needed", False: None, None: "not known"}
    rows = [
        [
            each.name,
            each.verdict,
            *worst_check(each),
            each.risk and chance(each.risk),
            tests[each.needs_test],
            "; ".join(each.unchecked),
        ]
        for each in items
    ]
    return Table(
        f"checks-{entry.name}", f"IEEE 693 at the {entry.level} level, with the failures first", fields, rows
    )


def _details(entry: CheckResult, items: list[ItemCheck]) -> list[Table]:
    loads = [{step.symbol: step.value for step in each.steps} for each in items]
    fields = [
        text_field("Item"),
        *(
            Field(heading, f"{symbol.lower()}_{'knm' if symbol == 'M_E' else 'kn'}")
            for symbol, heading in _FOUNDATION.items()
        ),
    ]
    fields.append(Field("Its part of a conductor's slack (mm)", "slack_mm"))
    rows = [
        [
            each.name,
            *(values[symbol] / 1e3 if symbol in values else None for symbol in _FOUNDATION),
            values.get("s_u") and 1e3 * values["s_u"],
        ]
        for each, values in zip(items, loads, strict=True)
        if values
    ]
    columns = [
        text_field("Item"),
        text_field("Check"),
        Field("", "demand_si"),
        Field("", "capacity_si"),
        Field("Ratio", "ratio", ratio_text),
    ]
    ratios = [
        [each.name, check.name, check.demand, check.capacity, check.ratio]
        for each in items
        for check in each.checks
    ]
    return [
        Table(f"ratios-{entry.name}", "Every check", columns, ratios, 24),
        Table(f"foundations-{entry.name}", "Loads on the foundations, with no factors", fields, rows),
    ]


def _checks(entry: CheckResult, about: About) -> Part:
    items = sorted(entry.items, key=lambda each: (_ORDER.index(each.verdict), -(worst_check(each)[1] or 0)))
    counts = Counter(each.verdict for each in items)
    part = Part(f"Code check: {entry.name}", notes=[_NOTE])
    if len(items) > 1:
        part.answers.append(
            f"Of {len(items):,} items checked at IEEE 693's {entry.level} level, {counts['fails']:,} fail, "
            f"{counts['incomplete']:,} cannot be passed as they are described, and {counts['passes']:,} pass "
            "by analysis."
        )
    part.answers += [
        verdict_sentence(each, entry, about)
        for each in items[: _MOST_NAMED if len(items) <= _MOST_NAMED else 1]
    ]
    part.answers += site_sentence(entry)
    part.tables = [_summary(entry, items, about), *_details(entry, items)]
    for item in items if entry.sheets else ():
        if item.steps:
            sheet = sheet_of(item, entry, about)
            part.files |= {
                f"sheet-{item.name}.pdf": Deferred(partial(pdf_of, sheet)),
                f"sheet-{item.name}.html": Deferred(partial(html_of, sheet)),
            }
    return part


LAYOUT = Layout(list[CheckResult], part_for_each(_checks))
