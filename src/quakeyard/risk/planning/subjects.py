"""Whatever a plan can improve, and how sure it is that a set of options repays."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.fragility.curves import Curve, Draws, FixedProbability
from quakeyard.fragility.realizations import draws_for
from quakeyard.hazard.curve import HazardCurve
from quakeyard.risk.intervals import Coverage, Spread, rate_spread
from quakeyard.risk.planning.options import Option, everything, retrofit_of
from quakeyard.risk.planning.plans import Plan, Saving, make_plan
from quakeyard.risk.quadrature import seismic_quadrature
from quakeyard.risk.rates import failure_rate
from quakeyard.risk.rooms import Room
from quakeyard.systems.assets import Asset, curves_of, retrofitted
from quakeyard.systems.logic.system_curve import SystemCurve, components_of, with_curves


@dataclass(frozen=True)
class Payback(Coverage):
    """Intervals for a set of options: of the loss as things are, of what the set avoids, and of its benefit
    over its cost.
    """

    options: list[str]
    loss: list[float]
    avoided: list[float]
    benefit_cost_ratio: list[float]
    chance_of_repaying: float


class Subject(ABC):
    """Unless it `has_states`, a new curve is all the ways in which one of its assets can fail."""

    assets: Sequence[Asset]
    has_states = False
    has_ceiling = False  # whether no set of options can beat the best curve of each asset and all the spares
    rough_saving: Saving | None = None

    @abstractmethod
    def loss_terms(self, options: list[Option]) -> Array:
        """Its loss with those options made, as one term for each sample."""

    @abstractmethod
    def spreads(self, options: list[Option]) -> tuple[Spread, Spread]:
        """Its loss as it is, and with those options, in the same realizations."""

    def plan(self, options: Sequence[Option], budget: float, worth: float) -> Plan:
        ceiling = everything(options, self.assets) if self.has_ceiling else None
        return make_plan(options, budget, self.loss_terms, ceiling, self.rough_saving, worth)

    def payback(self, plan: Plan, options: Sequence[Option], names: Mapping[int, str]) -> Payback | None:
        """Of the set that is recommended or, if none is, of the one that comes nearest to repaying."""
        if len(plan.frontier) < 2:
            return None
        judged = max(plan.frontier[1:], key=lambda each: each.avoided / each.cost)
        judged = plan.recommended if plan.recommended and plan.recommended.options else judged
        before, after = self.spreads([option for option in options if option.name in judged.options])
        if before.is_known:
            return None
        saving = replace(before, values=before.values - after.values, curves=[*before.curves, *after.curves])
        saving = saving.with_sampling_error(judged.avoided, judged.standard_error)
        per_cost = (plan.worth or 1.0) / judged.cost
        return Payback(
            **vars(saving.coverage(names, present=before.curves)),
            options=judged.options,
            loss=before.with_sampling_error(plan.loss, plan.loss_standard_error).fractiles(),
            avoided=saving.fractiles(),
            benefit_cost_ratio=[per_cost * each for each in saving.fractiles()],
            chance_of_repaying=saving.chance_above(1 / per_cost),
        )


class SystemSubject(Subject):
    """Each failure of the system costs `loss`."""

    has_ceiling = True

    def __init__(self, curve: SystemCurve, hazard: HazardCurve, loss: float) -> None:
        self._curve, self._hazard, self._loss = curve, hazard, loss
        self.assets = components_of(curve)

    def loss_terms(self, options: list[Option]) -> Array:
        return np.array(
            [self._loss * failure_rate(with_curves(self._curve, retrofit_of(options)), self._hazard)]
        )

    def spreads(self, options: list[Option]) -> tuple[Spread, Spread]:
        improved = with_curves(self._curve, retrofit_of(options))
        draws = draws_for([self._curve, improved])
        return self._spread(self._curve, draws), self._spread(improved, draws)

    def _spread(self, curve: Curve, draws: Draws) -> Spread:
        rates = rate_spread(curve, self._hazard, seismic_quadrature(curve, self._hazard), draws)
        return replace(rates, values=self._loss * rates.values)


class RoomSubject(Subject):
    """An option changes the chance that items overturn or slide off."""

    def __init__(self, room: Room) -> None:
        self._room, self.assets = room, room.assets

    def _improved(self, options: list[Option]) -> Room:
        """A single curve goes to an item's first mode that costs anything."""
        curves = dict(retrofit_of(options))
        for asset in self.assets:
            if asset.name in curves and len(curves[asset.name]) < len(asset.states):
                costly = next((state for state in asset.states if state.cost), asset.states[0])
                curves[asset.name] = [
                    curves[asset.name][0] if state is costly else FixedProbability(0)
                    for state in asset.states
                ]
        return self._room.with_assets(retrofitted(self.assets, curves))

    def loss_terms(self, options: list[Option]) -> Array:
        return self._improved(options).annual_losses().sum(keepdims=True)

    def spreads(self, options: list[Option]) -> tuple[Spread, Spread]:
        improved = self._improved(options)
        draws = draws_for(curves_of([*self.assets, *improved.assets]))
        return self._room.spread(draws), improved.spread(draws)
