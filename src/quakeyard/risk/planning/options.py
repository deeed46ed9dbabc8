"""What money can buy, and the best of it within a budget if gains simply added up."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import require_positive
from quakeyard.fragility.combined import Strongest
from quakeyard.fragility.curves import Curve
from quakeyard.systems.assets import Asset, Retrofit

Choice = frozenset[int]


@dataclass(frozen=True, eq=False)
class Option:
    """Gives some assets new curves, or adds spares. Two options on one asset exclude each other.

    In a yard it may instead let crews `bypass` some parts, or `tie` two nodes.
    """

    name: str
    cost: float
    curves: Retrofit = field(default_factory=dict)
    spares: int = 0
    spare_kind: str = "transformer"
    bypass: Sequence[str] = ()
    tie: Sequence[str] = ()

    def __post_init__(self) -> None:
        require_positive(f'the cost of "{self.name}"', self.cost)


def retrofit_of(options: Iterable[Option]) -> Retrofit:
    return {name: curves for option in options for name, curves in option.curves.items()}


def everything(options: Sequence[Option], assets: Iterable[Asset]) -> Option:
    """All the spares, and for each part the best of its curves at every intensity."""
    present = {asset.name: asset.curves for asset in assets}
    rivals: dict[str, list[Sequence[Curve]]] = {}
    for option in options:
        for part, curves in option.curves.items():
            rivals.setdefault(part, [present[part]]).append(curves)
    best = {
        part: [Strongest(state, measure=state[0].measure) for state in zip(*choices, strict=True)]
        for part, choices in rivals.items()
    }
    return Option("everything", 1.0, best, sum(option.spares for option in options))


def knapsack(options: Sequence[Option], values: Array, budget: float) -> tuple[Choice, float]:
    """The affordable set of the greatest sum of `values`, and a bound on that sum."""
    from scipy import optimize, sparse

    costs = np.array([option.cost for option in options])
    if not (useful := (values > 0) & (costs <= budget * (1 + 1e-12))).any():
        return Choice(), 0.0
    parts = dict[str, int]()
    scale = values[useful].max()
    pairs = [
        (parts.setdefault(part, len(parts) + 1), i) for i, each in enumerate(options) for part in each.curves
    ]
    rows, columns = np.array([(0, index) for index in range(costs.size)] + pairs, np.int32).T
    matrix = sparse.csr_array((np.append(1e6 * costs / budget, np.ones(len(pairs))), (rows, columns)))
    found = optimize.milp(
        -values * useful / scale,
        integrality=1,
        bounds=optimize.Bounds(0, 1.0 * useful),
        constraints=optimize.LinearConstraint(matrix, ub=np.append(1e6, np.ones(len(parts)))),
        options={"mip_rel_gap": 1e-3},
    )
    chosen = sorted(np.flatnonzero(found.x > 0.5).tolist(), key=lambda index: -values[index])
    while costs[chosen].sum() > budget * (1 + 1e-12):  # by the solver's tolerance
        chosen.pop()
    return Choice(chosen), float(-found.mip_dual_bound * scale)
