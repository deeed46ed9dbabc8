"""The limits of posts, with one thing about their line changed."""

import math
from dataclasses import replace

from quakeyard.files.errors import InputError
from quakeyard.response.lines import Line, moment_limit
from quakeyard.response.models import Limit
from quakeyard.response.posts import Conductor, Post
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
    """That the post `name` breaks. A flange that was set by a measured frequency stays as it was."""
    named = lines_of(workspace)[name]
    number = named.names.index(name)
    posts = list(named.line.posts)
    ties = list(named.line.conductors)
    if entry.vary != "slack":
        posts[number] = _varied_post(posts[number], entry.vary, value)
        return moment_limit(Line(tuple(posts), tuple(ties)), number)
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
    for index in chosen:
        tie = ties[index]
        assert tie is not None
        ties[index] = Conductor(value, tie.stiffness, gap=math.inf if tie.gap == math.inf else value)
    return moment_limit(Line(tuple(posts), tuple(ties)), number)


def _varied_post(post: Post, vary: str, value: float) -> Post:
    if vary == "damping":
        return replace(post, damping=value)
    if vary == "strength":
        upper = tuple(each * value / post.strength for each in post.upper_strengths)
        return replace(post, strength=value, upper_strengths=upper)
    if post.stand is None:
        raise InputError("the post has no stand whose rigidity could vary.")
    return replace(post, stand=replace(post.stand, rigidity=value))
