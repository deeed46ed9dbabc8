"""From the keys of posts and conductors to their lines."""

from dataclasses import dataclass

from quakeyard.files.errors import InputError, located
from quakeyard.response.datasheets import Stated, conductor_from, post_from
from quakeyard.response.line_building import rows_of
from quakeyard.response.lines import Line
from quakeyard.response.posts import Post
from quakeyard.sections.conductors.keys import Conductor
from quakeyard.sections.posts import keys
from quakeyard.studies.workspace import Workspace, remembered


def stated(entry: keys.Post | Conductor) -> Stated:
    return entry.model_dump(exclude_unset=True, exclude_none=True)


def post_of(entry: keys.Post) -> Post:
    return post_from(stated(entry))


@dataclass(frozen=True)
class NamedLine:
    line: Line
    posts: tuple[keys.Post, ...]
    conductors: tuple[Conductor, ...]

    @property
    def names(self) -> list[str]:
        return [post.name for post in self.posts]


def _line(entries: tuple[keys.Post, ...], ties: tuple[Conductor, ...]) -> NamedLine:
    posts, conductors = [], []
    for entry in entries:
        with located(f'posts "{entry.name}"'):
            if entry.records != entries[0].records:
                raise InputError(f'it is tied to "{entries[0].name}", so both need the same records.')
            posts.append(post_of(entry))
    for number, tie in enumerate(ties):
        with located(f'conductors "{tie.name}"'):
            conductors.append(conductor_from(stated(tie), (posts[number], posts[number + 1])))
    return NamedLine(Line(tuple(posts), tuple(conductors)), entries, ties)


@remembered
def lines_of(workspace: Workspace) -> dict[str, NamedLine]:
    """The line of each post. A post with no conductor is a line of one."""
    posts, conductors = workspace.entries(keys.Post), workspace.entries(Conductor)
    lines = dict[str, NamedLine]()
    for row, ties in rows_of(posts, {name: entry.between for name, entry in conductors.items()}):
        line = _line(tuple(posts[name] for name in row), tuple(conductors[name] for name in ties))
        lines |= dict.fromkeys(row, line)
    return {name: lines[name] for name in posts}
