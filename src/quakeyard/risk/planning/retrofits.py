"""A simulated network with options made. It meets the same earthquakes, and the same random numbers."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from itertools import compress

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, located, unknown
from quakeyard.risk.intervals import Spread, weightiest
from quakeyard.risk.losses.sampled import MEASURES, Sampled
from quakeyard.risk.outages.consequences import Simulation
from quakeyard.risk.planning.options import Work, retrofit_of
from quakeyard.risk.planning.subjects import Pair, Subject
from quakeyard.risk.planning.weighing import Outages, outage_task, repairing_after, site_task
from quakeyard.systems.assets import kind_name
from quakeyard.work.tasks import progress, run_tasks

_COSTLY = 1_000_000  # samples × assets
_FEWEST = 8
_ROWS_TO_SCREEN = 150
_VAST, _FEW_OF_VAST = 5_000_000, 120  # samples × assets, and the samples on which spares are then weighed
_PIECES = 4  # into which the samples of a vast network are cut


class Retrofits(Subject):
    """Only the samples that the works change are solved again."""

    has_states = has_ceiling = True

    def __init__(self, simulation: Simulation) -> None:
        if not simulation.prices_outages and not simulation.costs.any():
            raise InputError(
                "nothing has a price. Give repair costs (for a facility, its value) or a value_of_lost_load."
            )
        self.simulation, self.assets = simulation, simulation.assets
        self.weights, self.annual = simulation.shaking.weights, simulation.shaking.annual
        self._columns = {asset.name: column for column, asset in enumerate(self.assets)}
        self._changes = lru_cache(None)(self._changes_of)
        self._outage_costs = lru_cache(8)(self._outage_costs_of)
        self._repairing = lru_cache(8)(partial(repairing_after, simulation))
        self._done = lru_cache(1)(self._done_of)
        is_lone_yard = len(simulation.region.sites) == 1 and simulation.region.yard_nodes
        self._is_costly = simulation.states.size > _COSTLY and not is_lone_yard
        self.rough_saving = self.saving_on_some if self._is_costly else None

    def prepare(self, works: Sequence[Work]) -> None:
        restoration = self.simulation.restoration
        for work in (each for each in works if each.changes_repairs):
            with located(f'option "{work.name}"'):
                if not work.spares and not self.simulation.region.yard_nodes:
                    raise InputError("a bypass, a tie or a mobile unit is for a yard with loads.")
                if not restoration:
                    raise InputError(
                        "a spare needs a restoration section, and a part that it can replace (see "
                        "spares_for)."
                    )
                if work.spares and not restoration.takes(kind_name(work.spare_kind)).any():
                    kinds = filter(None, restoration.spare_kinds[0])
                    raise InputError(
                        "a spare needs a part that it can replace (see spares_for): "
                        f"{unknown('kind of part', work.spare_kind, kinds)}"
                    )
                if work.tie or work.bypass:
                    self._repairing((work,))

    def _solver(self, works: Sequence[Work]) -> Simulation:
        return self._repairing(tuple(work for work in works if work.changes_repairs))

    def _done_of(self, works: tuple[Work, ...]) -> Sampled:
        return Sampled(replace(self._solver(works), retrofit=retrofit_of(works)), beside=self.simulation)

    def after(self, works: Sequence[Work]) -> Sampled:
        return self._done(tuple(works)) if works else Sampled(self.simulation)

    def spreads(self, options: list[Work]) -> tuple[Spread, Spread]:
        after, money = self._done(tuple(options)).again, MEASURES["total_cost"]
        before = replace(after, simulation=self.simulation)
        return before.spread(money, self.loss_terms([])), after.spread(money, self.loss_terms(options))

    def _sites_of(self, work: Work) -> frozenset[int]:
        return frozenset(
            self.simulation.region.homes[[self._columns[name] for name in work.curves], 0].tolist()
        )

    @property
    def _is_by_site(self) -> bool:
        return len(self.simulation.region.holdings) >= (2 if self._is_costly else 5)

    def neighbours_among(self, works: Sequence[Work]) -> Callable[[Work], Sequence[Work]]:
        at_site = defaultdict[int, list[Work]](list)
        for work in works:
            for site in self._sites_of(work):
                at_site[site].append(work)

        def neighbours(work: Work) -> Sequence[Work]:
            if work.changes_repairs or not self._is_by_site:
                return works
            return [each for site in self._sites_of(work) for each in at_site[site]]

        return neighbours

    @cached_property
    def _outages(self) -> Outages:
        return Outages(self.simulation)

    @property
    def _is_vast(self) -> bool:
        return self.simulation.states.size > _VAST

    def savings_beside(self, label: str, pairs: Sequence[Pair]) -> Array:
        """Among many yards, work on parts is judged at their own sites, with the rest undamaged."""
        if not self._is_by_site:
            return super().savings_beside(label, pairs)
        on_repairs = np.array([work.changes_repairs for work, _ in pairs], bool)
        saved = np.zeros(len(pairs))
        saved[~on_repairs] = self._at_own_sites(label, list(compress(pairs, ~on_repairs)))
        weigh = self._on_few if self._is_vast else self._on_some
        saved[on_repairs] = weigh(f"{label}: spares", list(compress(pairs, on_repairs)))
        return saved

    def _at_own_sites(self, label: str, pairs: Sequence[Pair]) -> Array:
        numbers = defaultdict[frozenset[int], list[int]](list)
        for number, (work, _) in enumerate(pairs):
            numbers[self._sites_of(work)].append(number)
        homes, tasks = self.simulation.region.homes[:, 0], []
        for sites, own in numbers.items():
            cases = [
                (
                    self._changed([each for each in beside if not sites.isdisjoint(self._sites_of(each))]),
                    self._changes(work),
                )
                for work, beside in (pairs[number] for number in own)
            ]
            tasks.append(site_task(self._outages, np.flatnonzero(np.isin(homes, list(sites))), cases))
        saved = np.zeros(len(pairs))
        for own, found in zip(numbers.values(), run_tasks(label, tasks), strict=True):
            saved[own] = found
        return saved

    def _on_some(self, label: str, pairs: Sequence[Pair]) -> list[float]:
        """Each on some of the samples that it changes."""
        share = _ROWS_TO_SCREEN / len(self.simulation.states)
        return [
            self.saving_on_some(list(beside), [*beside, work], share).sum()
            for work, beside in progress(label, pairs)
        ]

    def _on_few(self, label: str, pairs: Sequence[Pair]) -> list[float]:
        """All on a few samples that stand for the rest, as no set of works can be solved in all of them."""
        weights = self.simulation.shaking.weights
        rows, stands_for = weightiest(weights * self.simulation.as_it_is.outage_cost, _FEW_OF_VAST)
        states_after = lru_cache(2)(lambda works: self._states_after(works, rows))
        tasks = {}
        for works in (
            each for work, beside in pairs for each in (frozenset(beside), frozenset((*beside, work)))
        ):
            in_order = sorted(works, key=lambda work: work.name)
            states = states_after(tuple(work for work in in_order if work.curves))
            tasks[works] = outage_task(self._outages, in_order, rows, states)
        found = run_tasks(label, list(tasks.values()))
        costs = {works: weights[rows] * stands_for @ own for works, own in zip(tasks, found, strict=True)}
        return [costs[frozenset(beside)] - costs[frozenset((*beside, work))] for work, beside in pairs]

    def _changes_of(self, option: Work) -> dict[int, Array]:
        """The states of the assets that it changes, by their columns."""
        columns = {self._columns[name]: curves for name, curves in option.curves.items()}
        return {
            column: self.simulation.states_of(column, self.assets[column].with_curves(curves))
            for column, curves in columns.items()
        }

    def _changed(self, options: Sequence[Work]) -> dict[int, Array]:
        return {column: states for option in options for column, states in self._changes(option).items()}

    def _differences(self, first: Sequence[Work], second: Sequence[Work]) -> tuple[Array, Array]:
        """What the second saves on repairs in each sample, and the samples whose outage it may change."""
        simulation = self.simulation
        states, costs, is_out = simulation.states, simulation.costs, simulation.functionalities < 1
        old, new = self._changed(first), self._changed(second)
        saved, differs = np.zeros(len(states)), np.zeros(len(states), bool)
        for column in sorted(
            column for column in old.keys() | new.keys() if old.get(column) is not new.get(column)
        ):
            before, after = old.get(column, states[:, column]), new.get(column, states[:, column])
            saved += costs[column, before] - costs[column, after]
            differs |= (before != after) & (is_out[column, before] | is_out[column, after])
        jobs = simulation.as_it_is.jobs
        for work in (
            each for each in set(first) ^ set(second) if each.changes_repairs and simulation.restoration
        ):
            wants = simulation.restoration.takes(kind_name(work.spare_kind)) if work.spares else is_out  # type: ignore[union-attr]
            differs[jobs.rows[wants[jobs.assets, jobs.states]]] = True
            for column, changed in new.items():
                differs |= wants[column, changed]
        return saved, np.flatnonzero(differs & simulation.prices_outages)

    def _states_after(self, options: Sequence[Work], rows: Array) -> Array:
        states = self.simulation.states[rows]
        for column, changed in self._changed(options).items():
            states[:, column] = changed[rows]
        return states

    def _solved(self, options: Sequence[Work], rows: Array) -> Array:
        if not rows.size:
            return np.zeros(0)
        states = self._states_after(options, rows)
        if states.size <= _VAST:
            return self._solver(options).outcome(rows, states).outage_cost
        pieces = zip(np.array_split(rows, _PIECES), np.array_split(states, _PIECES), strict=True)
        tasks = [outage_task(self._outages, options, *piece) for piece in pieces]
        return np.concatenate(run_tasks("Following a year of the plan", tasks))

    def _outage_costs_of(self, options: tuple[Work, ...]) -> Array:
        costs = self.simulation.as_it_is.outage_cost
        _, rows = self._differences((), options)
        costs[rows] = self._solved(options, rows)
        return costs

    def loss_terms(self, options: list[Work]) -> Array:
        repairs = self.simulation.as_it_is.repair_cost - self._differences((), options)[0]
        return self.simulation.shaking.weights * (repairs + self._outage_costs(tuple(options)))

    def saving_on_some(self, first: list[Work], second: list[Work], share: float) -> Array:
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
