"""One item's code check, in a sentence and as a calculation sheet."""

from quakeyard.codes.worksheet import Requirement
from quakeyard.report import words
from quakeyard.report.curves import chance, years_of
from quakeyard.report.sheets import Line, Sheet
from quakeyard.report.units import in_text, is_us
from quakeyard.risk.equipment.check_results import CheckResult, ItemCheck
from quakeyard.studies.results import About


def worst_check(item: ItemCheck) -> tuple[str | None, float | None]:
    worst = max(item.checks, key=lambda check: check.ratio, default=None)
    return (worst.name, worst.ratio) if worst else (None, None)


def ratio_text(ratio: float | None) -> str:
    """A failure never rounds to 1.00."""
    return words.NOTHING if ratio is None else f"{max(ratio, 1.01) if ratio > 1 else ratio:.2f}"


def verdict_sentence(item: ItemCheck, entry: CheckResult, about: About) -> str:
    (governing, ratio), level = worst_check(item), f"at the {entry.level} level"
    said = {"fails": f"fails {level}", "passes": f"passes {level}", "incomplete": f"cannot be passed {level}"}
    sentence = f'"{item.name}" {said[item.verdict]}'
    if governing:
        of_those = " of those checked" if item.verdict == "incomplete" else ""
        sentence += f" (worst{of_those}: {governing}, at a ratio of {ratio_text(ratio)})"
    if item.risk:
        sentence += (
            f"; it has a chance of {chance(item.risk)} of breaking in {years_of(about)} at {entry.hazard}"
        )
    sentence += "."
    if item.unchecked:
        sentence += f" Not checked: {'; '.join(item.unchecked)}."
    if item.needs_test and item.requirements is None:
        sentence += " IEEE 693 asks for a shake-table test of it, which this analysis cannot replace."
    return sentence


def site_sentence(entry: CheckResult) -> list[str]:
    if entry.site_pga is None:
        return []
    return [
        f"{entry.hazard} has a PGA of {words.number(entry.site_pga, 2)} g with 2% in 50 years, and so calls "
        f"for the {entry.site_level} level."
    ]


def _lines(item: ItemCheck) -> list[Line]:
    """Results of an earlier release have only their ratios."""
    checks = {check.name: check for check in item.checks}
    asked = item.requirements or [
        Requirement(check.name, "fails" if check.ratio > 1 else "met") for check in item.checks
    ]
    return [
        Line(each, check := checks.get(each.name), ratio_text(check.ratio) if check else "") for each in asked
    ]


def sheet_of(item: ItemCheck, entry: CheckResult, about: About) -> Sheet:
    return Sheet(
        title=item.name,
        subtitle=f"{in_text(item.described, about)}. {about.title}",
        project=entry.project or "",
        revision=entry.revision or "",
        answers=[verdict_sentence(item, entry, about), *site_sentence(entry)],
        lines=_lines(item),
        inputs=item.inputs or (),
        remarks=item.remarks,
        warnings=about.warnings,
        steps=item.steps,
        outlines=item.sketch,
        stamp=f"Quakeyard {about.version}. SHA-256 of the inputs: {item.inputs_sha256}",
        is_us=is_us(about),
    )
