"""The contents of a room: what each item does in each record, and what that costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import ndtr

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, listing, require_range, warn
from quakeyard.fragility.cataloging import catalog
from quakeyard.fragility.ida import failures
from quakeyard.fragility.states import any_of, surviving_earlier
from quakeyard.fragility.stripes import TAILS
from quakeyard.motion.intensity import scale_factors
from quakeyard.motion.record import Suite
from quakeyard.response.models import Limit
from quakeyard.response.rigid import Installation, Sliding

# What can fall on an item: its curve, and the damage ratio of Jaimes, Reinoso and Esteva.
FALLING = {
    "tiles": ("nonstructural/ceiling-tiles/33-percent-fall", 0.3),
    "grid": ("nonstructural/ceiling-grid/fails", 0.5),
    "hvac": ("nonstructural/hvac/detaches", 0.8),
}
MODES = ("overturning", "sliding", *FALLING)
ORDERS = ("severity", "probability")
# Earthquakes of one PGA, ranked from the most harmful: the edges of their shares.
_RANKS = np.concatenate([[0.0], ndtr(np.linspace(-4.5, 3, 61)), [1.0]])
_OWN = 2  # modes that come of an item's own motion, which securing it removes


@dataclass(frozen=True)
class Item:
    """`count` like things, each worth `cost`. Once it is shaken, its limits are the states of an `Asset`.

    `damage` has a ratio for each of MODES, or None where it is not exposed.
    """

    name: str
    cost: float
    count: float = 1
    damage: tuple[float | None, ...] = (None,) * len(MODES)
    overturning: Limit | None = None
    sliding: Limit | None = None
    liftoff: float = math.inf  # the acceleration, in g, at which it would rock

    def __post_init__(self) -> None:
        require_range("cost", self.cost, 0)
        require_range("count", self.count, 0)
        for mode, ratio in zip(MODES, self.damage, strict=True):
            require_range(f"the damage ratio for {mode}", ratio or 0.0, 0, 1)

    @property
    def value(self) -> float:
        return self.cost * self.count

    @property
    def limits(self) -> dict[str, Limit]:
        """Of the modes that come of its own motion."""
        both = zip(MODES, (self.overturning, self.sliding), strict=False)
        return {mode: limit for mode, limit in both if limit}

    @property
    def slides_as_it_rocks(self) -> bool:
        """Then both come from the same histories, and its sliding limit includes overturning."""
        return self.sliding is not None and isinstance(self.sliding.model, Installation)


def warn_of_contradictions(items: Sequence[Item]) -> None:
    """A block rocks before it slides if μs > b/h."""
    if rocks_first := [
        item.name
        for item in items
        if item.sliding
        and isinstance(model := item.sliding.model, Sliding)
        and (model.static_friction or model.friction) >= item.liftoff
    ]:
        warn(
            "These would rock before they slide (friction above b/h), so their sliding may not happen: "
            f"{listing(rocks_first)}."
        )


@dataclass(frozen=True, eq=False)
class Contents:
    """What happened: `failed[mode, item, record, level]` for the items' own modes, and `falling[mode,
    record, level]`. The records count by their `shares`, and by default equally.
    """

    items: Sequence[Item]
    failed: Array
    falling: Array
    shares: Array | None = None

    @property
    def values(self) -> Array:
        return np.array([item.value for item in self.items])

    @property
    def damage(self) -> Array:
        """Modes × items, with NaN where an item is not exposed."""
        return np.array([item.damage for item in self.items], dtype=float).T

    def reached(self, row: int, mode: str) -> Array:
        """Whether an item reached its limit for that mode (records × levels)."""
        both = mode == "sliding" and self.items[row].slides_as_it_rocks
        return self.failed[:, row].sum(axis=0) if both else self.failed[MODES.index(mode), row]

    def probabilities(self, secured: bool = False) -> Array:
        """Each mode on its own (modes × items × levels)."""
        falling = np.broadcast_to(
            self.falling.mean(axis=1)[:, None], (len(FALLING), *self.failed.shape[1::2])
        )
        by_motion = np.average(self.failed, 2, self.shares) * (not secured)
        # The ordering method takes modes as independent. These two come from the same histories, and an item
        # that overturns has not slid off, so sliding counts among the records in which it stands.
        both = np.array([item.slides_as_it_rocks for item in self.items])[:, None]
        by_motion[1] = np.where(
            both, np.minimum(by_motion[1] / np.maximum(1 - by_motion[0], 1e-12), 1), by_motion[1]
        )
        each = np.concatenate([by_motion, falling])
        return each * ~np.isnan(self.damage)[:, :, None]

    def mode_probabilities(self, order: str, secured: bool = False) -> Array:
        """The probability of failing in each mode and in no earlier one (the ordering method)."""
        each = self.probabilities(secured)
        return each * surviving_earlier(
            each, each if order == "probability" else np.nan_to_num(self.damage)[:, :, None]
        )

    def loss_ratios(self, order: str, secured: bool = False) -> Array:
        """The expected loss as a share of the total value (modes × items × levels)."""
        return (
            self.mode_probabilities(order, secured)
            * (np.nan_to_num(self.damage) * self.values / self.values.sum())[:, :, None]
        )

    def any_failure(self) -> tuple[Array, Array]:
        """By the product rule: the probability that anything fails, and the expected number of things
        that do.
        """
        counts = np.array([item.count for item in self.items])[:, None]
        each = any_of(self.probabilities())
        return any_of(each[counts[:, 0] > 0], counts[counts[:, 0] > 0]), (each * counts).sum(axis=0)

    def outcomes(self) -> tuple[Array, Array]:
        """Every loss ratio that can occur, and its probability (outcomes × levels).

        All items go through the same record and share one ceiling, and each takes its worst damage.
        """
        damage = np.nan_to_num(self.damage)
        shares = self.values / self.values.sum()
        losses, chances = [], []
        for fallen in map(np.array, product((False, True), repeat=len(FALLING))):
            chance = np.where(fallen[:, None, None], self.falling, 1 - self.falling).prod(axis=0)
            chances.append(chance / len(chance) if self.shares is None else chance * self.shares[:, None])
            struck = (damage[_OWN:] * fallen[:, None]).max(axis=0)
            loss = np.zeros(self.failed.shape[2:])
            for item in range(len(shares)):
                loss += shares[item] * np.maximum(
                    (self.failed[:, item] * damage[:_OWN, item, None, None]).max(axis=0), struck[item]
                )
            losses.append(loss)
        return np.vstack(losses), np.vstack(chances)


def shake_contents(items: Sequence[Item], suite: Suite, levels: Array, measure: str) -> Contents:
    """Take every item through every record at every level. Items with the same physics are solved once."""
    if not sum(item.value for item in items) > 0:
        raise InputError("the inventory is worth nothing, so it has no loss ratio.")
    failed = np.zeros((_OWN, len(items), len(suite), levels.size), bool)
    places = [(MODES.index(mode), row) for row, item in enumerate(items) for mode in item.limits]
    limits = [limit for item in items for limit in item.limits.values()]
    for place, reached in zip(places, failures(limits, suite, levels, measure), strict=True):
        failed[place] = reached
    for row, item in enumerate(items):
        if item.slides_as_it_rocks:
            failed[1, row] &= ~failed[0, row]
    for caution in dict.fromkeys(each for limit in limits for each in limit.model.cautions(suite)):
        warn(caution)
    # A ceiling feels the floor's own peak, whatever measure the levels are in.
    peaks = scale_factors(suite, levels, measure) * np.array([record.pga for record in suite])[:, None]
    return Contents(items, failed, np.array([catalog(name)(peaks) for name, _ in FALLING.values()]))


def with_chances(contents: Contents, chances: Array) -> Contents:
    """The same room, where the items' own modes have these chances (modes × items × levels).

    All items are ranked alike by an earthquake's harm.
    """
    shares = np.diff(_RANKS)
    failed = np.clip((chances[:, :, None, :] - _RANKS[:-1, None]) / shares[:, None], 0, 1)
    for row, item in enumerate(contents.items):
        if item.slides_as_it_rocks:
            failed[1, row] = np.maximum(failed[1, row] - failed[0, row], 0)
    falling = contents.falling.mean(axis=1, keepdims=True).repeat(shares.size, axis=1)
    return replace(contents, failed=failed, falling=falling, shares=shares)


def loss_band(losses: Array, chances: Array) -> Array:
    """The 5% and 95% loss ratios at each level, from a room's `outcomes`."""
    order = np.argsort(losses, axis=0)
    cumulative = np.take_along_axis(chances, order, 0).cumsum(axis=0)
    ranked = np.take_along_axis(losses, order, 0)
    return np.array(
        [ranked[(cumulative >= tail).argmax(axis=0), np.arange(ranked.shape[1])] for tail in TAILS]
    )
