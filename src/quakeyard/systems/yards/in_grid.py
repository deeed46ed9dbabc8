"""A grid in which some buses are drawn yards, written out joint by joint."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.systems.assets import Asset
from quakeyard.systems.grids.dispatch import Circuit
from quakeyard.systems.grids.network import GridNetwork
from quakeyard.systems.yards.one_line import Stage
from quakeyard.systems.yards.yard import Switchyard


@dataclass(frozen=True)
class YardAtBus:
    """`terminals` has the yard's node for each element of the grid at that bus. The bus stands for its
    load.
    """

    bus: int
    yard: Switchyard
    terminals: Mapping[int, str]


@dataclass(frozen=True, eq=False)
class GridWithYards:
    """Its assets are the grid's elements, and then each yard's parts."""

    circuit: Circuit
    yards: Sequence[YardAtBus]
    assets: tuple[Asset, ...]
    dispatch: bool = True

    @cached_property
    def _written_out(self) -> tuple[GridNetwork, Array, list[Array]]:
        """The whole circuit, and the numbers in it of the grid's elements and of each yard's.

        Spans are closed switches. The last element is a plant of no size, which stands for no outage.
        """
        grid = self.circuit
        buses = grid.loads.size
        branches = len(grid.ends)
        plants = grid.capacities.size
        ends = grid.ends.copy()
        plant_buses = grid.plant_buses.copy()
        switches = list[tuple[int, int]]()
        count, numbers = buses, []
        for each in self.yards:
            joints, spans = each.yard.joints_and_spans
            bus_of = {name: count + index for index, name in enumerate(joints)}
            numbers.append((np.arange(len(joints)) + count, np.arange(len(spans)) + branches + len(switches)))
            switches += [(bus_of[span.start], bus_of[span.end]) for span in spans]
            count += len(joints)
            for element, node in each.terminals.items():
                if element < buses:
                    switches.append((element, bus_of[node]))
                elif element < buses + branches:
                    ends[element - buses, grid.ends[element - buses] == each.bus] = bus_of[node]
                else:
                    plant_buses[element - buses - branches] = bus_of[node]
        closed = np.full(len(switches), np.inf)
        whole = Circuit(
            loads=np.pad(grid.loads, (0, count - buses)),
            ends=np.vstack([ends, np.reshape(switches, (-1, 2))]).astype(int),
            susceptances=np.append(grid.susceptances, closed),
            shifts=np.pad(grid.shifts, (0, closed.size)),
            ratings=np.append(grid.ratings, closed),
            plant_buses=np.append(plant_buses, 0),
            capacities=np.append(grid.capacities, 0.0),
            reversed_ratings=np.append(grid.backward, closed),
        )
        first_plant = count + len(whole.ends)
        of_grid = np.concatenate(
            [np.arange(buses), count + np.arange(branches), first_plant + np.arange(plants)]
        )
        elements = tuple(Asset(str(index)) for index in range(first_plant + plants + 1))
        of_yards = [np.append(joints, count + spans) for joints, spans in numbers]
        return GridNetwork(whole, elements, self.dispatch), of_grid, of_yards

    @property
    def demand(self) -> float:
        return self._written_out[0].demand

    @property
    def shortfall(self) -> float:
        return self._written_out[0].shortfall

    def lost(self, functionality: Array) -> Array:
        return self.lost_at("crews", functionality < 1)

    def lost_at(self, stage: Stage, failed: Array) -> Array:
        network, of_grid, of_yards = self._written_out
        out, first = np.zeros((len(failed), len(network.assets)), bool), of_grid.size
        out[:, of_grid] = failed[:, :first]
        for each, numbers in zip(self.yards, of_yards, strict=True):
            last = first + len(each.yard.assets)
            out[:, numbers] = each.yard.elements_out(failed[:, first:last], stage)
            first = last
        return network.lost(~out)

    @cached_property
    def _gaps(self) -> Array:
        """The element that each asset takes out once it is cut loose, and last that of the padding."""
        network, of_grid, of_yards = self._written_out
        nothing = len(network.assets) - 1
        in_yards = [
            np.append(numbers, nothing)[each.yard.gaps]
            for each, numbers in zip(self.yards, of_yards, strict=True)
        ]
        return np.concatenate([of_grid, *in_yards, [-1]])

    def lost_in_turn(self, out: Array, wanted: Array) -> Array:
        """An element with several broken parts comes back with the last of them."""
        network, elements = self._written_out[0], self._gaps[out]
        nothing = len(network.assets) - 1
        rows = np.arange(len(out))
        is_later = np.zeros((len(out), nothing + 1), bool)
        for column in elements.T[::-1]:
            again = is_later[rows, column] & (column >= 0)
            is_later[rows, column] = True
            column[again] = nothing
        return network.lost_in_turn(elements, wanted)
