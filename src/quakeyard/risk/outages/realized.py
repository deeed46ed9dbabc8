"""A simulation in a few realizations of its curves, on the samples that matter most."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from quakeyard.files.arrays import Array
from quakeyard.fragility.curves import Draws
from quakeyard.fragility.realizations import FEW, draws_for, mean_and_realized, unknowns
from quakeyard.hazard.curve import branches_of
from quakeyard.risk.intervals import Spread, anchored, branch_factors, weightiest
from quakeyard.risk.outages.consequences import Consequences, Simulation
from quakeyard.systems.assets import curves_of
from quakeyard.systems.damage import distinct_rows, sampled_states

_MOST_ROWS, _FEWEST_ROWS = 250, 50
_LEVELS, _SPAN = 200, 1000  # of a class's table, and the ratio of its strongest to its weakest
_MOST_STATES = 600_000  # of one realization
_MANY_ASSETS = 1000

Measure = Callable[[Consequences], Array]


@dataclass(frozen=True, eq=False)
class Realized:
    """The `rows` of a simulation that are solved again, and how many samples each `stands_for`."""

    simulation: Simulation
    draws: Draws
    rows: Array
    stands_for: Array

    @cached_property
    def _solved(self) -> tuple[Consequences, Array]:
        """Each distinct outcome, and which it is for the mean curves and each realization (those × rows)."""
        simulation, rows = self.simulation, self.rows
        states = np.tile(simulation.states[rows], (1 + FEW, 1, 1))
        for columns, edges, reached in _uncertain_classes(simulation, self.draws):
            for column in columns:
                levels = np.searchsorted(edges, simulation.shaking.at(column)[rows])
                capacities = simulation.sampler.capacities_of(column)[rows]
                chances = simulation.on_ground(column, simulation.assets[column], reached[:, :, levels], rows)
                states[:, :, column] = sampled_states(chances, capacities)
        states = np.concatenate(states)
        samples = np.tile(rows, 1 + FEW)
        firsts, alike = distinct_rows(states, samples)
        return simulation.outcome(samples[firsts], states[firsts]), alike.reshape(1 + FEW, -1)

    def spread(self, measure: Measure, terms: Array) -> Spread:
        """Of a measure's mean, which is the sum of those `terms` over all the samples."""
        shaking, curves = self.simulation.shaking, curves_of(self.simulation.assets)
        weights, factors = np.ones(1), np.ones((terms.size, 1))
        if shaking.hazard is not None:
            weights = branches_of(shaking.hazard)[1]
            factors = branch_factors(shaking.hazard, shaking.at(0))
        means = np.tile(terms @ factors, (FEW, 1))
        if self.rows.size:
            outcomes, alike = self._solved
            rough_terms = measure(outcomes)[alike] * shaking.weights[self.rows] * self.stands_for
            means = anchored(rough_terms @ factors[self.rows], means[0])
        return Spread(means, weights, curves, self.draws)

    def sampled_spread(self, measure: Measure) -> Spread:
        """With the sampling's own error. No mean over one earthquake exceeds its worst sample."""
        shaking, values = self.simulation.shaking, measure(self.simulation.as_it_is)
        worst = max(values.max(), measure(self._solved[0]).max() if self.rows.size else 0)
        most = np.inf if shaking.annual else worst
        spread = self.spread(measure, shaking.weights * values)
        return spread.with_sampling_error(*shaking.total(values), most)


def realized(simulation: Simulation, improved: Simulation | None = None) -> Realized:
    """Some rows go by the service that they lose, and as many by the damage that they may have.

    The same realizations and rows serve an `improved` version. Damage that is known has none.
    """
    versions = [simulation, improved] if improved else [simulation]
    draws = draws_for([curve for each in versions for curve in curves_of(each.assets)], FEW)
    if not draws or simulation.known_states is not None:
        return Realized(simulation, {}, np.zeros(0, int), np.zeros(0))
    lost = simulation.as_it_is.lost
    damages = [_possible_damage(each, draws) for each in versions]
    harms = simulation.shaking.weights * np.array([lost, *damages])
    sizes = (harms / np.maximum(harms.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0)
    # In this order, every degree of damage gets its share of the rows.
    order = np.lexsort((np.sum(damages, axis=0), lost > 0))
    count = int(np.clip(_MOST_STATES // len(simulation.assets), _FEWEST_ROWS, _MOST_ROWS))
    rows, stands_for = weightiest(sizes[order], count)
    return Realized(simulation, draws, order[rows], stands_for)


def _uncertain_classes(simulation: Simulation, draws: Draws) -> Iterator[tuple[list[int], Array, Array]]:
    """For assets that have the same uncertain curves: their columns, edges that cut the shaking into levels,
    and `mean_and_realized` at each level. What that blurs cancels in the ratio to the mean.
    """
    classes = defaultdict[tuple[int, ...], list[int]](list)
    for column, asset in enumerate(simulation.assets):
        classes[tuple(map(id, asset.curves))].append(column)
    for columns in classes.values():
        curves = simulation.assets[columns[0]].curves
        if not unknowns(*curves):
            continue
        strongest = max(simulation.shaking.at(column).max() for column in columns)
        if strongest > 0:
            levels = np.append(0, np.geomspace(strongest / _SPAN, strongest, _LEVELS))
            yield columns, (levels[:-1] + levels[1:]) / 2, mean_and_realized(curves, levels, draws)


def _possible_damage(simulation: Simulation, draws: Draws) -> Array:
    """The count of states that each sample reaches.

    An uncertain one counts by how far the asset's capacity lies from its weakest curve toward its strongest.
    Among many assets, that is done for some of each class.
    """
    counts, stride = simulation.states.sum(axis=1, dtype=float), 1 + len(simulation.assets) // _MANY_ASSETS
    for columns, edges, reached in _uncertain_classes(simulation, draws):
        scores = ndtri(np.clip(reached, 1e-15, 1 - 1e-15))
        weakest = scores.max(axis=1)
        widths = np.maximum(weakest - scores.min(axis=1), 1e-9)
        for column in columns[::stride]:
            levels = np.searchsorted(edges, simulation.shaking.at(column))
            capacities = ndtri(simulation.sampler.capacities_of(column))
            shares = np.clip((weakest[:, levels] - capacities) / widths[:, levels], 0, 1)
            counts += shares.sum(axis=0) - simulation.states[:, column]
    return np.maximum(counts, 0)
