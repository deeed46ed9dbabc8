"""Lines of posts: which stand together, their damage states, and the same line with one thing changed."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from quakeyard.files.errors import InputError, located, unknown
from quakeyard.response.lines import BREAKING, Line, moment_limit
from quakeyard.response.models import Limit
from quakeyard.response.posts import Conductor


def rows_of(posts: Collection[str], ties: Mapping[str, Sequence[str]]) -> list[tuple[list[str], list[str]]]:
    """Each line's posts and conductors, from one end. `ties` has each conductor's two posts."""
    at_post: dict[str, list[str]] = {name: [] for name in posts}
    for tie, ends in ties.items():
        with located(f'conductors "{tie}"'):
            for name in ends:
                if name not in posts:
                    raise unknown("post", name, posts)
                at_post[name].append(tie)
                if len(at_post[name]) > 2:
                    raise InputError(
                        f'it is a third conductor on "{name}". A post in a line has two at most.'
                    )
    rows, placed = [], set[str]()
    for end in posts:
        if end in placed or len(at_post[end]) > 1:
            continue
        row, used = [end], list[str]()
        while onward := [tie for tie in at_post[row[-1]] if tie not in used]:
            used.append(onward[0])
            row.append(next(name for name in ties[onward[0]] if name != row[-1]))
        rows.append((row, used))
        placed.update(row)
    if ringed := [name for name in posts if name not in placed]:
        raise InputError(f'the conductors of "{ringed[0]}" form a ring. A line needs two ends.')
    return rows


def state_limits(line: Line, number: int, leaking: float | None, slipping: float | None) -> dict[str, Limit]:
    """A post's states at those moments, mildest first. Breaking is always the last."""
    moments = {"leaking": leaking, "slipping": slipping}
    milder = {state: moment for state, moment in moments.items() if moment}
    if (rising := [*milder.values(), line.posts[number].strength]) != sorted(rising):
        raise InputError("the moments of leaking, slipping and breaking must rise in that order.")
    limits = {state: moment_limit(line, number, state, [moment]) for state, moment in milder.items()}
    return limits | {BREAKING: moment_limit(line, number)}


def with_slack(line: Line, conductors: Iterable[int], slack: float) -> Line:
    ties = list(line.conductors)
    for index in conductors:
        tie = ties[index]
        assert tie is not None
        ties[index] = Conductor(slack, tie.stiffness, gap=math.inf if tie.gap == math.inf else slack)
    return Line(line.posts, tuple(ties))


def with_post_varied(line: Line, number: int, vary: str, value: float) -> Line:
    """With that post's damping, strength or stand_rigidity. A flange that a frequency set stays as it was."""
    post = line.posts[number]
    if vary == "damping":
        post = replace(post, damping=value)
    elif vary == "strength":
        upper = tuple(each * value / post.strength for each in post.upper_strengths)
        post = replace(post, strength=value, upper_strengths=upper)
    elif post.stand is None:
        raise InputError("the post has no stand whose rigidity could vary.")
    else:
        post = replace(post, stand=replace(post.stand, rigidity=value))
    return Line((*line.posts[:number], post, *line.posts[number + 1 :]), line.conductors)
