"""A flexible frame's damage states: from demand models on scaled records, or from surfaces at a site."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, located
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.demand import counted_jointly, fit_demand
from quakeyard.fragility.horizontal import in_mean
from quakeyard.fragility.states import DamageStates, series_states
from quakeyard.motion.intensity import scale_factors
from quakeyard.response.flexing import Flexing
from quakeyard.response.models import Limit
from quakeyard.risk.analysis import Analysis
from quakeyard.risk.curves.results import CurveResult
from quakeyard.risk.equipment.frame_results import DemandResult, StructureResult

_SHAPES_KEPT = 4


@dataclass(frozen=True)
class AnalysedFrame:
    """`joint` is each state's probability at the `levels`, counted directly. `beta` is its capacities'."""

    model: Flexing
    beta: float
    levels: Array
    curve: Curve
    demands: list[DemandResult]
    joint: dict[str, Array]

    def at_site(self, analysis: Analysis) -> Curve:
        """Each state from a surface, on which any demand may reach its limit."""
        limits = {}
        for state in self.joint:
            capacities = tuple((demand.name, demand.limits[state]) for demand in self.demands)
            limits[state] = Limit(self.model, state, capacities, self.beta)
        return DamageStates({state: estimate.curve for state, estimate in analysis.estimates(limits).items()})

    def result(self, curve: CurveResult) -> StructureResult:
        beams, modes = self.model.frame.assembly.points.values(), self.model.modes
        shapes = [
            [np.array([shape[first : first + 2] for *_, first in along]) for along in beams]
            for shape in modes.shapes.T[:_SHAPES_KEPT]
        ]
        return StructureResult(
            **vars(curve),
            levels=self.levels,
            demands=self.demands,
            joint=self.joint,
            periods=modes.periods,
            mass_shares=modes.mass_shares,
            beams=[np.array([point[:2] for point in along]) for along in beams],
            mode_shapes=shapes,
        )


def analyse_frame(
    model: Flexing,
    limits: Mapping[str, tuple[str, float]],
    states: Mapping[str, float],
    beta: float,
    analysis: Analysis,
) -> AnalysedFrame:
    """`limits` has each demand's kind and its median at failure, and `states` the share of that at each."""
    suite, levels = analysis.records, analysis.levels
    peaks = np.hstack([*model.peaks(suite, np.ones((len(suite), 1))).values()])
    # The model is linear, so one run of a record gives its demand at every level.
    demands = scale_factors(suite, levels, analysis.measure)[:, :, None] * peaks[:, None, :]
    records = np.repeat(np.arange(len(suite)), levels.size)
    parts = {}
    described = []
    for (name, (kind, complete)), values in zip(limits.items(), np.moveaxis(demands, 2, 0), strict=True):
        capacities = {state: share * complete for state, share in states.items()}
        with located(f'demand "{name}"'):
            if not values.min() > 0:
                raise InputError("it is always zero. Is its node fixed?")
            fit = fit_demand(np.tile(levels, len(suite)), values.ravel(), analysis.measure, records)
            parts[name] = fit.states(capacities, beta)
        result = DemandResult(
            name=name,
            unit="Pa" if kind == "stress" else "m",
            limits=capacities,
            medians={state: curve.intensity_at(0.5) for state, curve in parts[name].curves.items()},
            peaks=values,
            slope=fit.slope,
            intercept=fit.intercept,
            beta_demand=fit.beta,
            intervals=fit.intervals(),
        )
        described.append(result)
    joint = counted_jointly(demands, np.array([[*each.limits.values()] for each in described]), beta)
    in_series = series_states(
        parts, f"modal time history on {len(suite)} records, with demand models in series"
    )
    curve = in_mean(in_series, "one" if analysis.onto_mean else "mean")
    return AnalysedFrame(model, beta, levels, curve, described, dict(zip(states, joint, strict=True)))
