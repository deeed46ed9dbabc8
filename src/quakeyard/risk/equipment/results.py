"""What is known of a rigid item's risk beside its curve, as saved."""

from quakeyard.files.saved import Saved, Vector
from quakeyard.risk.rates import Risk


class GenericAnswer(Saved):
    """What a suite scaled by PGA gives at a site that has events. `shape` is each measure over PGA."""

    records: str
    risk: Risk
    probabilities: Vector
    shape: dict[str, float]


class ScenarioRisk(Risk, Saved):
    """The risk if all of a site's hazard came from one kind of earthquake."""

    hazard: str
    magnitude: float
    distance: float
    vs30: float


class AnchorValue(Saved):
    name: str
    values: list[float]  # along the width, and the depth if it has one
    source: str


class BoltsResult(Saved):
    pattern: str
    values: list[AnchorValue]
    governs: str | None = None  # "shear" or "tension"
    in_concrete: bool | None = None  # whether what holds them was weighed, or they are welds
