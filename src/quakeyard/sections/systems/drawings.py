"""A system as a one-line diagram if it has links, and else as a block diagram."""

from itertools import pairwise

from quakeyard.display.schematics import Branching
from quakeyard.display.symbols import Symbol
from quakeyard.sections.components.keys import Component
from quakeyard.sections.systems.keys import System
from quakeyard.studies.workspace import Workspace, remembered
from quakeyard.systems.drawings import Drawing, block_drawing, one_line_drawing
from quakeyard.systems.yards.building import node_symbol

_MOST_COPIES = 6


def _members(entry: System) -> list[str]:
    linked = [name for chain in entry.links or () for name in chain if name not in entry.junctions]
    return entry.series or entry.parallel or entry.of or linked


@remembered
def _parts(workspace: Workspace, name: str) -> list[str]:
    if system := workspace.entries(System).get(name):
        return list(dict.fromkeys(part for each in _members(system) for part in _parts(workspace, each)))
    component = workspace.entries(Component).get(name)
    return (
        [f"{name} {number + 1}" for number in range(component.copies)]
        if component and component.copies
        else [name]
    )


def _branching(workspace: Workspace, entry: System, depth: int) -> Branching:
    """Many copies are one block where that is the same logic, and so are systems deeper than `depth`."""
    members: list[Branching | str] = []
    for name in _members(entry):
        if inner := workspace.entries(System).get(name):
            is_opened = depth and not (inner.links or inner.fault_tree)
            members.append(_branching(workspace, inner, depth - 1) if is_opened else name)
        else:
            copies = _parts(workspace, name)
            members += [name] if len(copies) > _MOST_COPIES and not entry.k else copies
    return Branching(entry.k or (len(members) if entry.series else 1), members)


def symbol_of(workspace: Workspace, entry: System, name: str) -> Symbol:
    if name in entry.symbols:
        return entry.symbols[name]
    components = workspace.entries(Component)
    component = components.get(name) or components.get(name.rpartition(" ")[0])
    curve = None if name in entry.junctions else (component and component.curve) or ""
    return node_symbol(name, curve, name in (entry.source or ()))


def links_and_symbols(workspace: Workspace, entry: System) -> tuple[list[tuple[str, str]], dict[str, Symbol]]:
    links = [link for chain in entry.links or () for link in pairwise(chain)]
    return links, {name: symbol_of(workspace, entry, name) for link in links for name in link}


def drawing_of(workspace: Workspace, entry: System) -> Drawing | None:
    def parts_of(name: str) -> list[str]:
        return [] if name in entry.junctions else _parts(workspace, name)

    if entry.links is None:
        branchings = (_branching(workspace, entry, depth) for depth in (3, 1, 0))
        return block_drawing(branchings, parts_of, lambda name: name in workspace.entries(Component))
    links, symbols = links_and_symbols(workspace, entry)
    return one_line_drawing(links, symbols, entry.source or [], entry.sinks, parts_of, entry.positions)
