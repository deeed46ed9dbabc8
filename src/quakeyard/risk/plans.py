"""What to fix first: options ranked one by one, and the best set within a budget."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import require_positive, require_range, require_unique
from quakeyard.fragility.curves import Curve

MOST_SETS = 256  # with more affordable sets than this, the best is searched for and not proved
_DISTINCT = 1.96  # standard errors

Choice = frozenset[int]


@dataclass(frozen=True)
class Option:
    """Gives some parts new curves, one for each damage state, or adds spares.

    Two options on one part exclude each other.
    """

    name: str
    cost: float
    curves: Mapping[str, Sequence[Curve]] = field(default_factory=dict)
    spares: int = 0

    def __post_init__(self) -> None:
        require_positive(f'the cost of "{self.name}"', self.cost)


@dataclass(frozen=True)
class Gain:
    """What a set of options avoids, in the unit of the loss."""

    options: list[str]
    cost: float
    avoided: float
    standard_error: float


@dataclass(frozen=True)
class Ranked(Gain):
    avoided_per_cost: float
    tied_with: list[str]  # options whose rank the sampling error cannot tell from this one's


@dataclass(frozen=True)
class Plan:
    loss: float
    loss_standard_error: float
    budget: float
    ranking: list[Ranked]
    chosen: Gain
    frontier: list[Gain]  # each set that avoids more than any cheaper one
    exhaustive: bool
    sets_tried: int


def _error(terms: Array) -> float:
    return float(terms.std(ddof=1) * np.sqrt(terms.size)) if terms.size > 1 else 0.0


def make_plan(options: Sequence[Option], budget: float, loss_terms: Callable[[list[Option]], Array]) -> Plan:
    """`loss_terms` gives the loss with some options made, as one term per sample, on common random
    numbers.
    """
    require_range("budget", budget, 0)
    require_unique("option", (option.name for option in options))
    before = loss_terms([])
    alone = [before - loss_terms([option]) for option in options]
    gains: dict[Choice, Gain] = {}

    def cost(choice: Choice) -> float:
        return sum(options[index].cost for index in sorted(choice))

    def gain(choice: Choice) -> Gain:
        if choice not in gains:
            made = [options[index] for index in sorted(choice)]
            saved = before - loss_terms(made) if len(made) > 1 else alone[min(choice)] if made else 0 * before
            gains[choice] = Gain(
                [option.name for option in made], cost(choice), float(saved.sum()), _error(saved)
            )
        return gains[choice]

    def fits(choice: Choice) -> bool:
        parts = [part for index in choice for part in options[index].curves]
        return cost(choice) <= budget * (1 + 1e-12) and len(parts) == len(set(parts))

    sets = list(islice(_affordable(len(options), fits), MOST_SETS + 1))
    if exhaustive := len(sets) <= MOST_SETS:
        list(map(gain, sets))
    else:
        _search(len(options), fits, gain)
    frontier: list[Gain] = []
    for each in sorted(
        (gains[choice] for choice in gains if fits(choice)), key=lambda each: (each.cost, -each.avoided)
    ):
        if not frontier or each.avoided > frontier[-1].avoided + 1e-9 * before.sum():
            frontier.append(each)
    return Plan(
        float(before.sum()),
        _error(before),
        budget,
        _ranking(options, alone),
        frontier[-1],
        frontier,
        exhaustive,
        len(gains),
    )


def _affordable(count: int, fits: Callable[[Choice], bool]) -> Iterator[Choice]:
    pending = [Choice()]
    while pending:
        yield (choice := pending.pop())
        pending += filter(fits, (choice | {index} for index in range(max(choice, default=-1) + 1, count)))


def _search(count: int, fits: Callable[[Choice], bool], gain: Callable[[Choice], Gain]) -> None:
    """Add whatever gains most per cost, then try exchanges until none helps."""
    choice = Choice()
    while larger := [
        choice | {index} for index in range(count) if index not in choice and fits(choice | {index})
    ]:
        now = gain(choice)
        returns = [(gain(other).avoided - now.avoided) / (gain(other).cost - now.cost) for other in larger]
        choice = larger[int(np.argmax(returns))]
    while True:
        outside = [index for index in range(count) if index not in choice]
        kept = [
            choice,
            Choice(),
            *(choice - {index} for index in choice),
            *(choice - {a, b} for a in choice for b in choice if a < b),
        ]
        near = [choice, *filter(fits, (rest | {index} for rest in kept for index in outside))]
        best = max(near, key=lambda other: gain(other).avoided)
        if best == choice:
            return
        choice = best


def _ranking(options: Sequence[Option], alone: list[Array]) -> list[Ranked]:
    returns = [saved / option.cost for option, saved in zip(options, alone, strict=True)]
    order = sorted(range(len(options)), key=lambda index: -returns[index].sum())

    def is_tied(a: int, b: int) -> bool:
        difference = returns[a] - returns[b]
        return a != b and difference.size > 1 and abs(difference.sum()) <= _DISTINCT * _error(difference)

    return [
        Ranked(
            [options[a].name],
            options[a].cost,
            float(alone[a].sum()),
            _error(alone[a]),
            float(returns[a].sum()),
            [options[b].name for b in order if is_tied(a, b)],
        )
        for a in order
    ]
