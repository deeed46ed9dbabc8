"""What a post feels in its line, where it sits on a site's spectrum, and a transformer with its bushings."""

from collections.abc import Mapping, Sequence

import numpy as np

from quakeyard.files.errors import unknown
from quakeyard.files.measures import PGA, period_of
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.estimates import Estimate
from quakeyard.fragility.states import DamageStates, series_states, states_of, with_all_states
from quakeyard.hazard.curve import HazardCurve, level_at
from quakeyard.hazard.events import Events
from quakeyard.motion.intensity import scale_factors
from quakeyard.motion.p695 import all_records
from quakeyard.motion.record import Record, Suite
from quakeyard.response.lines import BREAKING, Line, SwayResult, sway
from quakeyard.response.models import Limit
from quakeyard.response.posts import TOP, alone, weight_moments
from quakeyard.risk.analysis import Analysis
from quakeyard.risk.equipment.post_results import Pull, Response, Spectrum, Swayed
from quakeyard.risk.rates import Target

STATES = ("leaking", "slipping", BREAKING)
_USUAL_PGA = 0.5  # g, at which peaks are shown where no site says otherwise
_PERCENTILES = (50, 84)


def post_estimate(analysis: Analysis, name: str, limits: Mapping[str, Limit]) -> Estimate:
    """Its curve of breaking or, with milder `limits` too, its damage states."""
    if len(limits) == 1:
        return analysis.estimates({name: limits[BREAKING]})[name]
    found = analysis.estimates({f"{name}/{state}": limit for state, limit in limits.items()})
    states = DamageStates({state: found[f"{name}/{state}"].curve for state in limits})
    return Estimate(states, found[f"{name}/{BREAKING}"].method)


def with_bushings(tank: Curve, bushings: Mapping[str, Curve]) -> Estimate:
    """A transformer is as damaged as its worst bushing, and in the worst state if its tank fails."""
    parts = {
        name: states_of(curve) if isinstance(curve, DamageStates) else {BREAKING: curve}
        for name, curve in bushings.items()
    }
    parts["its tank"] = {BREAKING: tank}
    return Estimate(series_states(with_all_states(parts, STATES)), "the tank and its bushings in series")


def response_of(
    line: Line,
    number: int,
    conductors: Sequence[str],
    records: Suite,
    hazard: HazardCurve | None,
    target: Target,
) -> Response:
    """That post's peaks, at the PGA that comes as often as the target allows."""
    pga = level_at(hazard, target.annual_rate) if hazard and hazard.measure == PGA else _USUAL_PGA
    post, scales = line.posts[number], scale_factors(records, np.array([pga]), PGA)
    model, prefix = (line, f"{number} ") if conductors else (alone(post), "")
    peaks = {key: np.percentile(each, _PERCENTILES) for key, each in model.peaks(records, scales).items()}
    pulls = [
        Pull(name=name, slack=tie.slack, force=peaks[f"{index} pull"])
        for index, (name, tie) in enumerate(zip(conductors, line.conductors, strict=True))
        if tie and index in (number - 1, number)
    ]
    moment = peaks[f"{prefix}flange 1"] + weight_moments(post)[0]
    return Response(pga=pga, root_moment=moment, top_displacement=peaks[prefix + TOP], pulls=pulls)


def spectrum_of(events: Events, target: Target) -> Spectrum | None:
    periods = {period: name for name in events.measures if (period := period_of(name))}
    if not periods or events.annual_rates.sum() <= target.annual_rate:
        return None
    levels = [level_at(events.hazard_curve(periods[each]), target.annual_rate) for each in sorted(periods)]
    return Spectrum(frequencies=1 / np.array(sorted(periods)), accelerations=np.array(levels))


def swayed_in(record: Record, names: Sequence[str], line: Line, result: SwayResult) -> Swayed:
    peaks = {key: getattr(result, key) for key in ("root_moments", "top_displacements", "pulls", "usage")}
    frequencies = np.array([post.frequency for post in line.posts])
    return Swayed(record=record.name, pga=record.pga, posts=list(names), frequencies=frequencies, **peaks)


def follow_record(line: Line, names: Sequence[str], records: Suite, name: str, pga: float | None) -> Swayed:
    """The record of that name is one of those `records`, or else one that we ship."""
    known = {record.name: record for record in (*all_records(), *records)}
    if name not in known:
        raise unknown("record", name, known)
    record = known[name] if pga is None else known[name].scaled_to(pga)
    return swayed_in(record, names, line, sway(line.posts, record, line.conductors))
