"""Binary decision diagrams, built module by module and flattened into one program.

A program has a slot for false, for true, for each component and for each decision. A decision's
probability is p·high + (1 − p)·low, where p is that of a component or of a whole module.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.systems.logic.structure import Node, Structure, post_order

FALSE, TRUE, FIRST_COMPONENT = 0, 1, 2
NODE_BUDGETS = {
    40_000: 4,
    600_000: 4,
    5_000_000: 2,
}  # each in turn, with the number of variable orders that get it
MOST_DECISIONS = 4_000_000
_STACK_BYTES = 250 * 2**20


class TooLargeError(Exception):
    """No variable order fits the diagram in the largest budget."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """Rows of (test, high, low) slots, each after those it uses."""

    components: int
    decisions: Array
    root: int


class _Program:
    def __init__(self, components: int) -> None:
        self.first = FIRST_COMPONENT + components
        self.rows: list[tuple[int, int, int]] = []

    def decide(self, test: int, high: int, low: int) -> int:
        if high == low:
            return low
        if len(self.rows) >= MOST_DECISIONS:
            raise TooLargeError
        self.rows.append((test, high, low))
        return self.first + len(self.rows) - 1


def build_diagram(structure: Structure) -> Diagram:
    program = _Program(len(structure.components))
    slots = {index: FIRST_COMPONENT + index for index in range(len(structure.components))}
    managers: dict[int, Any] = {}
    for index in structure.order:
        if index in structure.modules:
            node = structure.gates[index]
            if all(map(structure.is_private, node.children)):
                slots[index] = _combine(
                    node, [slots[child] for child in node.children], program.decide, TRUE, FALSE
                )
            else:
                slots[index] = _with_deep_stack(
                    partial(_shared_module, structure, index, slots, program, managers)
                )
    return Diagram(
        len(structure.components),
        np.array(program.rows, dtype=np.int32).reshape(-1, 3),
        slots[structure.root],
    )


def _combine(
    node: Node, parts: list[Any], decide: Callable[[Any, Any, Any], Any], true: Any, false: Any
) -> Any:
    """A gate as decisions on its parts, last part first.

    It serves both our slots and the library's functions.
    """
    if node.kind in ("not", "xor"):
        odd, even = (true, false) if node.kind == "not" else (false, true)
        for part in reversed(parts):
            odd, even = decide(part, even, odd), decide(part, odd, even)
        return odd
    least = {"or": 1, "and": len(parts)}.get(node.kind, node.least)
    needing = [true] + [false] * least  # needing[j]: j or more of the remaining parts fail
    for position in reversed(range(len(parts))):
        for count in range(min(least, len(parts) - position), max(least - position, 1) - 1, -1):
            needing[count] = decide(parts[position], needing[count - 1], needing[count])
    return needing[least]


def _with_deep_stack(build: Callable[[], int]) -> int:
    """The library recurses once per variable, which would overflow an ordinary stack on a long module."""
    usual = threading.stack_size(_STACK_BYTES)
    try:
        with ThreadPoolExecutor(1) as executor:
            future = executor.submit(build)
            threading.stack_size(usual)
            return future.result()
    finally:
        threading.stack_size(usual)


def _walks(structure: Structure, module: int) -> Iterator[list[int]]:
    """Depth-first walks of a module. Each meets the variables in another order, and none is always best."""

    def children(index: int) -> list[int]:
        return structure.children(index) if index == module or index not in structure.modules else []

    plain = post_order(module, children)
    weight: dict[int, float] = {}
    for index in plain:
        weight[index] = min(sum(weight[child] for child in children(index)) or 1.0, 1e200)
    uses = structure.uses
    keys: list[Callable[[int], Any]] = [
        lambda index: -weight[index],
        lambda index: (-uses[index], weight[index]),
        lambda index: 0,
        lambda index: weight[index],
    ]
    for key in keys:
        yield post_order(module, lambda index, key=key: sorted(children(index), key=key))  # type: ignore[misc]


def _orders(
    structure: Structure, module: int, slots: dict[int, int]
) -> Iterator[tuple[list[int], list[int]]]:
    """Each walk with its variables in order. The structure's own hint goes first."""
    ranks = dict(zip(structure.hint[::-1], range(len(structure.hint), 0, -1), strict=True))

    def first_hinted(variable: int) -> int:
        return min(
            ranks.get(index, len(structure.hint) + 1) for index in post_order(variable, structure.children)
        )

    for number, walk in enumerate(_walks(structure, module)):
        variables = [index for index in walk if index in slots]
        if number == 0 and ranks:
            yield walk, sorted(variables, key=first_hinted)
        yield walk, variables


def _shared_module(
    structure: Structure, module: int, slots: dict[int, int], program: _Program, managers: dict[int, Any]
) -> int:
    # OxiDD reserves 1 GB of stack for each manager's thread, and panics where addresses are limited.
    os.environ.setdefault("OXIDD_STACK_SIZE", str(32 * 2**20))
    from oxidd.bdd import BDDManager
    from oxidd.util import DDMemoryError

    for budget, orders in NODE_BUDGETS.items():
        for walk, variables in islice(_orders(structure, module, slots), orders + bool(structure.hint)):
            if budget not in managers:
                managers[budget] = BDDManager(budget, max(budget // 4, 2**14), 1)
            manager = managers[budget]
            manager.gc()
            manager.add_vars(max(len(variables) - manager.num_vars(), 0))
            try:
                function = _build(structure, walk, variables, manager)
            except DDMemoryError:
                continue
            return _flatten(function, [slots[index] for index in variables], program)
    raise TooLargeError


def _build(structure: Structure, walk: list[int], variables: list[int], manager: Any) -> Any:
    functions = {index: manager.var(level) for level, index in enumerate(variables)}
    true = manager.true()
    false = manager.false()
    for index in walk:
        if index not in functions:
            node = structure.gates[index]
            parts = sorted(
                (functions[child] for child in node.children), key=lambda part: part.node_level() or 0
            )
            functions[index] = _combine(node, parts, lambda test, high, low: test.ite(high, low), true, false)
    return functions[walk[-1]]


def _flatten(function: Any, tests: list[int], program: _Program) -> int:
    if function.node_count() > MOST_DECISIONS:
        raise TooLargeError
    slots, pending = {function.manager.false(): FALSE, function.manager.true(): TRUE}, [function]
    while pending:
        current = pending.pop()
        if current not in slots:
            high, low = current.cofactors()
            above, below = slots.get(high), slots.get(low)
            if above is None or below is None:
                pending += (current, high, low)
            else:
                slots[current] = program.decide(tests[current.node_level()], above, below)
    return slots[function]
