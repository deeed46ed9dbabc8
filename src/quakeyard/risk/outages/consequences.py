"""Sampled earthquakes taken through a facility or a grid, to megawatts, hours and money."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.hazard.shaking import Fields
from quakeyard.risk.outages.restoration import Crews, Damage, Outages, Policy, follow_recovery
from quakeyard.systems.assets import Asset, Network, Retrofit, listed, look_up, retrofitted, state_table
from quakeyard.systems.correlation import Correlation, factor_loadings
from quakeyard.systems.damage import Sampler, sampled_states

_AT_ONCE = 2_000_000  # states


@dataclass(frozen=True)
class Consequences:
    """One value, or row, per sampled earthquake. `lost` is at first, and `finish` has each repair's end.

    In stages, repairs are timed from when the last part is cut loose.
    """

    damage: Damage
    lost: Array
    repair_cost: Array
    outages: Outages | None = None
    finish: Array | None = None

    @property
    def followed(self) -> Outages:
        """Those of a simulation that has repairs."""
        assert self.outages is not None
        return self.outages


@dataclass(frozen=True, eq=False)
class Simulation:
    """Any two versions of the assets meet the same random numbers.

    An asset's costs are multiplied by `value`. Each MWh not served costs `value_of_lost_load`.
    """

    network: Network
    shaking: Fields
    policy: Policy | None
    seed: int
    value: float = 1.0
    value_of_lost_load: float = 0.0
    correlation: Correlation = 0.0  # between all capacities, or by the assets' groups
    known_states: Array | None = None  # samples × assets, where more is known than the shaking and the curves
    retrofit: Retrofit = field(default_factory=dict)

    @cached_property
    def assets(self) -> tuple[Asset, ...]:
        return retrofitted(self.network.assets, self.retrofit)

    @cached_property
    def sampler(self) -> Sampler:
        loadings = factor_loadings(self.network.assets, self.correlation)
        return Sampler(loadings, self.shaking.weights.size, [self.seed, 5])

    @cached_property
    def crews(self) -> Crews | None:
        return Crews(self.network, self.policy) if self.policy else None

    @cached_property
    def functionalities(self) -> Array:
        return state_table(self.network.assets, "functionality")

    @cached_property
    def costs(self) -> Array:
        return self.value * state_table(self.network.assets, "cost")

    def states_of(self, column: int, asset: Asset) -> Array:
        """The state in each sample, with 0 for undamaged, of an asset in that place."""
        return sampled_states(asset.reached(self.shaking.at(column)), self.sampler.capacities_of(column))

    @cached_property
    def states(self) -> Array:
        """Samples × assets."""
        if self.known_states is not None:
            return self.known_states
        states = np.zeros((self.shaking.weights.size, len(self.assets)), np.uint8)
        for column, asset in enumerate(self.assets):
            if asset.states:
                states[:, column] = self.states_of(column, asset)
        return states

    @cached_property
    def as_it_is(self) -> Consequences:
        return self.outcome(np.arange(len(self.states)), self.states)

    def outcome(self, rows: Array, states: Array, spares: int = 0) -> Consequences:
        """Of those states, with the repair times of those samples."""
        blocks = np.array_split(states, min(states.size // _AT_ONCE + 1, rows.size))
        cost = np.concatenate([look_up(self.costs, each).sum(axis=1) for each in blocks])
        out = listed(np.concatenate([look_up(self.functionalities < 1, each) for each in blocks]))
        reached = np.take_along_axis(states, out, axis=1)
        damage = Damage(out, reached, self.functionalities[out, reached])
        if self.crews is None:
            return Consequences(damage, self._lost_at_first(damage), cost)
        finish = self.crews.finishing_times(damage, self.sampler.repair_normals(rows, damage.assets), spares)
        outages = self.outages(self.network, damage, finish)
        return Consequences(damage, outages.lost[:, 0], cost, outages, finish)

    def _lost_at_first(self, damage: Damage) -> Array:
        return damage.lost(self.network)[:, 0]

    def outages(self, network: Any, damage: Damage, finish: Array) -> Outages:
        return follow_recovery(network, damage, finish)

    def lost_load_cost(self, consequences: Consequences) -> Array:
        outages = consequences.outages
        return self.value_of_lost_load * outages.energy if outages else np.zeros(consequences.lost.size)

    def money(self, consequences: Consequences) -> Array:
        return consequences.repair_cost + self.lost_load_cost(consequences)

    def importance(self) -> Array:
        """For each asset, the share of the expected loss of service that would go if it never failed."""
        weights, lost = self.shaking.weights, self.as_it_is.lost
        total = weights @ lost
        functionality = look_up(self.functionalities, self.states)
        shares = np.zeros(len(self.assets))
        for column in range(shares.size if total else 0):
            rows = np.flatnonzero((functionality[:, column] < 1) & (lost > 0))
            if rows.size:
                mended = np.where(np.arange(shares.size) == column, 1.0, functionality[rows])
                shares[column] = weights[rows] @ (lost[rows] - self.network.lost(mended)) / total
        return shares
