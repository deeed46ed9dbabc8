"""Attenuation laws, over their stations."""

from quakeyard.hazard.laws.summary import LawResult
from quakeyard.report.maps import law_charts
from quakeyard.report.parts import Field, Layout, Part, Table, text_field
from quakeyard.studies.results import About


def _parts(laws: list[LawResult], about: About) -> list[Part]:
    fields = [
        text_field("Law"),
        text_field("Description"),
        text_field("Coefficients, for g", "coefficients"),
        Field("σ of ln y", "sigma"),
    ]
    written = [", ".join(f"{c:.5g}" for c in law.coefficients or []).replace("-", "−") for law in laws]
    rows = [
        [law.name, law.description, formula, law.sigma] for law, formula in zip(laws, written, strict=True)
    ]
    answers = [
        f"{law.name} is a {law.description}, with σ = {law.sigma:.2f}." for law in laws if law.stations
    ]
    table = Table("attenuation", "Attenuation laws", fields, rows)
    return [Part("Attenuation", answers, [table], list(law_charts(laws)))]


LAYOUT = Layout(list[LawResult], _parts)
