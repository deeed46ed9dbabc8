"""The results, as saved."""

from quakeyard.risk.planning.plans import Plan
from quakeyard.risk.planning.subjects import Payback
from quakeyard.studies.results import Result


class PlanResult(Plan, Result):
    subject: str
    years: float | None = None
    discount_rate: float | None = None
    annual: bool
    samples: int | None
    payback: Payback | None = None
