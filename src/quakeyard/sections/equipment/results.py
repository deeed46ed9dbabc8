"""The results, as saved."""

from typing import Literal

from quakeyard.risk.curves.results import CurveResult
from quakeyard.risk.equipment.results import BoltsResult, GenericAnswer, ScenarioRisk
from quakeyard.surfaces.evidence import Evidence


class EquipmentResult(CurveResult):
    """One item, on one support or sliding, in one suite of records."""

    equipment: str
    support: str
    records: str
    mode: Literal["toppling", "sliding", "limit"]
    half_width: float
    half_height: float
    support_values: dict[str, float | str | None]
    site: str | None = None  # whose events the curve is for
    evidence: Evidence | None = None
    generic: GenericAnswer | None = None
    by_earthquake: list[ScenarioRisk] | None = None
    limit: str | None = None  # what fails, if it is short of toppling
    as_it_stands: bool | None = None  # and not as a plain block in one plane
    bolts: BoltsResult | None = None
