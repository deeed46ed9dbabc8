"""A fault tree or an event tree, as a drawing."""

from quakeyard.files.errors import warn
from quakeyard.systems.drawings import Drawing, Node
from quakeyard.systems.logic.open_psa import FaultTree
from quakeyard.systems.logic.outlines import MOST_ROWS, Twig, event_tree_outline, fault_tree_outlines

_COLUMN, _ROW = 3.6, 1.5


def tree_drawing(tree: FaultTree, initiating_event: str | None, sequence: str | None) -> Drawing | None:
    """From left to right: its event tree if a `sequence` is chosen, and else its fault tree."""
    outlines = [event_tree_outline(tree, initiating_event)] if sequence else fault_tree_outlines(tree)
    if outlines[0].rows > 2 * MOST_ROWS:
        warn(f"Its tree is not drawn, as it has more than {2 * MOST_ROWS} branches.")
        return None
    drawing = Drawing(kind="event tree" if sequence else "fault tree", nodes=[], wires=[], captions=[])

    def lay(twig: Twig, x: float, y: float) -> None:
        """Its first input is level with it, and the others are below."""
        is_chosen = twig.kind == "sequence" and twig.label == sequence
        label = f"► {twig.label}" if is_chosen else twig.label
        parts = [twig.label] if twig.kind == "event" else []
        symbol = {"gate": "part", "sequence": "end", "branch": "way"}.get(twig.kind, twig.kind)
        drawing.nodes.append(Node(name=label, symbol=symbol, x=x, y=y, parts=parts))  # type: ignore[arg-type]
        row = y
        for each in twig.twigs:
            drawing.wires.append([(x, y), (x + _COLUMN / 2, y), (x + _COLUMN / 2, row), (x + _COLUMN, row)])
            lay(each, x + _COLUMN, row)
            row += _ROW * each.rows

    top = 0.0
    for outline in outlines:
        lay(outline, 0.0, top)
        top += _ROW * (outline.rows + 0.5)
    return drawing
