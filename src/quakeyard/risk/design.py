"""The least value of a design parameter that meets a target."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from quakeyard.files.errors import located
from quakeyard.hazard.curve import HazardCurve
from quakeyard.response.models import Limit
from quakeyard.risk.rates import Risk, Target, assess_risk

if TYPE_CHECKING:  # it brings the solvers, which saved results do without
    from quakeyard.risk.analysis import Analysis


@dataclass(frozen=True)
class Design:
    """Each is None if no value in the range qualifies."""

    least: float | None  # meets the target on the best estimate
    least_throughout: float | None  # and so does every larger value
    least_with_confidence: float | None  # and so does the top of every larger value's interval


def risks_of(
    limits: Mapping[str, Limit], analysis: "Analysis", hazard: HazardCurve, target: Target
) -> list[Risk]:
    """The risk of each variant of any model, in order."""
    risks = []
    for name, estimate in analysis.estimates(limits).items():
        with located(f'"{name}"'):
            risks.append(assess_risk(estimate.curve, hazard, target))
    return risks


def choose_design(values: Sequence[float], risks: Sequence[Risk], target: Target) -> Design:
    """Every value is looked at, since more of a good thing (anchors above all) can make matters worse."""

    def start_of_last_run(meets: list[bool]) -> float | None:
        return next((value for index, value in enumerate(values) if all(meets[index:])), None)

    meets = [risk.probability <= target.probability for risk in risks]
    least = next((value for value, ok in zip(values, meets, strict=True) if ok), None)
    return Design(
        least, start_of_last_run(meets), start_of_last_run([risk.verdict == "meets" for risk in risks])
    )
