"""A system's logic as a numbered graph, simplified and split into independent modules.

Nothing here recurses.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from quakeyard.files.errors import InputError
from quakeyard.systems.logic.parts import Component, Gate, Part, series

T = TypeVar("T")


class Node(NamedTuple):
    kind: str  # "or", "and", "atleast", "not" or "xor", of failures
    least: int
    children: list[int]


def post_order(root: T, children: Callable[[T], Iterable[T]]) -> list[T]:
    """Everything below `root` once, children before their parents."""
    order = []
    seen = {root}
    stack = [(root, iter(children(root)))]
    while stack:
        for child in stack[-1][1]:
            if child not in seen:
                seen.add(child)
                stack.append((child, iter(children(child))))
                break
        else:
            order.append(stack.pop()[0])
    return order


@dataclass(frozen=True, eq=False)
class Structure:
    """Components are numbered from 0, and `gates` holds the higher numbers."""

    components: list[Component]
    gates: dict[int, Node]
    root: int
    hint: tuple[int, ...] = ()  # components, in an order that is worth trying first

    def children(self, index: int) -> list[int]:
        return self.gates[index].children if index in self.gates else []

    @cached_property
    def order(self) -> list[int]:
        """The gates, children first."""
        return [index for index in post_order(self.root, self.children) if index in self.gates]

    @cached_property
    def modules(self) -> set[int]:
        """The gates that share nothing with the rest, by the visiting dates of Dutuit and Rauzy."""
        first, last, left = {self.root: 0}, {self.root: 0}, {}
        stack, date = [(self.root, iter(self.children(self.root)))], 0
        while stack:
            date += 1
            child = next(stack[-1][1], None)
            if child is None:
                left[stack.pop()[0]] = date
                continue
            last[child] = date
            if first.setdefault(child, date) == date and child in self.gates:
                stack.append((child, iter(self.children(child))))
        earliest = dict(first)
        latest = dict(last)
        modules = set()
        for index in self.order:
            low = min(earliest[child] for child in self.children(index))
            high = max(latest[child] for child in self.children(index))
            if first[index] < low and high < left[index]:
                modules.add(index)
            earliest[index] = min(low, first[index])
            latest[index] = max(high, last[index])
        return modules

    @cached_property
    def uses(self) -> Counter[int]:
        return Counter(child for index in self.order for child in self.children(index))

    def is_private(self, index: int) -> bool:
        """Whether this appears once, and is independent of everything else."""
        return self.uses[index] == 1 and (index not in self.gates or index in self.modules)


def build_structure(system: Part) -> Structure:
    if not isinstance(system, Component | Gate):
        raise InputError(
            f"a system is a Component or made by series, parallel or k_of_n, not {type(system).__name__}."
        )
    structure = _grouped(_merged(_numbered(system)))
    numbers = {part.name: index for index, part in enumerate(structure.components)}
    ordered = [part for gate in _gates_in(system) for part in gate.order]
    within = [each for part in ordered for gate in _gates_in(series(part)) for each in gate.parts]
    names = [each.name for each in within if isinstance(each, Component)]
    return replace(structure, hint=tuple(numbers[name] for name in names if name in numbers))


def _gates_in(system: Part) -> list[Gate]:
    if isinstance(system, Component):
        return []
    return post_order(system, lambda gate: [part for part in gate.parts if isinstance(part, Gate)])


def _numbered(system: Part) -> Structure:
    top = system if isinstance(system, Gate) else Gate("atleast", (system,))
    found = _gates_in(top)
    components: dict[str, Component] = {}
    for part in (part for gate in found for part in gate.parts if isinstance(part, Component)):
        known = components.setdefault(part.name, part)
        if known is not part and known != part:
            raise InputError(f'two different components are both named "{part.name}".')
    numbers: dict[str | Gate, int] = {name: index for index, name in enumerate(components)}
    gates: dict[int, Node] = {}
    for gate in found:
        children = [numbers[part if isinstance(part, Gate) else part.name] for part in gate.parts]
        kind = (
            gate.kind
            if gate.kind != "atleast"
            else {1: "or", len(children): "and"}.get(gate.least, gate.kind)
        )
        if kind in ("or", "and") and len(children) == 1 and gate is not top:
            numbers[gate] = children[0]
        else:
            numbers[gate] = len(components) + len(gates)
            gates[numbers[gate]] = Node(kind, gate.least, children)
    return Structure(list(components.values()), gates, numbers[top])


def _merged(structure: Structure) -> Structure:
    """An "or" takes in the children of each "or" that only it uses, and so does an "and"."""
    gates, pending = {}, [structure.root]
    while pending:
        index = pending.pop()
        if index in gates or index not in structure.gates:
            continue
        node = structure.gates[index]
        if node.kind in ("or", "and"):
            children, waiting = dict[int, None](), node.children[::-1]
            while waiting:
                child = waiting.pop()
                if (
                    structure.uses[child] == 1
                    and child in structure.gates
                    and structure.gates[child].kind == node.kind
                ):
                    waiting.extend(structure.children(child)[::-1])
                else:
                    children[child] = None
            node = node._replace(children=list(children))
        gates[index] = node
        pending.extend(node.children)
    return Structure(structure.components, gates, structure.root)


def _grouped(structure: Structure) -> Structure:
    """Independent things that always appear together, under gates of one kind, become a module of their
    own.
    """
    parents: dict[int, list[int]] = {}
    for index in structure.order:
        for child in structure.children(index):
            if child not in structure.gates or child in structure.modules:
                parents.setdefault(child, []).append(index)
    together: dict[tuple[int, ...], list[int]] = {}
    for child, users in parents.items():
        together.setdefault(tuple(users), []).append(child)
    gates = dict(structure.gates)
    fresh = max(structure.gates) + 1
    stand_in: dict[int, int] = {}
    for owners, members in together.items():
        kinds = {gates[owner].kind for owner in owners}
        is_whole = len(owners) == 1 and len(members) == len(gates[owners[0]].children)
        if len(members) > 1 and kinds in ({"or"}, {"and"}) and not is_whole:
            gates[fresh] = Node(kinds.pop(), 1, members)
            stand_in |= dict.fromkeys(members, fresh)
            fresh += 1
    for index, node in structure.gates.items():
        if node.kind in ("or", "and"):
            gates[index] = node._replace(
                children=list(dict.fromkeys(stand_in.get(child, child) for child in node.children))
            )
    return Structure(structure.components, gates, structure.root)
