"""The drawn yards that stand at a grid's buses."""

from dataclasses import replace

import numpy as np

from quakeyard.files.errors import InputError, listing, located, require_unique, unknown, warn
from quakeyard.risk.outages.stages import Staging
from quakeyard.sections.grids import keys
from quakeyard.sections.systems.keys import System
from quakeyard.sections.systems.yards import staging_of, switchyard
from quakeyard.studies.workspace import Workspace, matching
from quakeyard.systems.assets import Asset
from quakeyard.systems.grids.grid import Layout
from quakeyard.systems.yards.in_grid import YardAtBus

LOAD = "load"
_OF_A_LONE_YARD = ("crews", "spares", "mobile_rating", "value_of_lost_load", "target", "intensity", "samples")


def circuits_at(grid: Layout, bus: int) -> dict[str, int]:
    circuit = grid.circuit
    meets = np.concatenate(
        [np.zeros(circuit.loads.size, bool), (circuit.ends == bus).any(axis=1), circuit.plant_buses == bus]
    )
    found = {grid.elements[element].name: element for element in np.flatnonzero(meets).tolist()}
    return found | ({LOAD: bus} if circuit.loads[bus] else {})


def _at_bus(workspace: Workspace, grid: Layout, entry: keys.Yard) -> YardAtBus:
    buses = {each.name: number for number, each in enumerate(grid.elements) if each.kind == "bus"}
    name, *others = matching([entry.bus], buses, "bus", grid.elements)
    bus, place = buses[name], grid.elements[buses[name]].place
    yard, stores = switchyard(workspace, entry.system)
    if others or np.isnan(place).any():
        raise InputError("a yard needs one bus, which has a location.")
    circuits = circuits_at(grid, bus)
    system = workspace.find(System, entry.system)
    for circuit, node in entry.circuits.items():
        if circuit not in circuits:
            raise unknown("circuit at this bus", circuit, circuits)
        if node not in yard.terminals:
            raise unknown("source or sink of the yard", node, sorted(yard.terminals))
    if loose := [circuit for circuit in circuits if circuit not in entry.circuits]:
        raise InputError(f"its circuits must say where these meet the yard: {listing(loose)}.")
    if overruled := system.given("loads", "ratings", "correlation") + system.recovery.given(*_OF_A_LONE_YARD):
        with located(f'systems "{system.name}"'):
            warn(f"In a grid, the grid's own keys take the place of its {listing(overruled)}.")
    assets = []
    for asset, lead_time in zip(yard.assets, stores.lead_times.tolist(), strict=True):
        state = replace(asset.states[0], repair=(asset.states[0].repair or 0.0) + lead_time)
        assets.append(
            Asset(f"{name}/{asset.name}", (state,), kind=asset.kind, groups=(asset.kind,), place=place)
        )
    terminals = {circuits[circuit]: node for circuit, node in entry.circuits.items()}
    return YardAtBus(bus, replace(yard, assets=tuple(assets)), terminals)


def yards_of(workspace: Workspace, grid: Layout, entry: keys.Grid) -> list[YardAtBus]:
    yards = []
    for each in entry.yards:
        with located(f'the yard at bus "{each.bus}"'):
            yards.append(_at_bus(workspace, grid, each))
    require_unique("bus with a yard", (grid.elements[each.bus].name for each in yards))
    return yards


def grid_staging(workspace: Workspace, entry: keys.Grid) -> Staging:
    """The slowest yard's times. Each yard has its own operators, who cut loose all its parts in one round."""
    each = [staging_of(workspace.find(System, yard.system)) for yard in entry.yards]
    return Staging(max(staging.switched_at for staging in each), max(staging.cutting for staging in each))
