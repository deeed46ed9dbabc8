"""One outage of a yard, step by step: what is broken, what is dead and what is live."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from quakeyard.files.errors import unknown
from quakeyard.hazard.shaking import one_level
from quakeyard.risk.outages.consequences import Simulation
from quakeyard.risk.outages.jobs import Jobs
from quakeyard.systems.region import alone
from quakeyard.systems.repair import Repair
from quakeyard.systems.yards.one_line import Stage
from quakeyard.systems.yards.yard import Yard


@dataclass(frozen=True)
class Step:
    """From `hours` on. `broken` are parts, and `dead` the nodes that no source reaches."""

    hours: float
    stage: Stage
    lost: float
    broken: list[str]
    dead: list[str]


def story_of(drawn: Yard, broken: Collection[str]) -> tuple[list[Step], float]:
    """The steps until all is mended, with each repair taking its mean time, and the MWh not served."""
    yard, names = drawn.switchyard, [asset.name for asset in drawn.assets]
    numbers = {node: yard.nodes.index(node) for node in yard.nodes if node}  # a node breaks by its first part
    numbers |= {name: number for number, name in enumerate(names)}
    for name in broken:
        if name not in numbers:
            raise unknown("part that can break", name, names)
    parts = np.unique([numbers[name] for name in broken]).astype(int)
    jobs = Jobs(1, np.zeros(parts.size, int), parts, np.ones(parts.size, int))
    simulation = Simulation(alone(drawn), one_level(0.0, 1), Repair(), 0)
    found = simulation.followed(jobs, np.full(parts.size, np.nan), np.zeros(1))
    timing, spells, switched_at = found.timing, found.spells, (drawn.repair or Repair()).switched_at
    later = np.unique([timing.cut_at.max(initial=switched_at), *timing.back_at, *timing.finish]).tolist()
    stages: list[tuple[float, Stage]] = [(0.0, "breakers"), (switched_at, "switches")]
    steps = []
    for hours, stage in [*stages, *((each, "crews") for each in later)]:
        still = [names[part] for part in parts[timing.finish > hours].tolist()]
        live = yard.diagram.reach(drawn.sources, yard.nodes_out(still, stage))
        lost = found.megawatts @ ((spells.starts <= hours) & (hours < spells.ends))
        dead = [name for name in yard.diagram.neighbours if name not in live]
        steps.append(Step(hours, stage, round(float(lost), 9), still, dead))
    return steps, float(found.energy[0])
