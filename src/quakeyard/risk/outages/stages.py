"""Recovery in stages: breakers trip, operators switch, crews cut loose and bypass, and then they repair."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.risk.outages.consequences import Simulation
from quakeyard.risk.outages.restoration import Crews, Damage, Outages, Policy, first_served, follow_recovery
from quakeyard.systems.assets import Network
from quakeyard.systems.yards.one_line import Stage
from quakeyard.systems.yards.yard import LoadedYard


class StagedNetwork(Network, Protocol):
    def lost_at(self, stage: Stage, failed: Array) -> Array:
        """The service lost at that stage, for each row of failed assets."""


@dataclass(frozen=True)
class Staging:
    """In hours. Each of so many `crews` cuts loose one part in `cutting`. With None, all are cut at once."""

    switched_at: float
    cutting: float
    crews: int | None = None


@dataclass(frozen=True)
class Stores:
    """What a yard has at hand. `lead_times` has the hours that each asset's replacement takes to arrive."""

    lead_times: Array
    spares: Mapping[str, int] = field(default_factory=dict)  # by kind
    mobile_time: float | None = None  # until its mobile transformer is connected, if it has one


class YardCrews(Crews):
    """They mend first what the load needs, and the quickest of that. Spares go out in the same order."""

    def __init__(self, yard: LoadedYard, crews: int | None, stores: Stores) -> None:
        super().__init__(yard, Policy(crews))
        self._yard, self._stores = yard, stores
        self._kinds = np.array([asset.kind for asset in yard.assets])
        # Each asset's place in the queue by arrival and then by work: with its part at hand, and on order.
        waits = np.append(np.zeros(len(yard.assets)), stores.lead_times)
        self._ranks = np.lexsort((np.tile(self._means[:, 1], 2), waits)).argsort().reshape(2, -1)

    def _needed(self, out: Array) -> Array:
        """From the slowest job to the quickest, each is put off if the load can do without it."""
        order = np.argsort((self._means[:, 1] + self._stores.lead_times)[out], axis=1, kind="stable")
        ordered = np.take_along_axis(out, order, axis=1)
        needed = np.zeros(out.shape, bool)
        np.put_along_axis(
            needed, order, self._yard.lost_in_turn(ordered, ordered >= 0, deferring=True) > 0, axis=1
        )
        return needed

    def finishing_times(self, damage: Damage, normals: Array | None, more_spares: int) -> Array:
        out = damage.assets
        urgency = np.where(out < 0, 2, np.where(self._needed(out), 0, 1))
        arrivals = self._stores.lead_times[out]
        if self._stores.spares:
            by_need = np.argsort(urgency * self._ranks.size + self._ranks[0, out], axis=1)
            for kind, count in self._stores.spares.items():
                wants = (out >= 0) & (self._kinds == kind)[out] & (arrivals > 0)
                arrivals[first_served(wants, by_need, count)] = 0.0
        order = np.argsort(
            urgency * self._ranks.size + self._ranks[np.sign(arrivals).astype(int), out], axis=1
        )
        return self._in_turn(order, out >= 0, arrivals, self._durations(damage, normals)[1])

    def with_mobile(self, damage: Damage, finish: Array) -> tuple[Damage, Array]:
        """A mobile unit stands in for a transformer that the load needs, from its time until the repair."""
        if (connected_at := self._stores.mobile_time) is None:
            return damage, finish
        out, rows = damage.assets, np.arange(len(finish))
        is_late = (out >= 0) & (self._kinds == "transformer")[out] & (finish > connected_at)
        job = np.argmax(is_late * (1 + finish + 1e9 * self._needed(out)), axis=1)
        sent = is_late[rows, job]
        out = np.column_stack([out, np.where(sent, out[rows, job] + len(self._kinds), -1)])
        finish = np.column_stack([finish, finish[rows, job] * sent])
        finish[rows[sent], job[sent]] = connected_at
        return Damage(out, np.ones(out.shape, np.uint8), np.zeros(out.shape)), finish


@dataclass(frozen=True, eq=False, kw_only=True)
class StagedSimulation(Simulation):
    """With `stores` it is one yard, which has its own crews. Otherwise the policy's crews do the repairs."""

    network: StagedNetwork = field(kw_only=False)
    staging: Staging
    stores: Stores | None = None

    @cached_property
    def crews(self) -> Crews | None:
        if self.stores and isinstance(self.network, LoadedYard):
            return YardCrews(self.network, self.staging.crews, self.stores)
        return super().crews

    def _lost_at_first(self, damage: Damage) -> Array:
        return self.network.lost_at("breakers", self._failed(damage))

    def _failed(self, damage: Damage) -> Array:
        failed = np.zeros((len(damage.assets), len(self.network.assets) + 1), bool)
        np.put_along_axis(failed, damage.assets, True, axis=1)
        return failed[:, :-1]

    def outages(self, network: StagedNetwork, damage: Damage, finish: Array) -> Outages:
        """The first two steps are those of breakers and of switches. `network` may count in another unit."""
        failed, staging = self._failed(damage), self.staging
        first = [network.lost_at(stage, failed) for stage in ("breakers", "switches")]
        rounds = np.ceil(failed.sum(axis=1) / staging.crews) if staging.crews else failed.any(axis=1)
        cut_at = staging.switched_at + staging.cutting * np.asarray(rounds)
        if isinstance(self.crews, YardCrews):
            damage, finish = self.crews.with_mobile(damage, finish)
        repairs = follow_recovery(network, damage, finish)
        starts = np.tile([0.0, staging.switched_at], (len(failed), 1))
        return Outages(
            np.hstack([starts, cut_at[:, None] + repairs.times]), np.column_stack([*first, repairs.lost])
        )
