"""A fragility surface, and the histories that it is fitted to."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, require_positive, warn
from quakeyard.files.measures import PGA
from quakeyard.files.text import counted
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.ida import onset_of
from quakeyard.fragility.stripes import TAILS, NoFitError, UpperBound
from quakeyard.hazard.events import Events
from quakeyard.motion.intensity import scale_factors
from quakeyard.motion.p695 import all_records
from quakeyard.motion.record import Record, Suite
from quakeyard.response.lines import line_of, moment_limit
from quakeyard.response.models import Limit
from quakeyard.response.posts import Conductor, Post
from quakeyard.response.rigid import sliding_limit, toppling_limit
from quakeyard.response.supports import Block, Support
from quakeyard.surfaces.histories import ElasticHistories, Histories
from quakeyard.surfaces.replays import CAV, measure_of, replays_of
from quakeyard.surfaces.site_curve import site_curve
from quakeyard.surfaces.site_rate import site_rate

_LEVELS = 16  # as many as the solver shakes side by side
_FEWEST = 10  # failures for a fit
_FEWEST_RECORDS = 20
_ELASTIC_SPAN = (0.15, 15.0)  # g. Beyond it, demand is taken to be in step with the shaking.
_LOG_LEVELS = np.linspace(-8, 9, 851)
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Surface:
    """The chance of failure given PGA, PGV and the spectrum at once. Call it with a record.

    >>> import quakeyard as q
    >>> surface, record = q.toppling_surface(q.Block(0.3, 1.1)), q.load_suite("p695-pulse")[0]
    >>> surface(record.scaled_to(pga=0.1)), surface(record.scaled_to(pga=3.0)) > 0.9
    (0.0, True)
    """

    source: str
    _histories: Histories = field(repr=False)

    def __call__(self, record: Record) -> float:
        """The chance of failure in shaking that has this record's peaks, spectrum and duration."""
        if not isinstance(record, Record):
            raise InputError("a surface takes a Record. For a curve over PGA, use its at_site(events).")
        if record.pga <= self._histories.onset:
            return 0.0
        measures = (*self._histories.wanted, CAV)
        logs = np.log([[max(measure_of(record, name), 1e-12) for name in measures]])
        return float(ndtr(self._histories.fit(measures).scores(logs))[0])

    def at_site(self, events: Events) -> Curve:
        """The chance of failure against PGA, in shaking like the site's own at each PGA."""
        rate = site_rate(self._histories, events)
        source = f"{self.source}, at the site of {events.source or 'the events'}"
        return site_curve(self._histories, events, rate, source)


def rate_parts(surface: Surface, events: Events) -> Array:
    """Each event's part of the annual rate of failure."""
    return site_rate(surface._histories, events).contributions


def toppling_surface(
    block: Block,
    support: Support = None,
    records: Iterable[Record] | None = None,
    *,
    friction: float | None = None,
) -> Surface:
    """The surface of a block, which may slide too if it has a `friction`.

    By default it is fitted to all the records that we ship.

    >>> from quakeyard import load_suite
    >>> surface, record = toppling_surface(Block(0.3, 1.1)), load_suite("p695-pulse")[0]
    >>> surface(record.scaled_to(0.2)), surface(record.scaled_to(2.0)) > 0.9
    (0.0, True)
    """
    return limit_surface(toppling_limit(block, support, friction), records)


def sliding_surface(
    friction: float,
    distance: float,
    records: Iterable[Record] | None = None,
    *,
    static_friction: float | None = None,
) -> Surface:
    """The surface of a block that cannot rock, and fails once it has slid `distance` metres.

    >>> from quakeyard import load_suite
    >>> surface, record = sliding_surface(friction=0.3, distance=0.05), load_suite("p695-pulse")[0]
    >>> surface(record.scaled_to(0.2)), surface(record.scaled_to(2.0)) > 0.9
    (0.0, True)
    """
    require_positive("distance", distance)
    return limit_surface(sliding_limit(friction, static_friction, distance), records)


def breaking_surfaces(
    posts: Post | Iterable[Post],
    conductors: Iterable[Conductor | None] = (),
    records: Iterable[Record] | None = None,
) -> list[Surface]:
    """The surface of each post of a line. By default they are fitted to all the records that we ship.

    >>> from quakeyard import Post, load_suite
    >>> (surface,) = breaking_surfaces([Post(2, 110, 0.15, 0.075, 7e10, 8e3, 4e6, 25)])
    >>> [round(surface(load_suite("p695-pulse")[0].scaled_to(pga))) for pga in (0.5, 10)]
    [0, 1]
    """
    line = line_of(posts, conductors)
    suite = None if records is None else Suite.of(records)
    return [limit_surface(moment_limit(line, number), suite) for number in range(len(line.posts))]


def limit_surface(limit: Limit, records: Iterable[Record] | None = None) -> Surface:
    """The surface of any model's limit. Raises NoFitError, with a bound, where next to nothing fails."""
    suite = limit.model.measured(all_records() if records is None else Suite.of(records))
    kind = limit.name if limit.model.analysis == "contact" else limit.model.analysis
    replays = replays_of(suite)
    if len(suite) < _FEWEST_RECORDS:
        warn(f"With only {counted(len(suite), 'record')}, the surface is not reliable.")
    units = scale_factors(replays.suite, np.ones(1), PGA)
    onset = onset_of(limit.model, suite, PGA)
    if periods := limit.model.periods:
        usage, scatter = _usage_at_one_g(limit, replays.suite, units)
        source = f"{kind} surface from {usage.size:,} motions of {suite.source or f'{len(suite)} records'}"
        return Surface(source, ElasticHistories(replays, 0.0, np.ones(units.shape), usage, periods, scatter))
    spans = [(1.03 * onset or 0.05, max(4.0, 8 * onset))]
    levels, failed = np.zeros((len(units), 0)), np.zeros((len(units), 0), bool)
    for span in spans:
        staggered = _staggered(span, len(units))
        levels = np.hstack([levels, staggered])
        failed = np.hstack([failed, _failures(limit, replays.suite, staggered * units)])
        if failed.mean() < 0.05 and len(spans) == 1:
            spans.append((span[1], 4 * span[1]))
        elif failed.mean() > 0.95 and not onset and len(spans) == 1:
            spans.append((span[0] / 100, span[0]))
    if failed.sum() < _FEWEST:
        clear = levels[failed].min(initial=spans[-1][1])
        chance = 1 - TAILS[0] ** (1 / len(suite))
        bound = UpperBound(float(clear), chance, source=f"upper bound from {kind} analysis")
        raise NoFitError(
            f"{failed.sum():,} of {failed.size:,} histories up to {spans[-1][1]:.3g} g end in failure, "
            "which fixes no surface.",
            bound,
        )
    source = f"{kind} surface from {failed.size:,} histories of {suite.source or f'{len(suite)} records'}"
    return Surface(source, Histories(replays, onset, levels, failed))


def _usage_at_one_g(limit: Limit, suite: Suite, units: Array) -> tuple[Array, float]:
    """For each replay, minus the mean log of the PGA that reaches the limit, and the usual scatter about it.

    A linear model needs one history for that. A conductor makes demand grow faster than the shaking, and
    not always steadily, so there it is the area above the chance of failure, against the log of PGA.
    """

    def log_usage(levels: Array) -> Array:
        return np.log(np.maximum(limit.usage(limit.model.peaks(suite, levels * units)), 1e-12))

    if limit.model.is_linear:
        return log_usage(np.ones(1)), limit.scatter
    levels = _staggered(_ELASTIC_SPAN, len(suite))
    excess = zip(np.log(levels), log_usage(levels) - np.log(levels), strict=True)
    usage = _LOG_LEVELS + np.array([np.interp(_LOG_LEVELS, *each) for each in excess])
    survival, step = ndtr(-usage / max(limit.scatter, 0.01)), _LOG_LEVELS[1] - _LOG_LEVELS[0]
    means = np.trapezoid(survival, dx=step)
    variances = np.trapezoid(2 * (_LOG_LEVELS - _LOG_LEVELS[0]) * survival, dx=step) - means**2
    return -(_LOG_LEVELS[0] + means)[:, None], math.sqrt(max(variances.mean(), 0.0))


def _failures(limit: Limit, suite: Suite, scales: Array) -> Array:
    """Where the capacity scatters, each history has one of its own, spread evenly over all."""
    reached = limit.reached(suite, scales)
    shares = ((np.arange(reached.size) + 0.5) * math.sqrt(2) % 1).reshape(reached.shape)
    return reached > shares if limit.scatter else reached


def _staggered(span: Sequence[float], count: int) -> Array:
    """Levels even in their logs, and shifted from replay to replay so that together they leave no gap."""
    shifts = (np.arange(count) * _GOLDEN) % 1
    return span[0] * (span[1] / span[0]) ** ((np.arange(_LEVELS) + shifts[:, None]) / _LEVELS)
