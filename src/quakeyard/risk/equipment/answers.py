"""The curve and the risk of one case, from values alone, so that any worker can find them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quakeyard.files.errors import InputError, collect_warnings
from quakeyard.files.saved import Saved
from quakeyard.fragility.estimates import Estimate
from quakeyard.fragility.horizontal import OfOneComponent
from quakeyard.hazard.conditional import site_events
from quakeyard.hazard.curve import HazardCurve
from quakeyard.motion.p695 import all_records, load_suite
from quakeyard.motion.record import Suite
from quakeyard.response.fixings import Fixings
from quakeyard.response.models import Limit
from quakeyard.response.rigid import SLIDING, TOPPLING, Installation
from quakeyard.risk.analysis import Analysis, surface_or_bound
from quakeyard.risk.curves.results import CurveResult
from quakeyard.risk.curves.shapes import under_hazards
from quakeyard.risk.equipment.results import AnchorValue, BoltsResult, GenericAnswer, ScenarioRisk
from quakeyard.risk.rates import Target, assess_risk
from quakeyard.surfaces.evidence import Evidence
from quakeyard.surfaces.replays import replays_of
from quakeyard.surfaces.site_curve import SiteCurve
from quakeyard.surfaces.surface import Surface
from quakeyard.work.store import fingerprint

_GENERIC_SUITE = "p695-far-field"
_EARTHQUAKES = ((5.5, 5.0), (7.5, 10.0))  # a near moderate one and a large one: magnitude, and km
_VS30 = 400.0


@dataclass(frozen=True, eq=False)
class Setting:
    """What many cases share. Where the analysis has events, there is one hazard."""

    analysis: Analysis
    target: Target
    hazards: dict[str, HazardCurve]

    @cached_property
    def digest(self) -> str:
        return fingerprint([self.analysis, self.target, self.hazards])


class Answer(Saved):
    curve: CurveResult
    evidence: Evidence | None = None
    generic: GenericAnswer | None = None


def answer(setting: Setting, name: str, limit: Limit, estimate: Estimate) -> Answer:
    curve = under_hazards(name, estimate, setting.hazards, setting.target, setting.analysis.grid)
    as_shaken = estimate.curve.curve if isinstance(estimate.curve, OfOneComponent) else estimate.curve
    if not isinstance(as_shaken, SiteCurve):
        return Answer(curve=curve)
    evidence = as_shaken.evidence
    generic = _generic(setting, limit, evidence.measures) if limit.name in (TOPPLING, SLIDING) else None
    return Answer(curve=curve, evidence=evidence, generic=generic)


def _generic(setting: Setting, limit: Limit, measures: list[str]) -> GenericAnswer | None:
    """The lognormal of the suite scaled by PGA, under the site's hazard curve, if it has one."""
    analysis = setting.analysis
    records = analysis.records if analysis.records_name else load_suite(_GENERIC_SUITE)
    with collect_warnings():  # they are not about the study's answer
        try:
            curve = replace(analysis, records=records, events=None).estimate(limit).curve
            risk = assess_risk(curve, next(iter(setting.hazards.values())), setting.target)
        except InputError:
            return None
        replays = replays_of(records)
    shape = np.exp(replays.shapes(measures)[replays.as_recorded].mean(axis=0))
    return GenericAnswer(
        records=analysis.records_name or "far-field",
        risk=risk,
        probabilities=curve(analysis.grid),
        shape=dict(zip(measures, shape.tolist(), strict=True)),
    )


def by_earthquake(setting: Setting, limit: Limit, site: str) -> list[ScenarioRisk]:
    """The risk if the site's hazard came from one kind of earthquake, or from another."""
    found, records, hazard = [], setting.analysis.records, setting.hazards[site]
    with collect_warnings():
        surface = surface_or_bound(limit, records if records.ground else all_records())
        if not isinstance(surface, Surface):
            return []
        for magnitude, distance in _EARTHQUAKES:
            events = site_events(hazard, magnitude=magnitude, distance=distance, vs30=_VS30)
            estimate = replace(setting.analysis, events=events).on_surface(limit, surface)
            risk = assess_risk(estimate.curve, hazard, setting.target)
            found.append(
                ScenarioRisk(hazard=site, magnitude=magnitude, distance=distance, vs30=_VS30, **vars(risk))
            )
    return found


def anchors_made(fixings: Fixings, limit: Limit, records: Suite) -> BoltsResult:
    """The anchors that bolts or welds make in that limit's model, and how they mostly break."""
    model = limit.model
    assert isinstance(model, Installation)
    values = [
        AnchorValue(
            name=name, values=[getattr(side.support, name) for side in model.elevations], source=source
        )
        for name, source in fixings.sources().items()
    ]
    sheared = model.share_sheared(records)
    governs = None if sheared is None else "shear" if sheared >= 0.5 else "tension"
    return BoltsResult(
        pattern=str(fixings), values=values, governs=governs, in_concrete=fixings.scatters or None
    )
