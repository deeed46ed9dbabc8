"""Incremental dynamic analysis: every record at every level, and the curve that results."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quakeyard.display.chart import Chart, Series
from quakeyard.display.notebook import Displayable
from quakeyard.files.arrays import Array, positive_vector
from quakeyard.files.errors import warn
from quakeyard.files.measures import PGA, axis_label, measure_name, unit_of
from quakeyard.fragility.combined import Clipped
from quakeyard.fragility.curves import Lognormal
from quakeyard.fragility.estimates import Estimate, from_certain_failure, from_records, from_step
from quakeyard.fragility.stripes import NoFitError, fit_stripes
from quakeyard.motion.intensity import scale_factors
from quakeyard.motion.record import Record, Suite
from quakeyard.response.models import Limit, Model, Peaks
from quakeyard.response.rigid import TOPPLING, toppling_limit
from quakeyard.response.supports import Block, Support

_FINER = 16  # levels that are added at once
_FEWEST_BETWEEN = 4  # levels at which some records fail and others do not
_FEWEST_FOR_A_FIT = 2  # the same for toppling, which is fitted at the given levels wherever it can be
_MOST_DOUBLINGS, _MOST_DOUBLINGS_ANCHORED = 8, 4
_FEWEST_RECORDS = 8  # that must agree for a step to be believed
_NARROWEST = 1.002


@dataclass(frozen=True, eq=False)
class TopplingResult(Displayable):
    """Whether the block toppled, as `toppled[record, level]`."""

    levels: Array
    toppled: Array = field(repr=False)
    measure: str = PGA

    def fit(self) -> Lognormal:
        """The maximum-likelihood curve. Raises NoFitError, with a bound, when the counts fix none."""
        return fit_stripes(self.levels, len(self.toppled), self.toppled.sum(axis=0), measure=self.measure)

    def _chart(self) -> Chart:
        series = [Series("records that topple it", self.levels, self.toppled.mean(axis=0), "points")]
        try:
            grid = np.linspace(0, self.levels.max(), 101)
            series.append(Series("fit", grid, self.fit()(grid)))
        except NoFitError:
            pass
        return Chart("Toppling", axis_label(self.measure), "Probability", series, y_limits=(-0.02, 1.02))

    def _columns(self) -> dict[str, Any]:
        return {"intensity": self.levels, "records": len(self.toppled), "toppled": self.toppled.sum(axis=0)}


def toppling_ida(
    block: Block,
    records: Iterable[Record],
    levels: ArrayLike,
    support: Support = None,
    workers: int | None = None,
    *,
    measure: str = PGA,
    friction: float | None = None,
) -> TopplingResult:
    """Scale each record to each level of `measure` and see whether the block topples.

    With a `friction` it may slide too, as in `shake`. Uses all cores by default.

    >>> from quakeyard import Block, load_suite
    >>> analysis = toppling_ida(Block(0.51, 1.5), load_suite("p695-far-field"), [0.5, 1.0, 1.5, 2.0])
    >>> 1 < analysis.fit().median < 2
    True
    """
    levels = positive_vector("levels", levels)
    measure = measure_name(measure)
    (toppled,) = failures(
        [toppling_limit(block, support, friction)], Suite.of(records), levels, measure, workers
    )
    return TopplingResult(levels, toppled, measure)


def failures(
    limits: Sequence[Limit], suite: Suite, levels: Array, measure: str, workers: int | None = None
) -> list[Array]:
    """Whether each limit is reached (records × levels). Like models go in one batch, and equal ones once."""
    batches: dict[tuple[type[Model], Suite], dict[Model, None]] = {}
    for limit in limits:
        batches.setdefault((type(limit.model), limit.model.measured(suite)), {})[limit.model] = None
    peaks: dict[Model, Peaks] = {}
    for (kind, measured), models in batches.items():
        scales = scale_factors(measured, levels, measure)
        peaks |= zip(models, kind.peaks_of_all(list(models), suite, scales, workers), strict=True)
    return [limit.reached_in(peaks[limit.model]) for limit in limits]


def onset_of(model: Model, suite: Suite, measure: str) -> float:
    """The intensity below which nothing moves in any record. On a floor, it is the floor's peak that
    counts.
    """
    units = scale_factors(model.measured(suite), np.ones(1), measure)[:, 0]
    return float((model.least_scales(suite) / units).min())


def finer_levels(levels: Array, failed: Array, fewest: int) -> Array:
    """The levels to add, where all of a curve's rise lies below the given ones or between a few of them."""
    counts = failed.sum(axis=0)
    records = len(failed)
    if counts[0] >= records / 2:
        return np.geomspace(levels[0] / 20, levels[0], _FINER, endpoint=False)
    between = np.count_nonzero((counts > 0) & (counts < records))
    if between >= fewest or counts[-1] < records or records < _FEWEST_RECORDS:
        return np.zeros(0)
    first, last = np.flatnonzero(counts)[0], np.flatnonzero(counts < records)[-1]
    low, high = levels[first - 1] if first else levels[0] / 2, levels[last + 1]
    return np.geomspace(low, high, _FINER + 2)[1:-1] if high > _NARROWEST * low else np.zeros(0)


def refined(limit: Limit, suite: Suite, levels: Array, measure: str, failed: Array) -> tuple[Array, Array]:
    """The levels and the failures, with more of both until they show how the curve rises."""
    given, fewest = levels, _FEWEST_FOR_A_FIT if limit.name == TOPPLING else _FEWEST_BETWEEN
    for _ in range(5):
        if not (more := finer_levels(levels, failed, fewest)).size:
            break
        levels, order = np.unique(np.append(levels, more), return_index=True)
        failed = np.hstack([failed, *failures([limit], suite, more, measure)])[:, order]
    if levels[0] < given[0]:
        warn(
            f"It fails already at the lowest level, {given[0]:g} {unit_of(measure)}, so lower ones were "
            "added. Check its sizes and their units, or anchor it."
        )
    return levels, failed


def _raised(limit: Limit, suite: Suite, levels: Array, measure: str, failed: Array) -> tuple[Array, Array]:
    """With higher levels, until half fail. Neither a far tail nor no failure at all fixes a curve."""
    for _ in range(_MOST_DOUBLINGS if limit.scatter else _MOST_DOUBLINGS_ANCHORED):
        if failed[:, -1].mean() >= 0.5:
            break
        higher = levels[-1] * 2 ** (np.arange(1, 9) / 8)
        levels = np.append(levels, higher)
        failed = np.hstack([failed, *failures([limit], suite, higher, measure)])
    return levels, failed


def fit_limit(
    limit: Limit, suite: Suite, levels: Array, measure: str, failed: Array, source: str, seed: int
) -> Estimate:
    """The curve of a limit, from its failures at the levels (records × levels)."""
    observed: Any = {"levels": levels, "fractions": failed.mean(axis=0)}
    if limit.scatter or (limit.model.is_anchored and failed.mean(axis=0).max() < 0.25):
        levels, failed = _raised(limit, suite, levels, measure, failed)
    levels, failed = refined(limit, suite, levels, measure, failed)
    counts = failed.sum(axis=0)
    is_split = (
        np.isin(counts, (0, len(failed))).all() and counts[0] < counts[-1] and (np.diff(counts) >= 0).all()
    )
    if is_split and len(failed) >= _FEWEST_RECORDS:
        estimate = from_step(levels, counts / len(failed), measure, source)
    elif counts[0] == len(failed):
        estimate = from_certain_failure(levels, measure, source)
    else:
        estimate = from_records(levels, failed, measure, source, seed)
    estimate = replace(estimate, **observed)
    # Plain toppling keeps the paper's whole lognormal.
    if limit.name == TOPPLING or not (onset := onset_of(limit.model, suite, measure)):
        return estimate
    return replace(
        estimate, curve=Clipped(estimate.curve, onset, measure=measure, source=estimate.curve.source)
    )
