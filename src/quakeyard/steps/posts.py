"""A line of posts, from the flags of the command."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from quakeyard.files.errors import InputError, located, require_unique, unknown, warn
from quakeyard.files.units import quantity
from quakeyard.response.lines import Line, line_of
from quakeyard.response.posts import Conductor
from quakeyard.sections.posts import keys
from quakeyard.sections.posts.lines import post_of
from quakeyard.studies.keys import describe_problem, or_table


def _table_of_posts(file: Path) -> dict[str, keys.Post]:
    reader = TypeAdapter[Any](Annotated[list[keys.Post], or_table(keys.Post)])
    try:
        entries = reader.validate_python(str(file.resolve()), context={"folder": Path()})
    except ValidationError as error:
        raise InputError(describe_problem(error.errors()[0])) from error
    require_unique("post", (entry.name for entry in entries))
    return {entry.name: entry for entry in entries}


def line_from(names: Sequence[str], file: Path | None, slacks: Sequence[str]) -> tuple[list[str], Line]:
    """Posts by their names in a table or, with no table, typical ones."""
    entries = _table_of_posts(file) if file else {name: keys.Post(name=name, typical=name) for name in names}
    if not entries:
        raise InputError('name a post, as in --post "230 kV arrester", or give a table with --posts.')
    if file is None:
        warn("Typical posts are illustrative.", "illustrative")
    row, posts = list(names or entries), []
    for name in row:
        if name not in entries:
            raise unknown("post", name, entries)
        with located(f'post "{name}"'):
            posts.append(post_of(entries[name]))
    with located("slack"):
        ties = [Conductor(quantity(each, "length")) for each in slacks]
    return row, line_of(posts, ties * max(len(row) - 1, 1) if len(ties) == 1 else ties)
