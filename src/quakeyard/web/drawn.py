"""Any study's yard as the page edits it: first among the systems, with its parts listed and placed."""

from typing import Any

from quakeyard.display.schematics import one_line
from quakeyard.files.errors import InputError
from quakeyard.files.units import HOUR
from quakeyard.sections.components.keys import Component
from quakeyard.sections.systems.keys import System
from quakeyard.sections.systems.logic import one_line_of
from quakeyard.studies.keys import Keys
from quakeyard.studies.workspace import Workspace


def _written(entry: Keys) -> dict[str, Any]:
    keys = entry.model_dump(exclude_unset=True, exclude_none=True)
    return {key: f"{value / HOUR:.12g} h" if key.endswith("_time") else value for key, value in keys.items()}


def as_drawn(document: dict[str, Any], workspace: Workspace) -> dict[str, Any]:
    systems = list(workspace.entries(System).values())
    number = next((number for number, each in enumerate(systems) if each.links), None)
    if number is None or not isinstance(document["systems"], list):
        raise InputError("This study has no system of links to draw. Open it under Studies.")
    entry, diagram = systems[number], one_line_of(workspace, systems[number].name)
    positions = {name: list(entry.positions[name]) for name in diagram.symbols if name in entry.positions}
    if len(positions) < len(diagram.symbols):
        buses = [name for name, symbol in diagram.symbols.items() if symbol == "bus"]
        sketch = one_line(list(diagram.links), entry.source or [], entry.sinks, buses)
        positions = {name: [round(float(x), 2), round(float(y), 2)] for name, x, y in sketch.places}
    yard = document["systems"][number] | {"symbols": dict(diagram.symbols), "positions": positions}
    if entry.loads:
        yard["loads"] = [_written(load) for load in entry.loads]
    components = [_written(each) for each in workspace.entries(Component).values()]
    for each in components:
        if "repair_cost" in each and workspace.currency:
            each["repair_cost"] = f"{workspace.currency} {each['repair_cost']:.2f}"
    others = document["systems"][:number] + document["systems"][number + 1 :]
    return document | {"components": components, "systems": [yard, *others]}
