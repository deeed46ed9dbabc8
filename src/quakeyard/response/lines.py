"""A line of posts tied by conductors: in one record, and as a model with limits."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from quakeyard.display.chart import Chart, Series
from quakeyard.display.notebook import Displayable
from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError
from quakeyard.files.units import G
from quakeyard.motion.record import Record, Suite
from quakeyard.response.flexing import find_modes, steps_of
from quakeyard.response.line_kernel import Steps, solve_line
from quakeyard.response.models import Limit, Model, Peaks
from quakeyard.response.posts import TOP, Conductor, Post, alone, flanges_of, strengths_of, weight_moments
from quakeyard.response.rocking_physics import read_only
from quakeyard.work.tasks import Task, run_tasks

BREAKING = "breaking"
MOST_POSTS = 200
RUN_ON = 2.0  # s, after a record
_RIGID_WHEN_TIED = 200.0  # Hz. A conductor's jerk reaches higher modes than the ground does.
_TURN = 0.3  # rad of the quickest motion that matters, in a step
_RECORDS_A_TASK = 25
_QUIET_START, _QUIET_END = 0.02, 0.1  # of a record's peak


class _Reduced(NamedTuple):
    """One post's modes, and what the modes that are left out add to its gauges."""

    omegas: Array
    participations: Array
    modal: Array  # gauges × modes, with its top first
    by_ground: Array
    by_top: Array


@lru_cache(maxsize=256)
def _reduced(post: Post) -> _Reduced:
    model = alone(post)
    modes = find_modes(model.frame, _RIGID_WHEN_TIED)
    gauges = np.array(list(model.gauges.values()))
    free, static = model.frame.assembly.free, np.zeros(gauges.shape[1])
    static[free] = np.linalg.solve(model.frame.assembly.stiffness[np.ix_(free, free)], gauges[0, free])
    modal = gauges @ modes.shapes
    moves = np.abs(modal[0]) > 1e-9 * np.abs(modal[0]).max()  # which leaves out those along its axis
    left_out = gauges @ static - modal @ (modal[0] / modes.omegas**2)
    return _Reduced(
        modes.omegas[moves], modes.participations[moves], modal[:, moves], gauges @ modes.residual, left_out
    )


@dataclass(frozen=True)
class Line(Model):
    """Posts in a row along the shaking. `conductors[i]` ties post i to the next, or is None."""

    analysis: ClassVar = "swaying"
    posts: tuple[Post, ...]
    conductors: tuple[Conductor | None, ...]

    def __post_init__(self) -> None:
        if not 1 <= len(self.posts) <= MOST_POSTS or not all(isinstance(post, Post) for post in self.posts):
            raise InputError(f"a line needs 1 to {MOST_POSTS} Posts.")
        if not all(isinstance(each, Conductor | None) for each in self.conductors):
            raise InputError("a conductor must be a Conductor, or None where two posts are not tied.")
        if len(self.conductors) != len(self.posts) - 1:
            raise InputError(
                f"each conductor ties a post to the next, so {len(self.posts)} posts take "
                f"{len(self.posts) - 1} conductors, and not {len(self.conductors)}."
            )

    @property
    def periods(self) -> tuple[float, ...]:
        return tuple(1 / post.frequency for post in self.posts)

    @cached_property
    def demands(self) -> list[str]:
        """The names of the kernel's rows."""
        tops = [f"{number} {TOP}" for number in range(len(self.posts))]
        flanges = [f"{number} {name}" for number, post in enumerate(self.posts) for name in flanges_of(post)]
        return [*tops, *flanges, *(f"{number} pull" for number in range(len(self.conductors)))]

    @cached_property
    def longest_step(self) -> float:
        parts = [_reduced(post) for post in self.posts]
        quickest = 2 * max(part.omegas[0] for part in parts)
        for tie, left, right in zip(self.conductors, parts, parts[1:], strict=False):
            if tie is not None:
                mobility = (left.modal[0] ** 2).sum() + (right.modal[0] ** 2).sum()
                quickest = max(
                    quickest, math.sqrt(mobility / (1 / tie.stiffness + left.by_top[0] + right.by_top[0]))
                )
        return _TURN / quickest

    def steps(self, dt: float) -> tuple:
        parts = [_reduced(post) for post in self.posts]
        count = len(self.posts)
        sizes = [part.omegas.size for part in parts]
        dampings = np.repeat([post.damping for post in self.posts], sizes)
        decay, gain, prompt = steps_of(np.concatenate([part.omegas for part in parts]), dampings, dt)
        by_ground = -G * np.concatenate([part.participations for part in parts])
        by_top = np.concatenate([part.modal[0] for part in parts])
        first = np.cumsum([0, *sizes])
        rows = [(post, 0) for post in range(count)]
        rows += [(post, row) for post in range(count) for row in range(1, len(parts[post].modal))]
        modal = np.zeros((len(rows), decay.size))
        for gauge, (post, row) in enumerate(rows):
            modal[gauge, first[post] : first[post + 1]] = parts[post].modal[row]
        prompt_top = modal @ (prompt * by_top) + [parts[post].by_top[row] for post, row in rows]
        ties = [tie or Conductor(100.0) for tie in self.conductors]
        flexibilities = (
            np.array([1 / tie.stiffness for tie in ties]) + prompt_top[: count - 1] + prompt_top[1:count]
        )
        coupling = (prompt_top[1 : count - 1] ** 2 / (flexibilities[1:] * flexibilities[:-1])).max(
            initial=0.0
        )
        steps = Steps(
            decay=decay,
            gain=gain,
            by_ground=by_ground,
            by_top=by_top,
            first_modes=first,
            posts=np.array([post for post, _ in rows]),
            modal=modal,
            prompt_ground=modal @ (prompt * by_ground)
            + [G * parts[post].by_ground[row] for post, row in rows],
            prompt_top=prompt_top,
            slacks=np.array([math.inf if tie is None else float(tie.slack) for tie in self.conductors]),
            gaps=np.array([float(tie.gap) for tie in ties]),
            flexibilities=flexibilities,
            sweeps=1 if coupling < 1e-5 else math.ceil(math.log(1e-4) / math.log(min(2 * coupling, 0.8))),
        )
        return tuple(steps)

    def peaks(self, suite: Suite, scales: Array, workers: int | None = None) -> Peaks:
        return dict(zip(self.demands, _kept(self, suite, scales.tobytes(), workers), strict=True))


def _strong_part(record: Record) -> Array:
    """Without the quiet ends, in which no peak lies."""
    sizes = np.abs(record.acceleration)
    first = max(np.argmax(sizes >= _QUIET_START * record.pga) - 1, 0)
    last = sizes.size - np.argmax(sizes[::-1] >= _QUIET_END * record.pga) + math.ceil(RUN_ON / record.dt)
    return np.pad(record.acceleration, (0, max(int(last) - sizes.size, 0)))[first:last]


def _peaks(line: Line, suite: Suite, first: int, scales: Array) -> Array:
    steps, peaks = cache(line.steps), []
    for record, row in zip(suite.records[first:], scales, strict=False):
        parts = math.ceil(record.dt / line.longest_step)
        samples = read_only(_strong_part(record))
        peaks.append(solve_line(steps(record.dt / parts), samples, parts, read_only(row), np.zeros((0, 0))))
    return np.array(peaks)


@lru_cache(maxsize=8)  # the limits of all of its posts come from the same histories
def _kept(line: Line, suite: Suite, scales: bytes, workers: int | None) -> Array:
    table = np.frombuffer(scales).reshape(len(suite), -1)
    starts = range(0, len(suite), _RECORDS_A_TASK)
    tasks = [Task(_peaks, (line, suite, first, table[first : first + _RECORDS_A_TASK])) for first in starts]
    return np.vstack(run_tasks("Swaying", tasks, workers)).swapaxes(0, 1)


def line_of(posts: Post | Iterable[Post], conductors: Iterable[Conductor | None] = ()) -> Line:
    """With no conductors at all, each post stands alone."""
    row = (posts,) if isinstance(posts, Post) else tuple(posts)
    ties = (conductors,) if isinstance(conductors, Conductor) else tuple(conductors)
    return Line(row, ties or (None,) * (len(row) - 1))


def moment_limit(line: Line, number: int, name: str = BREAKING, strengths: Sequence[float] = ()) -> Limit:
    """That a post's moment passes its strength at any flange, or other `strengths` from its root up."""
    post = line.posts[number]
    is_tied = any(line.conductors[max(number - 1, 0) : number + 1])
    capacities = []
    for flange, strength, weight in zip(
        flanges_of(post), strengths or strengths_of(post), weight_moments(post), strict=False
    ):
        if strength <= weight:
            raise InputError(
                f"its own weight puts {weight:,.0f} N·m on its flange, which is past its strength for {name}."
            )
        capacities.append((f"{number} {flange}" if is_tied else flange, strength - weight))
    return Limit(line if is_tied else alone(post), name, tuple(capacities), post.beta)


@dataclass(frozen=True, eq=False)
class SwayResult(Displayable):
    """The peaks of each post and of each conductor, in N·m, m and N, and their histories (samples × each)."""

    root_moments: Array
    top_displacements: Array
    pulls: Array
    time: Array = field(repr=False)
    root_moment_history: Array = field(repr=False)
    top_displacement_history: Array = field(repr=False)
    pull_history: Array = field(repr=False)
    usage: Array = field(repr=False)  # each post's greatest ratio of a flange's moment to its median strength

    def _chart(self) -> Chart:
        moments = enumerate(self.root_moment_history.T / 1e3, 1)
        series = [Series(f"post {number}", self.time, each) for number, each in moments]
        return Chart("Root moments", "Time (s)", "Root moment (kN·m)", series)

    def _columns(self) -> dict[str, Any]:
        histories = {
            "root_moment_{}_nm": self.root_moment_history,
            "top_displacement_{}_m": self.top_displacement_history,
            "pull_{}_n": self.pull_history,
        }
        columns = {
            name.format(number): each
            for name, table in histories.items()
            for number, each in enumerate(table.T, 1)
        }
        return {"time_s": self.time} | columns


def sway(
    posts: Post | Iterable[Post], record: Record, conductors: Iterable[Conductor | None] = ()
) -> SwayResult:
    """Shake a line of posts along its length. Each conductor ties a post to the next.

    A root moment is the one in the flange, with that of a tilted post's own weight. The model is that of
    Der Kiureghian, Sackman and Hong (1999), Interaction in interconnected electrical substation equipment
    subjected to earthquake ground motions, with a conductor that has no mass.

    >>> from quakeyard import load_suite
    >>> stiff, soft = (Post(2, 110, 0.15, 0.075, 7e10, 8e3, 4e6, top_mass) for top_mass in (25, 400))
    >>> record = load_suite("p695-far-field")[0]
    >>> apart, tied = (sway([soft, stiff], record, ties).root_moments[1] for ties in ([], [Conductor(0.005)]))
    >>> bool(tied > 2 * apart)
    True
    """
    if not isinstance(record, Record):
        raise InputError(f"sway needs a Record, not {type(record).__name__}.")
    line = line_of(posts, conductors)
    samples = read_only(np.pad(record.acceleration, (0, math.ceil(RUN_ON / record.dt))))
    parts = math.ceil(2 * record.dt / line.longest_step)
    history = np.zeros((samples.size, len(line.demands)))
    peaks = solve_line(line.steps(record.dt / parts), samples, parts, read_only(np.ones(1)), history)[:, 0]
    count = len(line.posts)
    by_name = dict(zip(line.demands, peaks, strict=True))
    roots = [line.demands.index(f"{number} flange 1") for number in range(count)]
    ties = slice(len(line.demands) - count + 1, None) if any(line.conductors) else slice(0)
    moments = [
        np.array([by_name[f"{number} {name}"] for name in flanges_of(post)]) + weight_moments(post)
        for number, post in enumerate(line.posts)
    ]
    return SwayResult(
        root_moments=np.array([each[0] for each in moments]),
        top_displacements=peaks[:count],
        pulls=peaks[ties],
        time=np.arange(samples.size) * record.dt,
        root_moment_history=history[:, roots]
        + [math.copysign(weight_moments(post)[0], post.tilt) for post in line.posts],
        top_displacement_history=history[:, :count],
        pull_history=history[:, ties],
        usage=np.array(
            [(each / strengths_of(post)).max() for each, post in zip(moments, line.posts, strict=True)]
        ),
    )
