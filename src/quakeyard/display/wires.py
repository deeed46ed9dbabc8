"""Wires between placed parts, which go round other parts and keep off each other."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from quakeyard.display.schematics import Link, Place, Sketch

_RANKS = {"bus": 2, "junction": 1}
_CLEAR = 0.4  # from a wire to the middle of a part
_STEP, _MOST_STEPS = 0.25, 16


def _routes(start: Place, end: Place, from_bus: bool) -> Iterator[list[Place]]:
    """The plainest first. A wire leaves a bus along its bar."""
    (xa, ya), (xb, yb) = start, end
    yield [start, (xb, ya), end]
    if not from_bus:
        yield [start, (xa, yb), end]
    for aside in (side * _STEP * steps for steps in range(2, _MOST_STEPS) for side in (-1, 1)):
        yield [start, (xb + aside, ya), (xb + aside, yb), end]
        if not from_bus:
            yield [start, (xa, yb + aside), (xb, yb + aside), end]
        for up in (-0.5, 0.5):
            yield [start, (xb + aside, ya), (xb + aside, yb + up), (xb, yb + up), end]
            if not from_bus:
                yield [start, (xa, ya - up), (xa + aside, ya - up), (xa + aside, yb + up), (xb, yb + up), end]


def _boxes(route: Sequence[Place]) -> np.ndarray:
    """The low and the high corner of each straight run."""
    return np.sort(
        np.array([run for run in pairwise(route) if run[0] != run[1]], float).reshape(-1, 2, 2), axis=1
    )


def faults_of(route: Sequence[Place], parts: np.ndarray, runs: np.ndarray) -> int:
    """How many `parts` a wire runs through, and how many `runs` of other wires it lies on or ends on."""
    low, high = _boxes(route).transpose(1, 0, 2)[:, :, None]
    through = ((parts > low - _CLEAR) & (parts < high + _CLEAR)).all(axis=2)
    shared = np.minimum(high, runs[:, 1]) - np.maximum(low, runs[:, 0])
    along = (shared.min(axis=2) > -1e-9) & (shared.max(axis=2) > 1e-9)
    corners = np.array([each for each in route if each not in (route[0], route[-1])]).reshape(-1, 1, 2)
    touching = ((corners >= runs[:, 0]) & (corners <= runs[:, 1])).all(axis=2)
    return int(through.sum() + along.sum() + touching.sum())


def as_placed(links: Sequence[Link], places: Mapping[str, Place], symbols: Mapping[str, str]) -> Sketch:
    """Each wire starts at its bus or junction, if it has one. Wires that meet at one may share a way.

    Where no route is clear, the one with the fewest faults is taken.
    """
    names = np.array(list(places), object)
    points = np.array(list(places.values()), float).reshape(-1, 2)
    ordered = [sorted(link, key=lambda name: -_RANKS.get(symbols.get(name, ""), 0)) for link in links]
    lengths = [np.abs(np.subtract(places[a], places[b])).sum() for a, b in ordered]
    runs, ends = np.zeros((0, 2, 2)), np.zeros((0, 2), object)
    wires: list[list[Place]] = [[] for _ in links]
    for number in np.argsort(lengths, kind="stable").tolist():
        a, b = ordered[number]
        parts = points[(names != a) & (names != b)]
        nodes = [name for name in (a, b) if symbols.get(name) in _RANKS]
        others = runs[~np.isin(ends, nodes).any(axis=1)]
        best, least = list[Place](), np.inf
        for route in _routes(places[a], places[b], symbols.get(a) == "bus"):
            if (faults := faults_of(route, parts, others)) < least:
                best, least = route, faults
            if not least:
                break
        wires[number], added = best, _boxes(best)
        runs = np.concatenate([runs, added])
        ends = np.concatenate([ends, np.full((len(added), 2), (a, b), object)])
    return Sketch([(name, *place) for name, place in places.items()], wires, [])
