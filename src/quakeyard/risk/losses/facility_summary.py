"""A facility's losses for the record: against the shaking, in one earthquake, and year by year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.estimates import Estimate
from quakeyard.hazard.curve import HazardCurve
from quakeyard.risk.curves.results import SiteRisk
from quakeyard.risk.curves.shapes import under_hazards
from quakeyard.risk.intervals import cost_spread
from quakeyard.risk.losses.facility_results import FacilityEvent, FacilityOutcome, FacilityPart, FacilityRisk
from quakeyard.risk.losses.results import Losses
from quakeyard.risk.losses.summaries import importances, outage_of
from quakeyard.risk.quadrature import annual_total, warn_of_narrow_levels
from quakeyard.risk.rates import Target, assess_risk
from quakeyard.systems.facilities.facility import (
    HALF_OUTPUT,
    FacilityNetwork,
    FacilityResult,
    layout_of,
    service_curve,
)


def losing(name: str, network: FacilityNetwork, evaluated: FacilityResult, share: float) -> Curve:
    """The curve of losing more than that share of its output."""
    amount = "half" if share == HALF_OUTPUT else f"{share:.0%} of"
    return service_curve(
        network, evaluated, share, f'the flow network "{name}": more than {amount} its output lost'
    )


def halving_intensity(evaluated: FacilityResult) -> float:
    """Where half of its output is lost, to two figures."""
    output = np.minimum.accumulate(evaluated.output_fraction)
    return float(f"{np.interp(-0.5, -output, evaluated.intensities):.2g}")


@dataclass(frozen=True)
class FacilitySummary:
    """`names` has what the user calls its curves, and `target_hours` is when service should be back."""

    name: str
    network: FacilityNetwork
    evaluated: FacilityResult
    samples: int
    target: Target
    target_hours: float | None
    names: Mapping[int, str]

    def outcome(
        self, curve: Curve, intensity: float, event: Losses, years: Mapping[str, tuple[HazardCurve, Losses]]
    ) -> FacilityOutcome:
        """`event` has its losses at that `intensity`, and `years` those at each site."""
        facility, evaluated = self.network.facility, self.evaluated
        flow = "one joint flow" if self.network.joint_flow else "each output alone, as in SIRA"
        estimate = Estimate(curve, f"{self.samples:,} samples a level; {flow}")
        hazards = {site: hazard for site, (hazard, _) in years.items()}
        result = under_hazards(self.name, estimate, hazards, self.target, evaluated.intensities, self.names)
        errors = np.sqrt(result.probabilities * (1 - result.probabilities) / self.samples)
        risks = [self._risk(risk, *years[risk.hazard], errors) for risk in result.risk]
        positions, links = layout_of(facility)
        parts = zip(facility.assets, positions, importances(event), strict=True)
        return FacilityOutcome(
            **vars(replace(result, risk=risks)),
            output_fraction=evaluated.output_fraction,
            output_standard_error=evaluated.output_standard_error,
            output_quantiles=evaluated.output_quantiles,
            loss_ratio=evaluated.loss_ratio,
            loss_quantiles=evaluated.loss_quantiles,
            output=None if np.isnan(self.network.output) else self.network.output,
            event=FacilityEvent(**vars(outage_of(event, self.target_hours, self.names)), intensity=intensity),
            parts=[
                FacilityPart(name=asset.name, position=at, importance=share) for asset, at, share in parts
            ],
            links=links,
        )

    def _risk(self, risk: SiteRisk, hazard: HazardCurve, losses: Losses, errors: Array) -> FacilityRisk:
        """`errors` are those of its curve, at its levels."""
        evaluated, value = self.evaluated, self.network.value
        levels = evaluated.intensities
        ratio = float(annual_total(levels, evaluated.loss_ratio, evaluated.measure, hazard))
        warn_of_narrow_levels(levels, evaluated.loss_ratio, hazard)
        return FacilityRisk(
            **vars(risk),
            annual_loss_ratio=ratio,
            annual_loss_ratio_interval=cost_spread(self.network.facility.assets, levels, hazard).interval(),
            annual_loss=None if np.isnan(value) else value * ratio,
            annual_rate_standard_error=float(annual_total(levels, errors, evaluated.measure, hazard)),
            any_loss=assess_risk(
                losing(self.name, self.network, evaluated, 0.0), hazard, self.target, self.names
            ),
            annual=outage_of(losses, self.target_hours, self.names),
        )
