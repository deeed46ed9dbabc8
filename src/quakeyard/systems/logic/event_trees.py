"""The paths through an Open-PSA event tree, and what each collects on its way to a sequence."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from quakeyard.files.errors import InputError, listing, unknown
from quakeyard.files.markup import Element
from quakeyard.systems.logic.open_psa_files import Model, definition_of
from quakeyard.systems.logic.open_psa_values import content, contents, truth, unsupported

_MOST_STEPS = 500_000
_MOST_JUMPS = 200  # to branches, rules and linked trees, on one path


@dataclass(frozen=True)
class Path:
    """Each formula comes with the house events that were set when it was collected."""

    formulas: tuple[tuple[Element, Mapping[str, float]], ...] = ()
    expressions: tuple[Element, ...] = ()
    houses: Mapping[str, float] = field(default_factory=dict)
    sequence: str = ""
    jumps: int = 0
    forks: tuple[str, ...] = ()  # the way that it took at each, in words


def _defined_in(tree: Element, tag: str) -> dict[str, Element]:
    return {each.attribute("name"): each for each in tree.children if each.tag == tag}


def _first_tree(model: Model, initiating_event: str | None) -> Element:
    """That of the initiating event, or else the only one that no other tree links to."""
    trees = model.of_event_trees.get("define-event-tree", {})
    events = model.of_event_trees.get("define-initiating-event", {})
    if initiating_event is not None:
        if initiating_event not in events:
            raise unknown("initiating event", initiating_event, events)
        if (name := events[initiating_event].attribute("event-tree")) not in trees:
            raise unknown("event tree", name, trees)
        return trees[name]
    linked = {link.attribute("name") for tree in trees.values() for link in tree.find_all("event-tree")}
    first = [tree for name, tree in trees.items() if name not in linked]
    if len(first) != 1:
        raise InputError(
            f"say which initiating_event to follow: {listing(events)}."
            if trees
            else "the model has no event tree."
        )
    return first[0]


def paths_of(model: Model, initiating_event: str | None) -> Iterator[Path]:
    trees, rules = (model.of_event_trees.get(tag, {}) for tag in ("define-event-tree", "define-rule"))
    first = _first_tree(model, initiating_event)
    waiting = [(first, contents(first.child("initial-state")), Path())]
    for _ in range(_MOST_STEPS):
        if not waiting:
            return
        tree, steps, path = waiting.pop()
        if not steps:
            if not path.sequence:
                raise InputError(f"{tree.place}: a path of this event tree ends in no sequence.")
            yield path
            continue
        step = steps[0]
        rest = steps[1:]
        jumped = replace(path, jumps=path.jumps + 1)
        if path.jumps > _MOST_JUMPS:
            raise InputError(f"{step.place}: branches, rules or linked trees lead to each other in a cycle.")
        if step.tag == "fork":
            for each in reversed(contents(step)):
                way = f"{step.attributes.get('functional-event', '')}: {each.attributes.get('state', '')}"
                waiting.append((tree, contents(each), replace(path, forks=(*path.forks, way))))
        elif step.tag == "branch":
            waiting.append((tree, contents(definition_of(_defined_in(tree, "define-branch"), step)), jumped))
        elif step.tag == "sequence":
            sequence = definition_of(_defined_in(tree, "define-sequence"), step)
            waiting.append((tree, contents(sequence), replace(path, sequence=step.attribute("name"))))
        elif step.tag == "event-tree":
            linked = definition_of(trees, step)
            waiting.append((linked, contents(linked.child("initial-state")), replace(jumped, sequence="")))
        elif step.tag in ("rule", "block"):
            inner = definition_of(rules, step) if step.tag == "rule" else step
            waiting.append((tree, contents(inner) + rest, jumped if step.tag == "rule" else path))
        else:
            waiting.append((tree, rest, _after(model, step, path)))
    raise InputError(f"{first.place}: the event tree has too many paths.")


def _after(model: Model, instruction: Element, path: Path) -> Path:
    if instruction.tag == "collect-formula":
        return replace(path, formulas=(*path.formulas, (content(instruction), path.houses)))
    if instruction.tag == "collect-expression":
        return replace(path, expressions=(*path.expressions, content(instruction)))
    if instruction.tag != "set-house-event":
        raise unsupported(instruction)
    definition_of(model.events, instruction)
    return replace(path, houses={**path.houses, instruction.attribute("name"): truth(content(instruction))})
