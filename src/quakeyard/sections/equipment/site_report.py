"""How a site's own earthquakes change the answer, and what that rests on."""

import math

from quakeyard.display.chart import Chart, Series
from quakeyard.files.errors import listing
from quakeyard.files.measures import PGA, PGV, period_of
from quakeyard.report import units, words
from quakeyard.report.curves import chance
from quakeyard.report.parts import Field, Part, Table, text_field
from quakeyard.risk.equipment.results import GenericAnswer
from quakeyard.sections.equipment.results import EquipmentResult
from quakeyard.studies.results import About
from quakeyard.surfaces.evidence import Evidence

_MOST_CHARTS = 4
_NOTE = (
    "At a site with events, the chance of failure is a surface over PGA, PGV and the spectrum, fitted to "
    "histories of the records replayed at several speeds. The annual rate is the sum over the events of "
    "rate times chance. Its interval covers the choice of records, the surface's own error, the number of "
    "events, and measures that the site lacks. It covers the hazard's error only as far as a logic tree "
    "states it, and leaves out errors in the ground-motion model and in the model of the equipment. The "
    "site's measures are taken for those of the one direction in which the item rocks, though hazard models "
    "give the mean of two. That can understate the rate by a third."
)
_SETTLE = "Three values would settle it: the magnitude and distance behind the hazard, and the site's Vs30."


def add_sites(part: Part, entries: list[EquipmentResult], about: About) -> None:
    compared = [(e, e.evidence, e.generic) for e in entries if e.evidence and e.generic]
    if len({entry.equipment for entry in entries}) > 1:
        compared.sort(key=lambda each: -each[0].risk[0].probability)
    generic_sites = _generic_sites(entries)
    if compared:
        part.answers.append(_against_generic(*compared[0], is_mixed=bool(generic_sites)))
    if generic_sites:
        part.answers.append(_generic_caution(entries, generic_sites, about))
    firsts = {(each[0].equipment, each[0].site): each for each in reversed(compared)}
    drawn = [each for each in compared if each is firsts[each[0].equipment, each[0].site]]
    part.charts[1:1] = [chart for each in drawn[:_MOST_CHARTS] for chart in _charts(*each)]
    if rows := [_row(entry, entry.evidence) for entry in entries if entry.evidence]:
        part.tables.insert(
            1, Table("equipment-evidence", "What the risk at the site rests on", _FIELDS, rows)
        )
        part.notes.append(_NOTE)


def _generic_sites(entries: list[EquipmentResult]) -> list[str]:
    generic = [entry for entry in entries if not entry.site and entry.measure == PGA]
    return list(dict.fromkeys(risk.hazard for entry in generic for risk in entry.risk))


def _generic_caution(entries: list[EquipmentResult], sites: list[str], about: About) -> str:
    opening = f"At {listing(sites)}, the" if any(entry.site for entry in entries) else "The"
    sentence = (
        f"{opening} records are generic: they are scaled by PGA, whatever the site's own earthquakes are "
        "like."
    )
    for entry in entries:
        if entry.by_earthquake:
            near, large = entry.by_earthquake
            sentence += (
                f" Under the same hazard curve, the chance for {entry.name} at {near.hazard} would be "
            )
            sentence += units.in_text(
                f"{words.percent(near.probability)} from earthquakes of M {near.magnitude:g} at "
                f"{near.distance:g} km, and {words.percent(large.probability)} from M {large.magnitude:g} at "
                f"{large.distance:g} km (Vs30 {large.vs30:g} m/s).",
                about,
            )
    return f"{sentence} {_SETTLE}"


def _against_generic(
    entry: EquipmentResult, evidence: Evidence, generic: GenericAnswer, is_mixed: bool
) -> str:
    """A study `is_mixed` if some of its sites have no earthquakes of their own."""
    subject = f"The risk at {entry.site}" if is_mixed else "This"
    sentence = (
        f"{subject} is for the site's own earthquakes. The {generic.records} records scaled by PGA would "
        f"give {chance(generic.risk)} for {entry.name}."
    )
    slow = [name for name in evidence.site_shape if name == PGV or (period_of(name) or 0) >= 1]
    if not slow:
        return sentence
    ratio = math.prod(evidence.site_shape[name] / generic.shape[name] for name in slow) ** (1 / len(slow))
    return (
        f"{sentence} At the same PGA, the usual shaking here has {ratio:.2g} times the velocity "
        "and long-period content of those records, and that is what moves a block."
    )


def _charts(entry: EquipmentResult, evidence: Evidence, generic: GenericAnswer) -> list[Chart]:
    names = [name for name in evidence.site_shape if name != PGV]
    periods = [period_of(name) or 0.0 for name in names]
    labels = f"{entry.site}, at the PGAs that bring the risk", f"the {generic.records} records"
    spectra = [
        Series(label, periods, [shape[name] for name in names], "both")
        for label, shape in zip(labels, (evidence.site_shape, generic.shape), strict=True)
    ]
    curves = [
        Series(f"at {entry.site}", entry.intensities, entry.probabilities),
        Series(f"{labels[1]}, scaled by PGA", entry.intensities, generic.probabilities),
    ]
    charts = [
        Chart(
            f"{entry.name}: the site's spectrum over the records'",
            "Period (s)",
            "Sa ÷ PGA",
            spectra,
            False,
            True,
        ),
        Chart(f"{entry.name}: the two answers", "PGA (g)", "Probability of failure", curves),
    ]
    return charts[len(names) < 2 :]


_FIELDS = [
    text_field("Curve"),
    text_field("Site", "hazard"),
    text_field("Measures used", "measures"),
    text_field("Missing, and the factor that each may cost", "missing"),
    Field("Events in the tail", "events_in_tail", words.whole),
    Field("From unfamiliar shaking", "share_unfamiliar", lambda share: f"{share:.0%}"),
    Field("Annual rate on generic records", "generic_annual_rate"),
]


def _row(entry: EquipmentResult, evidence: Evidence) -> list[object]:
    missing = ", ".join(f"{name} ×{factor:.2f}" for name, factor in evidence.missing.items())
    return [
        *(entry.name, entry.site, ", ".join(evidence.measures), missing or None),
        *(round(evidence.events_in_tail), evidence.share_unfamiliar),
        entry.generic and entry.generic.risk.annual_rate,
    ]
