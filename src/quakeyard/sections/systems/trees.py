"""A system that is an Open-PSA tree: its reading, and its drawing from left to right."""

from quakeyard.files.errors import warn
from quakeyard.files.units import HOUR
from quakeyard.sections.systems.keys import System
from quakeyard.sections.systems.results import Drawing, Node
from quakeyard.studies.workspace import Workspace, made_once
from quakeyard.systems.logic.open_psa import MISSION_TIME, FaultTree, read_open_psa
from quakeyard.systems.logic.outlines import MOST_ROWS, Twig, event_tree_outline, fault_tree_outlines

_COLUMN, _ROW = 3.6, 1.5


@made_once(System)
def tree_of(workspace: Workspace, entry: System) -> FaultTree:
    hours = MISSION_TIME if entry.mission_time is None else entry.mission_time / HOUR
    paths = [workspace.path(file) for file in entry.fault_tree or ()]
    return read_open_psa(paths, top=entry.top, mission_time=hours, phase=entry.phase)


def tree_drawing(workspace: Workspace, entry: System) -> Drawing | None:
    tree = tree_of(workspace, entry.name)
    outlines = (
        [event_tree_outline(tree, entry.initiating_event)] if entry.sequence else fault_tree_outlines(tree)
    )
    if outlines[0].rows > 2 * MOST_ROWS:
        warn(f"Its tree is not drawn, as it has more than {2 * MOST_ROWS} branches.")
        return None
    drawing = Drawing(kind="event tree" if entry.sequence else "fault tree", nodes=[], wires=[], captions=[])

    def lay(twig: Twig, x: float, y: float) -> None:
        """Its first input is level with it, and the others are below."""
        is_chosen = twig.kind == "sequence" and twig.label == entry.sequence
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
