"""The limits of posts, with one thing about their line changed."""

from quakeyard.files.errors import InputError
from quakeyard.response.line_building import with_post_varied, with_slack
from quakeyard.response.lines import moment_limit
from quakeyard.response.models import Limit
from quakeyard.sections.conductors import keys as conductor_keys
from quakeyard.sections.designs.keys import Design
from quakeyard.sections.posts import keys as post_keys
from quakeyard.sections.posts.lines import lines_of
from quakeyard.studies.workspace import Workspace


def posts_judged(workspace: Workspace, entry: Design) -> list[str]:
    if entry.post:
        return [workspace.find(post_keys.Post, entry.post).name]
    return workspace.find(conductor_keys.Conductor, entry.conductor).between


def varied_limit(workspace: Workspace, entry: Design, name: str, value: float) -> Limit:
    """That the post `name` breaks."""
    named = lines_of(workspace)[name]
    number = named.names.index(name)
    if entry.vary != "slack":
        return moment_limit(with_post_varied(named.line, number, entry.vary, value), number)
    wanted = workspace.find(conductor_keys.Conductor, entry.conductor) if entry.conductor else None
    chosen = [
        index
        for index, each in enumerate(named.conductors)
        if each is wanted or (not wanted and name in each.between)
    ]
    if not chosen:
        raise InputError(
            f'"{name}" is tied by no {"such " if wanted else ""}conductor, so no slack can vary.'
        )
    return moment_limit(with_slack(named.line, chosen, value), number)
