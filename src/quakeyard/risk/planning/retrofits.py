"""A simulated network with options made. It meets the same earthquakes, and the same random numbers."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import located, unknown
from quakeyard.risk.intervals import Spread
from quakeyard.risk.outages.consequences import Simulation
from quakeyard.risk.outages.realized import realized
from quakeyard.risk.outages.stages import StagedSimulation
from quakeyard.risk.planning.options import Option, retrofit_of
from quakeyard.risk.planning.subjects import Subject
from quakeyard.systems.yards.yard import LoadedYard

_COSTLY = 1_000_000  # samples × assets
_FEWEST = 8


class SimulatedSubject(Subject):
    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.assets = simulation, simulation.assets

    @abstractmethod
    def improved(self, options: Sequence[Option]) -> Simulation: ...

    def loss_terms(self, options: list[Option]) -> Array:
        improved = self.improved(options)
        return improved.shaking.weights * improved.money(improved.as_it_is)

    def spreads(self, options: list[Option]) -> tuple[Spread, Spread]:
        improved = self.improved(options)
        before = realized(self.simulation, improved)
        after = replace(before, simulation=improved)
        return (
            before.spread(self.simulation.money, self.loss_terms([])),
            after.spread(improved.money, self.loss_terms(options)),
        )


class YardSubject(SimulatedSubject):
    """A bypass or a tie changes the yard itself, so every sample is solved again."""

    def improved(self, options: Sequence[Option]) -> Simulation:
        simulation = self.simulation
        assert isinstance(simulation, StagedSimulation) and isinstance(simulation.network, LoadedYard)
        assert simulation.stores
        yard, spares = simulation.network.yard, Counter(simulation.stores.spares)
        kinds = dict.fromkeys(asset.kind for asset in self.assets)
        for option in options:
            with located(f'option "{option.name}"'):
                if option.spares and option.spare_kind not in kinds:
                    raise unknown("kind of part", option.spare_kind, kinds)
                spares[option.spare_kind] += option.spares
                diagram = (
                    yard.diagram.with_tie(f"\0{option.name}", *option.tie) if option.tie else yard.diagram
                )
            yard = replace(yard, diagram=diagram, bypass={*yard.bypass, *option.bypass})
        return replace(
            simulation,
            network=replace(simulation.network, yard=yard),
            stores=replace(simulation.stores, spares=spares),
            retrofit=retrofit_of(options),
        )


class Retrofits(SimulatedSubject):
    """Of a facility or a grid. Only the samples that the options change are solved again."""

    has_states = has_ceiling = True

    def __init__(self, simulation: Simulation) -> None:
        super().__init__(simulation)
        self._columns = {asset.name: column for column, asset in enumerate(self.assets)}
        self._changes = lru_cache(None)(self._changes_of)
        self._outage_costs = lru_cache(8)(self._outage_costs_of)
        self.rough_saving = self.saving_on_some if simulation.states.size > _COSTLY else None

    def improved(self, options: Sequence[Option]) -> Simulation:
        policy = self.simulation.policy
        policy = policy and replace(policy, spares=policy.spares + _spares(options))
        return replace(self.simulation, policy=policy, retrofit=retrofit_of(options))

    def _changes_of(self, option: Option) -> dict[int, Array]:
        """The states of the assets that it changes, by their columns."""
        columns = {self._columns[name]: curves for name, curves in option.curves.items()}
        return {
            column: self.simulation.states_of(column, self.assets[column].with_curves(curves))
            for column, curves in columns.items()
        }

    def _changed(self, options: Sequence[Option]) -> dict[int, Array]:
        return {column: states for option in options for column, states in self._changes(option).items()}

    def _differences(self, first: Sequence[Option], second: Sequence[Option]) -> tuple[Array, Array]:
        """What the second saves on repairs in each sample, and the samples whose outage it may change."""
        states, costs, crews = self.simulation.states, self.simulation.costs, self.simulation.crews
        is_out = self.simulation.functionalities < 1
        old, new = self._changed(first), self._changed(second)
        saved, differs = np.zeros(len(states)), np.zeros(len(states), bool)
        for column in sorted(old.keys() | new.keys()):
            before, after = old.get(column, states[:, column]), new.get(column, states[:, column])
            saved += costs[column, before] - costs[column, after]
            differs |= (before != after) & (is_out[column, before] | is_out[column, after])
        if crews and _spares(first) != _spares(second):
            for column in np.flatnonzero(crews.takes_spare).tolist():
                differs |= is_out[column, new.get(column, states[:, column])]
        return saved, np.flatnonzero(differs & bool(crews and self.simulation.value_of_lost_load))

    def _solved(self, options: Sequence[Option], rows: Array) -> Array:
        if not rows.size:
            return np.zeros(0)
        states = self.simulation.states[rows]
        for column, changed in self._changed(options).items():
            states[:, column] = changed[rows]
        return self.simulation.lost_load_cost(self.simulation.outcome(rows, states, _spares(options)))

    def _outage_costs_of(self, options: tuple[Option, ...]) -> Array:
        costs = self.simulation.lost_load_cost(self.simulation.as_it_is)
        _, rows = self._differences((), options)
        costs[rows] = self._solved(options, rows)
        return costs

    def loss_terms(self, options: list[Option]) -> Array:
        repairs = self.simulation.as_it_is.repair_cost - self._differences((), options)[0]
        return self.simulation.shaking.weights * (repairs + self._outage_costs(tuple(options)))

    def saving_on_some(self, first: list[Option], second: list[Option], share: float) -> Array:
        """Terms whose sum estimates, without bias, what the second saves over the first.

        About that `share` of all samples is solved, and costly outages are the likeliest to be among them.
        """
        saved, rows = self._differences(first, second)
        before, weights = self._outage_costs(tuple(first)), self.simulation.shaking.weights
        count = max(share * before.size, _FEWEST)
        chances = np.ones(rows.size)
        if rows.size > count:
            sizes = (weights * before)[rows]
            sizes = sizes + (sizes.mean() or 1.0)
            chances = np.minimum(count * sizes / sizes.sum(), 1.0)
        taken = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
        saved[rows[taken]] += (before[rows[taken]] - self._solved(second, rows[taken])) / chances[taken]
        return weights * saved


def _spares(options: Sequence[Option]) -> int:
    return sum(option.spares for option in options)
