"""Whatever a plan can improve, and how sure it is that a set of options repays."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError
from quakeyard.fragility.curves import Curve, Draws, FixedProbability
from quakeyard.fragility.realizations import draws_for
from quakeyard.fragility.states import states_of
from quakeyard.risk.intervals import Coverage, Spread, rate_spread
from quakeyard.risk.losses.exact import OfLogic, OfRoom
from quakeyard.risk.losses.results import Method
from quakeyard.risk.planning.options import Work, everything, retrofit_of
from quakeyard.risk.planning.plans import Saving, Selection, make_plan
from quakeyard.risk.planning.refits import replaced, replaced_states
from quakeyard.risk.planning.scheduling import Tail
from quakeyard.risk.portfolio.portfolio import TAIL_PERIOD
from quakeyard.risk.quadrature import seismic_quadrature
from quakeyard.risk.rooms import Room
from quakeyard.systems.assets import Asset, curves_of, retrofitted
from quakeyard.systems.logic.system_curve import components_of, with_curves
from quakeyard.systems.names import failing_curve
from quakeyard.work.tasks import progress

_VERY_MANY = 500  # works, among which those that are far from paying are weighed alone
_FEW_WORKS = 12
Pair = tuple[Work, Sequence[Work]]  # a work, and those beside which it is weighed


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

    weights: Array | None = None  # of its samples
    annual = True

    def refitted(self, asset: Asset, curve: Curve, name: str, fails_at: str | None) -> Asset:
        """The asset once it has that curve."""
        if self.has_states and len(asset.states) > 1:
            if fails_at:
                raise InputError("fails_at is for a system. Here the parts keep their damage states.")
            new = asset.with_curves(list(states_of(curve).values()))
            return asset.with_curves(replaced_states(asset.curves, new.curves))
        new_curve = replaced(asset.curves[0], failing_curve(curve, name, fails_at))
        if len(asset.states) == 1:
            return asset.with_curves([new_curve])
        return replace(asset, states=(replace(asset.states[0], curve=new_curve),))

    def prepare(self, works: Sequence[Work]) -> None:
        """Called once, with all that may be done."""
        if any(work.spares or work.mobile_rating for work in works):
            raise InputError(
                "a spare shortens a repair, and this has no repair times. Draw a yard with loads."
            )
        if any(work.bypass or work.tie for work in works):
            raise InputError("a bypass or a tie is for a yard with loads.")

    def loss(self, works: Sequence[Work]) -> float:
        return float(self.loss_terms(list(works)).sum())

    def savings_beside(self, label: str, pairs: Sequence[Pair]) -> Array:
        return np.array(
            [self.loss(beside) - self.loss([*beside, work]) for work, beside in progress(label, pairs)]
        )

    def neighbours_among(self, works: Sequence[Work]) -> Callable[[Work], Sequence[Work]]:
        """For any work, those of some others that can change what it is counted to save."""
        return lambda _: works

    def savings(self, works: Sequence[Work], worth: float) -> Array:
        """What each is counted to save. Works may gain or lose by each other, so it is the mean of its saving
        alone and beside all the others that look worth their cost.
        """
        named = {work.name: work for work in works}

        def earlier(work: Work) -> list[Work]:
            return list(
                dict.fromkeys(each for name in work.after for each in (*earlier(named[name]), named[name]))
            )

        def company(work: Work) -> list[Work]:
            others = [
                each
                for each in neighbours(work)
                if each is not work and each.curves.keys().isdisjoint(work.curves)
            ]
            return list(
                dict.fromkeys([*(each for each in others if work not in earlier(each)), *earlier(work)])
            )

        alone = self.savings_beside("Weighing options", [(work, earlier(work)) for work in works])
        likely = dict[Work, None]()
        taken = set[str]()
        for index in np.argsort(
            [work.cost - worth * saved for work, saved in zip(works, alone, strict=True)]
        ):
            work = works[index]
            if taken.isdisjoint(work.curves) and (
                worth * alone[index] > work.cost / 3 or len(works) <= _FEW_WORKS
            ):
                likely[work] = None
                taken.update(work.curves)
        neighbours = self.neighbours_among([*likely])
        is_hopeless = (len(works) > _VERY_MANY) & (worth * alone < [work.cost / 10 for work in works])
        beside = alone.copy()
        hopeful = [(work, company(work)) for work in compress(works, ~is_hopeless)]
        beside[~is_hopeless] = self.savings_beside("Weighing options together", hopeful)
        return (alone + beside) / 2

    def by_event(self, works: Sequence[Work]) -> Array:
        """Its loss in each sample."""
        assert self.weights is not None
        return self.loss_terms(list(works)) / np.maximum(self.weights, 1e-300)

    def tail(self, works: Sequence[Work]) -> Tail:
        if self.weights is None:
            raise InputError("the worst earthquakes are known only where earthquakes are sampled.")
        before = self.by_event([])
        changes = np.array([self.by_event([work]) - before for work in works])
        return Tail(self.weights, before, changes, TAIL_PERIOD)

    @abstractmethod
    def after(self, works: Sequence[Work]) -> Method:
        """Its losses with those done."""

    @abstractmethod
    def loss_terms(self, options: list[Work]) -> Array:
        """Its loss with those options made, as one term for each sample."""

    @abstractmethod
    def spreads(self, options: list[Work]) -> tuple[Spread, Spread]:
        """Its loss as it is, and with those options, in the same realizations."""

    def plan(self, options: Sequence[Work], budget: float, worth: float) -> Selection:
        only_curves = not any(option.changes_repairs and not option.spares for option in options)
        one_kind = {option.spare_kind for option in options if option.spares} <= {"transformer"}
        ceiling = everything(options, self.assets) if self.has_ceiling and only_curves and one_kind else None
        return make_plan(options, budget, self.loss_terms, ceiling, self.rough_saving, worth)

    def payback(self, plan: Selection, options: Sequence[Work], names: Mapping[int, str]) -> Payback | None:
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
    has_ceiling = True

    def __init__(self, method: OfLogic) -> None:
        self._method, self._curve, self._hazard = method, method.supply.curve, method.hazard
        self._loss, self.annual = method.stakes["total_cost"], method.annual
        if not self._loss > 0:
            raise InputError("a plan for a system needs its loss: the cost of one failure.")
        self.assets = components_of(self._curve)

    def after(self, works: Sequence[Work]) -> OfLogic:
        improved = replace(self._method.supply, system=with_curves(self._curve, retrofit_of(works)))
        return OfLogic(improved, self._hazard, self.annual, self._method.repair)

    def loss_terms(self, options: list[Work]) -> Array:
        return np.array([self._loss * self.after(options).rate])

    def spreads(self, options: list[Work]) -> tuple[Spread, Spread]:
        improved = with_curves(self._curve, retrofit_of(options))
        draws = draws_for([self._curve, improved])
        return self._spread(self._curve, draws), self._spread(improved, draws)

    def _spread(self, curve: Curve, draws: Draws) -> Spread:
        rates = rate_spread(curve, self._hazard, seismic_quadrature(curve, self._hazard), draws)
        return replace(rates, values=self._loss * rates.values)


class RoomSubject(Subject):
    """An option changes the chance that items overturn or slide off."""

    def __init__(self, method: OfRoom) -> None:
        self._room, self._name = method.room, method.names[0]
        self.assets, self.annual = method.room.assets, method.annual

    def after(self, works: Sequence[Work]) -> OfRoom:
        return OfRoom(self._improved(list(works)), self._name)

    def _improved(self, options: list[Work]) -> Room:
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

    def loss_terms(self, options: list[Work]) -> Array:
        return self._improved(options).annual_losses().sum(keepdims=True)

    def spreads(self, options: list[Work]) -> tuple[Spread, Spread]:
        improved = self._improved(options)
        draws = draws_for(curves_of([*self.assets, *improved.assets]))
        return self._room.spread(draws), improved.spread(draws)
