"""The results, as saved."""

from quakeyard.files.saved import Result
from quakeyard.response.developing import Concrete
from quakeyard.risk.design import Design
from quakeyard.risk.rates import Risk


class DesignResult(Design, Result):
    equipment: str
    support: str
    vary: str
    hazard: str
    values: list[float]
    risk: list[Risk]
    limit: str | None = None  # if not toppling
    labels: list[str] | None = None  # for bolts, whose values are their stress areas in mm²
    bolts: str | None = None
    probability: float | None = None  # its own target
    in_concrete: bool | None = None  # whether the risks count the concrete as it is given
    concrete: Concrete | None = None
