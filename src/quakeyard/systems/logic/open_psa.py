"""Fault trees and event trees in the Open-PSA Model Exchange Format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations
from math import comb, prod

from quakeyard.files.errors import (
    InputError,
    collect_warnings,
    listing,
    located,
    require_positive,
    require_range,
    unknown,
    warn,
)
from quakeyard.files.markup import Element
from quakeyard.files.reading import AnyPath
from quakeyard.fragility.curves import Curve, FixedProbability
from quakeyard.systems.logic.event_trees import paths_of
from quakeyard.systems.logic.open_psa_files import REFERENCES, Model, definition_of, read_model, references
from quakeyard.systems.logic.open_psa_values import (
    common_cause_shares,
    content,
    contents,
    evaluate,
    truth,
    unsupported,
)
from quakeyard.systems.logic.parts import Component, Gate, Part, parallel, series
from quakeyard.systems.logic.structure import post_order
from quakeyard.systems.logic.system_curve import system_fragility

MISSION_TIME = 8760.0  # hours
_MOST_COMMON_CAUSES = 10_000
_SAMPLES = 1_000_000
_ARITIES = {"not": 1, "null": 1, "iff": 2, "imply": 2}
_OPERATORS = ("and", "or", "atleast", "xor", "nand", "nor", *_ARITIES)


@dataclass(frozen=True)
class _Phase:
    """A share of the mission, in which some house events are set."""

    name: str = ""
    share: float = 1.0
    houses: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class FaultTree:
    """A fault tree whose basic events keep their own probabilities unless they are given curves."""

    top: str
    _model: Model = field(repr=False)
    _mission_time: float = field(repr=False)
    _phases: tuple[_Phase, ...] = field(repr=False)

    @property
    def basic_events(self) -> list[str]:
        return [name for name, element in self._model.events.items() if element.tag.endswith("basic-event")]

    def probability(self) -> float:
        """The exact probability of the top event. A tree too large for that is sampled, with a warning."""
        return _probability(self.system())

    def sequences(self, initiating_event: str | None = None) -> dict[str, float]:
        """The exact probability of each sequence of the event tree, given its initiating event.

        Events that several branches share, and branches of success, are taken in full.
        """
        return {
            name: _probability(part) for name, part in self.sequence_systems(None, initiating_event).items()
        }

    def sequence_systems(
        self, curves: Mapping[str, Curve | Part] | None = None, initiating_event: str | None = None
    ) -> dict[str, Part]:
        """Each sequence as a system that "fails" when the sequence occurs. `curves` is as for `system`."""
        if len(self._phases) > 1:
            raise InputError(
                f"an event tree needs one phase. Pick one: {listing(each.name for each in self._phases)}."
            )
        curves = self._checked(curves)
        made = dict[str, Component]()
        (phase,) = self._phases
        paths = list(paths_of(self._model, initiating_event))
        if any(path.formulas for path in paths) and any(path.expressions for path in paths):
            raise InputError("an event tree cannot collect both formulas and expressions.")

        @cache
        def builder(houses: tuple[tuple[str, float], ...]) -> _Builder:
            setting = _Phase(f"{phase.name}{houses}", phase.share, {**phase.houses, **dict(houses)})
            return _Builder(self._model, self._mission_time, setting, made)

        systems: dict[str, Part] = {}
        for name in dict.fromkeys(path.sequence for path in paths):
            leading = [path for path in paths if path.sequence == name]
            if any(not path.formulas for path in leading):
                total = sum(prod(map(builder(()).value, path.expressions)) for path in leading)
                with located(f'the sequence "{name}"'):
                    systems[name] = Component(name, FixedProbability(1.0 if 1 < total < 1 + 1e-9 else total))
                continue
            collected = [
                [
                    builder(tuple(sorted(houses.items()))).formula(each, curves)
                    for each, houses in path.formulas
                ]
                for path in leading
            ]
            systems[name] = series(*(parallel(*formulas) for formulas in collected))
        return systems

    def _checked(self, curves: Mapping[str, Curve | Part] | None) -> Mapping[str, Curve | Part]:
        known = set(self.basic_events)
        for name in curves or {}:
            if name not in known:
                raise unknown("basic event", name, self.basic_events)
        return curves or {}

    def system(self, curves: Mapping[str, Curve | Part] | None = None) -> Part:
        """The tree for `system_fragility`, with some basic events replaced by curves, components or
        systems. A member of a common-cause group keeps the causes that it shares.
        """
        if not self.top:
            raise InputError("the model is an event tree. Ask for its sequences, or name a top gate.")
        curves = self._checked(curves)
        made: dict[str, Component] = {}
        trees = [
            _Builder(self._model, self._mission_time, each, made).tree(self.top, curves)
            for each in self._phases
        ]
        # The top event at a random moment: each phase in turn takes its share of the time that is left.
        system, later = trees[-1], self._phases[-1].share
        for phase, tree in zip(self._phases[-2::-1], trees[-2::-1], strict=True):
            later += phase.share
            now = Component(f"<{phase.name}>", FixedProbability(phase.share / later))
            system = series(parallel(now, tree), parallel(Gate("not", (now,)), system))
        return system


def _probability(system: Part) -> float:
    with collect_warnings():  # one point affords more samples than the curve speaks of
        curve = system_fragility(system)
    if curve._diagram is not None:
        return curve(0.0)
    estimate = curve.monte_carlo(0.0, _SAMPLES)
    error = (max(estimate * (1 - estimate), 1 / _SAMPLES) / _SAMPLES) ** 0.5
    warn(
        f"The tree is too large to solve exactly. Sampling gives {estimate:.4g}, with a standard error of "
        f"{error:.2g}."
    )
    return estimate


@dataclass
class _Builder:
    """The tree in one phase. Phases share the components in `made` whose probability is the same."""

    model: Model
    mission_time: float
    phase: _Phase
    made: dict[str, Component]
    values: dict[str, float | None] = field(default_factory=dict)
    parts: dict[str, Part] = field(default_factory=dict)

    def formula(self, element: Element, curves: Mapping[str, Curve | Part]) -> Part:
        for each in [element] if element.tag in REFERENCES else references(element):
            self.tree(self._known(each), curves)
        return _formula(element, self.parts)

    def _known(self, reference: Element) -> str:
        definition_of(self.model.events, reference)
        return reference.attribute("name")

    def tree(self, top: str, curves: Mapping[str, Curve | Part]) -> Part:
        parts = self.parts
        for name in post_order(top, self._referred_by):
            if name in parts:
                continue
            element = self.model.events[name]
            if element.tag != "define-gate":
                given = curves.get(name)
                parts[name] = self._event(name, Component(name, given) if isinstance(given, Curve) else given)
                continue
            for child in self._referred_by(name):
                if child not in parts:
                    raise InputError(
                        f'{element.place}: the tree has a cycle: gate "{name}" uses "{child}", '
                        "which leads back to it."
                    )
            parts[name] = _formula(content(element), parts)
        return parts[top]

    def _referred_by(self, name: str) -> list[str]:
        return [self._known(each) for each in references(self.model.events[name])]

    def _event(self, name: str, given: Part | None) -> Part:
        element = self.model.events[name]
        if name in self.model.groups:
            alone, *shared = self._causes(name, self.model.groups[name])
            return series(given or alone, *shared)
        if given is not None:
            return given
        if element.tag == "define-house-event" and (name in self.phase.houses or not contents(element)):
            return self._fixed(name, self.phase.houses.get(name, 0.0), element)
        return self._fixed(name, self.value(content(element)), element)

    def _fixed(self, name: str, probability: float, element: Element) -> Component:
        with located(element.place):
            component = Component(name, FixedProbability(probability))
        if self.made.setdefault(name, component) == component:
            return component
        return Component(f"{name} ({self.phase.name})", component.curve)

    def _causes(self, name: str, group: Element) -> list[Component]:
        """The member's own failure, and then each that it shares with others."""
        members = [member.attribute("name") for member in group.child("members").children]
        model, factors = group.attribute("model"), {}
        level = {"beta-factor": len(members) - 1, "MGL": 1}.get(model, 0)
        for factor in group.find_all("factor"):
            level = int(factor.number("level")) if "level" in factor.attributes else level + 1
            factors[level] = self.value(content(factor))
        total = self.value(content(group.child("distribution")))
        with located(group.place):
            shares = common_cause_shares(model, len(members), factors)
            if sum(comb(len(members), size) for size in shares) > _MOST_COMMON_CAUSES:
                raise InputError(f"the group has more than the limit of {_MOST_COMMON_CAUSES:,} causes.")
        return [
            self._fixed(f"[{' '.join(together)}]" if size > 1 else name, total * share, group)
            for size, share in sorted(shares.items())
            for together in combinations(members, size)
            if name in together
        ]

    def value(self, expression: Element) -> float:
        return evaluate(expression, self._parameter, self.mission_time * self.phase.share)

    def _parameter(self, reference: Element) -> float:
        name = reference.attribute("name")
        if name not in self.values and name in self.model.parameters:
            self.values[name] = None
            try:
                self.values[name] = self.value(content(self.model.parameters[name]))
            except RecursionError:
                raise InputError(f"{reference.place}: parameters refer to each other too deeply.") from None
        if (value := self.values.get(name)) is None:
            raise InputError(
                f'{reference.place}: the parameter "{name}" is not defined, or is defined by itself.'
            )
        return value


def _formula(element: Element, parts: dict[str, Part]) -> Part:
    """Recursion here is bounded by the limit on XML nesting."""
    if element.tag in REFERENCES:
        return parts[element.attribute("name")]
    if element.tag == "constant":
        return Component(f"<{element.attribute('value')}>", FixedProbability(truth(element)))
    if element.tag not in _OPERATORS:
        raise unsupported(element)
    inputs = tuple(_formula(child, parts) for child in contents(element))
    least = element.number("min") if element.tag == "atleast" else 1
    if len(inputs) != _ARITIES.get(element.tag, len(inputs)) or not 1 <= least <= len(inputs) or least % 1:
        raise InputError(
            f"{element.place}: <{element.tag}> cannot work with {len(inputs)} inputs as written."
        )
    if element.tag == "imply":
        return series(Gate("not", inputs[:1]), inputs[1])
    if element.tag in ("and", "nand"):
        gate = parallel(*inputs)
    else:
        gate = Gate("xor" if element.tag in ("xor", "iff") else "atleast", inputs, int(least))
    return Gate("not", (gate,)) if element.tag in ("not", "nand", "nor", "iff") else gate


def read_open_psa(
    path: AnyPath | Sequence[AnyPath],
    *,
    top: str | None = None,
    mission_time: float = MISSION_TIME,
    phase: str | None = None,
) -> FaultTree:
    """A fault tree or an event tree from one file or several, after a `mission_time` in hours.

    `top` is needed only if more than one gate is used by no other. A model with phases gives their mean over
    time, unless one `phase` is named.

    >>> from pathlib import Path
    >>> gate = '<define-gate name="top"><and><event name="a"/><event name="b"/></and></define-gate>'
    >>> event = '<define-basic-event name="{}"><float value="0.5"/></define-basic-event>'
    >>> tree = f'<define-fault-tree name="t">{gate}{event.format("a")}{event.format("b")}</define-fault-tree>'
    >>> _ = Path("tree.xml").write_text(f"<opsa-mef>{tree}</opsa-mef>")
    >>> read_open_psa("tree.xml").probability()
    0.25
    """
    require_positive("mission_time", mission_time)
    paths = [path] if isinstance(path, str) or not isinstance(path, Sequence) else path
    model = read_model(paths)
    gates = [name for name, element in model.events.items() if element.tag == "define-gate"]
    used = {reference.attribute("name") for name in gates for reference in references(model.events[name])}
    tops = [name for name in gates if name not in used]
    if top is not None and top not in gates:
        raise InputError(f"{listing(paths)}: {unknown('gate', top, gates)}")
    has_sequences = "define-event-tree" in model.of_event_trees
    if not gates and not has_sequences:
        raise InputError(f"{listing(paths)}: there is no gate.")
    with located(listing(paths)):
        phases = _phases(model, phase)
    if has_sequences and top is None and len(tops) != 1:
        return FaultTree("", model, mission_time, phases)
    tree = FaultTree(top or next(iter(tops), gates[0]), model, mission_time, phases)
    blank = [name for name in tree.basic_events if not contents(model.events[name])]
    tree.system(dict.fromkeys(blank, FixedProbability(0)))
    if top is None and len(tops) > 1:
        raise InputError(f"{listing(paths)}: there are several top gates. Pick one: {listing(tops)}.")
    return tree


def _phases(model: Model, wanted: str | None) -> tuple[_Phase, ...]:
    phases = {}
    for element in (each for alignment in model.alignments for each in contents(alignment)):
        houses = {}
        for step in contents(element):
            if step.tag != "set-house-event":
                raise unsupported(step)
            if step.attribute("name") not in model.events:
                raise unknown("house event", step.attribute("name"), model.events)
            houses[step.attribute("name")] = truth(content(step))
        require_range("a time-fraction", share := element.number("time-fraction"), 1e-12, 1)
        phases[element.attribute("name")] = _Phase(element.attribute("name"), share, houses)
    if wanted is not None:
        if wanted not in phases:
            raise unknown("phase", wanted, phases)
        return (phases[wanted],)
    if phases and (len(model.alignments) > 1 or abs(sum(each.share for each in phases.values()) - 1) > 1e-4):
        raise InputError(f"the phases do not make one whole mission. Pick one: {listing(phases)}.")
    if phases:
        warn(f"The result is the mean over time of the phases {listing(phases)}.")
    return tuple(phases.values()) or (_Phase(),)
