"""Why a system fails: the importance of each part, and the leading cut sets, on the annual rate."""

from dataclasses import dataclass

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import collect_warnings
from quakeyard.hazard.curve import HazardCurve
from quakeyard.risk.curves.results import SiteRisk
from quakeyard.risk.quadrature import Quadrature, seismic_quadrature
from quakeyard.systems.logic.reasons import cut_set_chances, is_exact, likeliest_cut_sets, sensitivities
from quakeyard.systems.logic.system_curve import SystemCurve, components_of

CUT_SETS = 10


@dataclass(frozen=True)
class Importance:
    """For a system that fails at the rate R, and at R₀ or R₁ if a part never or always fails."""

    component: str
    birnbaum: float  # R₁ − R₀, counting shaking above the hazard curve's first level
    fussell_vesely: float  # 1 − R₀/R
    risk_reduction: float | None  # R/R₀, or None where R₀ is zero


@dataclass(frozen=True)
class CutSet:
    components: list[str]
    annual_rate: float
    share: float  # of the system's rate. Cut sets overlap, so shares can add to more than 1.


class SystemRisk(SiteRisk):
    importance: list[Importance]
    cut_sets: list[CutSet]
    annual_rate_standard_error: float


def explained(risk: SiteRisk, curve: SystemCurve, hazard: HazardCurve) -> SystemRisk:
    with collect_warnings():  # they were given with the rate
        points = seismic_quadrature(curve, hazard).significant()
        importance, cut_sets = explain(curve, hazard)
    error = curve.standard_error(points.intensities) @ points.rates
    return SystemRisk(
        **vars(risk), importance=importance, cut_sets=cut_sets, annual_rate_standard_error=error
    )


def explain(curve: SystemCurve, hazard: HazardCurve | None) -> tuple[list[Importance], list[CutSet]]:
    """Without a hazard, for a tree of fixed probabilities, each "rate" is a plain probability."""
    points = (
        Quadrature(np.zeros(1), np.ones(1), curve(np.zeros(1)))
        if hazard is None
        else seismic_quadrature(curve, hazard)
    )
    if not (is_exact(curve) and points.contributions.sum() > 0):
        return [], []
    seismic = hazard is not None
    first = hazard.intensities[0] if hazard else 0.0
    kept = (points.intensities >= first) | (points.contributions > 1e-9 * points.contributions.sum())
    y, rates = points.intensities[kept], points.rates[kept]
    if seismic:  # as in the rate itself, what fails with no shaking is taken off
        y, rates = np.append(y, 0.0), np.append(rates, -rates.sum())
    names = [part.name for part in components_of(curve)]
    chances, slopes, removed = sensitivities(curve, y)
    total = float(chances @ rates)
    shares, birnbaum = removed @ rates / total, slopes @ np.where((y >= first) & (rates > 0), rates, 0.0)
    ranked = [
        Importance(
            names[i],
            float(birnbaum[i]),
            float(shares[i]),
            float(1 / (1 - shares[i])) if shares[i] < 1 - 1e-9 else None,
        )
        for i in np.argsort(-shares.round(12), kind="stable")
    ]
    return ranked, _cut_sets(curve, points, y, rates, total)


def _cut_sets(curve: SystemCurve, points: Quadrature, y: Array, rates: Array, total: float) -> list[CutSet]:
    """Candidates are the likeliest at three intensities across the risk.

    They are then ranked by their exact rates.
    """
    parts = components_of(curve)
    cumulative = np.cumsum(points.contributions.clip(0))
    typical = np.unique(
        points.intensities[np.searchsorted(cumulative, np.array([0.15, 0.5, 0.85]) * cumulative[-1])]
    )
    found = likeliest_cut_sets(curve, typical, 2 * CUT_SETS)
    if not found:
        return []

    set_rates = cut_set_chances(curve, found, y) @ rates
    return [
        CutSet([parts[i].name for i in found[k]], float(set_rates[k]), float(set_rates[k] / total))
        for k in np.argsort(-set_rates, kind="stable")[:CUT_SETS]
    ]
