"""The shape of a fault tree or an event tree, as far as a page can show it."""

from dataclasses import dataclass, field

from quakeyard.files.markup import Element
from quakeyard.systems.logic.event_trees import paths_of
from quakeyard.systems.logic.open_psa import FaultTree
from quakeyard.systems.logic.open_psa_files import REFERENCES
from quakeyard.systems.logic.open_psa_values import content, contents

MOST_ROWS, _DEEPEST = 60, 4


@dataclass
class Twig:
    """`kind` is "and", "or", "gate" for any other, "event", "transfer", "branch" or "sequence"."""

    label: str
    kind: str
    twigs: list["Twig"] = field(default_factory=list)

    @property
    def rows(self) -> int:
        return sum(each.rows for each in self.twigs) or 1


def _twig(tree: FaultTree, formula: Element, name: str, depth: int, drawn: set[str]) -> Twig:
    """A gate that is drawn already, or lies too deep, is a transfer."""
    if formula.tag in REFERENCES:
        referred = formula.attribute("name")
        definition = tree._model.events[referred]
        if definition.tag != "define-gate":
            inner = Twig(referred, "event")
        elif referred in drawn or not depth:
            inner = Twig(referred, "transfer")
        else:
            drawn.add(referred)
            inner = _twig(tree, content(definition), referred, depth - bool(name), drawn)
        return Twig(name, "or", [inner]) if name else inner
    if formula.tag == "constant":
        return Twig(f"{name} always {formula.attribute('value')}".strip(), "event")
    inputs = [_twig(tree, each, "", max(depth - 1, 0), drawn) for each in contents(formula)]
    if len(inputs) > MOST_ROWS:
        inputs[MOST_ROWS - 1 :] = [Twig(f"{len(inputs) - MOST_ROWS + 1} more", "transfer")]
    if formula.tag in ("and", "or"):
        return Twig(name, formula.tag, inputs)
    rule = f"{formula.number('min'):g} of {len(inputs)}" if formula.tag == "atleast" else formula.tag
    return Twig(f"{name} ({rule})".strip(), "gate", inputs)


def _transfers(twig: Twig) -> list[str]:
    return (
        [twig.label]
        if twig.kind == "transfer"
        else [name for each in twig.twigs for name in _transfers(each)]
    )


def fault_tree_outlines(tree: FaultTree) -> list[Twig]:
    """The top of the tree, and then the gates that it transfers to, while there is room."""
    outlines = list[Twig]()
    drawn = set[str]()
    waiting = [tree.top]
    while waiting and (room := MOST_ROWS - sum(each.rows for each in outlines)) > 0:
        if (gate := waiting.pop(0)) in drawn or gate not in tree._model.events:
            continue
        for depth in range(_DEEPEST, -1, -1):
            with_it = drawn | {gate}
            outline = _twig(tree, content(tree._model.events[gate]), gate, depth, with_it)
            if outline.rows <= room:
                break
        outlines.append(outline)
        drawn, waiting = with_it, waiting + _transfers(outline)
    return outlines


def event_tree_outline(tree: FaultTree, initiating_event: str | None) -> Twig:
    root = Twig(initiating_event or "start", "branch")
    for path in paths_of(tree._model, initiating_event):
        twig = root
        for fork in path.forks:
            if not twig.twigs or twig.twigs[-1].label != fork:
                twig.twigs.append(Twig(fork, "branch"))
            twig = twig.twigs[-1]
        twig.twigs.append(Twig(path.sequence, "sequence"))
    return root
