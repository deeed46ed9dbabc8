"""Repairs after an earthquake: who is mended when, and what goes unserved meanwhile."""

from dataclasses import dataclass

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, listing, require_range, unknown
from quakeyard.systems.assets import Asset, Network, state_table

ORDERS = ("importance", "quickest")
SPARE_KINDS = ("transformer", "power transformer")


@dataclass(frozen=True)
class Policy:
    """How repairs are made. Times are in hours, and `crews=None` means as many as are needed.

    `order` is "importance" (the most service regained per hour of repair first), "quickest", or names
    to mend first. A spare replaces a transformer's repair if fitting it is quicker.
    """

    crews: int | None = None
    spares: int = 0
    spare_time: float = 72.0
    order: str | tuple[str, ...] = "importance"
    spares_for: frozenset[str] | None = None

    def __post_init__(self) -> None:
        require_range("crews", 1 if self.crews is None else self.crews, 1)
        require_range("spares", self.spares, 0)
        require_range("spare_time", self.spare_time, 0)
        if isinstance(self.order, str) and self.order not in ORDERS:
            raise unknown("repair order", self.order, ORDERS)

    def takes_spare(self, asset: Asset) -> bool:
        return asset.kind.lower() in SPARE_KINDS if self.spares_for is None else asset.name in self.spares_for


@dataclass(frozen=True)
class Outages:
    """In each sample, `lost[:, j]` goes unserved from `times[:, j]` to `times[:, j + 1]`."""

    times: Array
    lost: Array

    @property
    def energy(self) -> Array:
        """MWh not served."""
        return (self.lost * np.diff(self.times, axis=1)).sum(axis=1)

    @property
    def restored_at(self) -> Array:
        return np.where(self.lost > 0, self.times[:, 1:], 0.0).max(axis=1)

    def lost_at(self, hours: Array) -> Array:
        """Samples × hours."""
        padded = np.column_stack([self.lost, np.zeros(len(self.lost))])
        return np.column_stack(
            [padded[np.arange(len(padded)), (self.times[:, 1:] <= hour).sum(axis=1)] for hour in hours]
        )


@dataclass(frozen=True)
class Damage:
    """In each sample, the assets that have lost functionality, padded with −1, and their states."""

    assets: Array
    states: Array
    functionality: Array

    def lost(self, network: Network, wanted: Array | None = None) -> Array:
        """At each `wanted` step, by default the first, what is lost while the assets from there on are out.

        A sample ends at the first step at which nothing is lost.
        """
        if wanted is None:
            wanted = np.broadcast_to(np.arange(self.assets.shape[1]) == 0, self.assets.shape)
        if quicker := getattr(network, "lost_in_turn", None):
            return quicker(self.assets, wanted)
        lost = np.zeros(wanted.shape)
        is_waiting = np.ones(len(wanted), bool)
        for step in range(wanted.shape[1]):
            if (rows := np.flatnonzero(is_waiting & wanted[:, step])).size:
                working = np.ones((rows.size, len(network.assets) + 1))
                np.put_along_axis(working, self.assets[rows, step:], self.functionality[rows, step:], axis=1)
                lost[rows, step] = network.lost(working[:, :-1])
                is_waiting[rows] = lost[rows, step] > 0
        return lost


class Crews:
    """Repairs under one policy. Crews go only to what has lost functionality."""

    def __init__(self, network: Network, policy: Policy) -> None:
        self._network, self._policy, assets = network, policy, network.assets
        means = state_table(assets, "repair")
        is_out = state_table(assets, "functionality") < 1
        if untimed := [assets[row].name for row in np.flatnonzero((np.isnan(means) & is_out).any(axis=1))]:
            raise InputError(f"restoration needs a repair time for {listing(untimed)}.")
        self._means = np.maximum(np.nan_to_num(means), 1e-9)
        self._spreads = np.sqrt(np.log1p((state_table(assets, "repair_deviation") / self._means) ** 2))
        self.takes_spare = np.array([policy.takes_spare(asset) for asset in assets])
        self._stakes, self._listed = np.full(len(assets), np.nan), np.full(len(assets), len(assets))
        columns = {asset.name: column for column, asset in enumerate(assets)}
        for position, name in enumerate(() if isinstance(policy.order, str) else policy.order):
            if name not in columns:
                raise unknown("part to repair", name, columns)
            self._listed[columns[name]] = position

    def _at_stake(self, assets: Array) -> Array:
        """What is lost if each of them alone is out."""
        if (fresh := np.unique(assets[(assets >= 0) & np.isnan(self._stakes[assets])])[:, None]).size:
            self._stakes[fresh] = Damage(fresh, fresh, np.zeros(fresh.shape)).lost(self._network)
        return np.nan_to_num(self._stakes[assets])

    def _durations(self, damage: Damage, normals: Array | None) -> tuple[Array, Array]:
        """Each job's mean time, and its lognormal time. With no `normals`, that is the mean too."""
        mean, spread = self._means[damage.assets, damage.states], self._spreads[damage.assets, damage.states]
        return mean, mean if normals is None else mean * np.exp(spread * normals - spread**2 / 2)

    def finishing_times(self, damage: Damage, normals: Array | None, more_spares: int) -> Array:
        """A free crew takes the next job."""
        policy, out = self._policy, damage.assets >= 0
        mean, durations = self._durations(damage, normals)
        may_swap = out & self.takes_spare[damage.assets] & (mean > policy.spare_time)
        spares = policy.spares + more_spares
        if policy.crews is None and not (may_swap.any() and spares):
            return durations * out
        gain = np.zeros(mean.shape) if policy.order == "quickest" else self._at_stake(damage.assets) / mean
        order = np.lexsort((mean, -gain, self._listed[damage.assets], ~out), axis=1)
        durations = np.where(first_served(may_swap, order, spares), policy.spare_time, durations)
        return self._in_turn(order, out, np.zeros(out.shape), durations)

    def _in_turn(self, order: Array, is_job: Array, arrivals: Array, durations: Array) -> Array:
        from quakeyard.risk.outages.crew_kernel import (
            finishes,
        )  # it brings Numba, which reading a study does without

        crews = min(self._policy.crews or order.shape[1], order.shape[1])
        tables = map(np.ascontiguousarray, (order, is_job.sum(axis=1), arrivals, durations))
        return finishes(*tables, crews)


def first_served(wants: Array, order: Array, count: int) -> Array:
    """Of the jobs that want a spare, the first `count` in each row's order."""
    in_order = np.take_along_axis(wants, order, axis=1)
    gets = np.zeros(wants.shape, bool)
    np.put_along_axis(gets, order, in_order & (in_order.cumsum(axis=1) <= count), axis=1)
    return gets


def follow_recovery(network: Network, damage: Damage, finish: Array) -> Outages:
    """The service lost between one repair and the next, until none is."""
    order = np.argsort(np.where(finish > 0, finish, np.inf), axis=1, kind="stable")
    parts = np.where(finish > 0, damage.assets, -1), damage.states, damage.functionality, finish
    *in_turn, ends = (np.take_along_axis(each, order, axis=1) for each in parts)
    times = np.maximum.accumulate(np.column_stack([np.zeros(len(finish)), ends]), axis=1)
    return Outages(times, Damage(*in_turn).lost(network, np.diff(times, axis=1) > 0))
