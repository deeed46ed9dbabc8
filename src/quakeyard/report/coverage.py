"""What a report says of any interval: what it covers, and what to go and measure."""

from collections.abc import Callable, Iterable

from quakeyard.files.errors import listing
from quakeyard.report import words
from quakeyard.report.parts import TOO_NARROW
from quakeyard.risk.intervals import Coverage

INTERVAL_NOTE = (
    "Intervals run from 5% to 95%. They cover βu, the error of each fit and surface, the hazard's logic tree "
    "if it has one, and the error of sampling. Parts that have the same curve share its error. A curve that "
    "states no uncertainty is taken as exact, and errors in the models of the equipment are left out."
)
_BOUNDED = (
    "That loss is an upper bound, as too little of some equipment failed to fit its curve. "
    "Work on that equipment may avoid nothing."
)


def with_ends(value: float, ends: Iterable[float] | None, show: Callable[[float], str]) -> str:
    """
    >>> with_ends(0.2, [0.1, 0.5], words.percent), with_ends(0.2, [0.199, 0.201], words.percent)
    ('20% (10% to 50%)', '20%')
    """
    shown = [] if ends is None else [show(end) for end in ends]
    return show(value) + (f" ({' to '.join(shown)})" if len(set(shown)) > 1 else "")


def widest_unknown(covered: Coverage, is_open: bool = False) -> list[str]:
    """Which unknown widens an interval most, where there are several or the verdict `is_open`."""
    unknowns = covered.unknowns or {}
    if not unknowns or (len(unknowns) == 1 and not is_open):
        return []
    cause, share = next(iter(unknowns.items()))
    part = f" ({share:.0%} of its variance)" if len(unknowns) > 1 else ""
    return [f"What widens that interval most{part} is {cause}."]


def too_narrow(*results: Coverage | None) -> list[str]:
    """An interval that leaves some curves out says so, as it could be taken for certainty."""
    return [TOO_NARROW] if any(each and each.taken_as_exact for each in results) else []


def only_bounded(*results: Coverage | None) -> list[str]:
    return [_BOUNDED] if any(each and each.has_bound for each in results) else []


def what_to_measure(covered: Coverage, is_open: bool = False) -> list[str]:
    """For a loss. A risk says "at most" by itself."""
    return only_bounded(covered) + widest_unknown(covered, is_open) + too_narrow(covered)


def coverage_notes(results: Iterable[Coverage]) -> list[str]:
    exact = dict.fromkeys(name for each in results for name in each.taken_as_exact or ())
    named = (
        [f"These curves state no uncertainty, and are taken as exact: {listing(exact, 12)}."] if exact else []
    )
    return [INTERVAL_NOTE, *named]


def repaying(chance: float | None) -> str:
    """Only where it is in doubt."""
    is_open = chance is not None and 0.05 < chance < 0.95
    return f" The chance that it repays its cost is {words.percent(chance)}." if is_open else ""
