"""The concrete that lets bolts reach their own strength."""

from quakeyard.codes.strengths import developing
from quakeyard.files.saved import Saved
from quakeyard.response.bolts import Bolts


class Concrete(Saved):
    """What lets those bolts fail before the concrete does, in m."""

    bolts: str
    embedment: float
    edge: float
    thickness: float


def concrete_for(bolts: Bolts) -> Concrete | None:
    assert bolts.anchorage
    if bolts.anchorage.kind != "cast-in" or not (
        sizes := developing(bolts.anchorage, bolts.count / 2 * bolts.shear_strength)
    ):
        return None
    return Concrete(bolts=str(bolts), embedment=sizes[0], edge=sizes[1], thickness=sizes[2])
