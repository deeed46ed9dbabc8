"""Curves that are given, looked up, fitted or combined."""

from dataclasses import replace

from quakeyard.files.errors import InputError, listing, unknown, warn
from quakeyard.fragility.curves import Curve, Lognormal, Tabulated, TwoPieceNormal
from quakeyard.fragility.estimates import Estimate, as_given
from quakeyard.fragility.exchange import read_curves
from quakeyard.fragility.fit_tables import fit_table
from quakeyard.fragility.horizontal import estimate_in_mean
from quakeyard.fragility.states import DamageStates, FailureModes, states_in_order
from quakeyard.hazard.ground_failure import GroundFailure
from quakeyard.hazard.on_ground import curve_on_ground
from quakeyard.risk.curves.results import CurveResult
from quakeyard.sections.curves import keys
from quakeyard.sections.shared.curves import curve_result
from quakeyard.studies.keys import in_measure
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, made_once


@made_once(keys.Curve)
def _made(workspace: Workspace, entry: keys.Curve) -> Estimate:
    estimate = estimate_in_mean(_as_stated(workspace, entry), entry.horizontal or "mean")
    if entry.susceptibility and entry.magnitude:
        source = f"Hazus's ground failure, for {entry.susceptibility} susceptibility at M {entry.magnitude:g}"
        ground = GroundFailure(entry.magnitude, entry.susceptibility, entry.water_depth, source=source)
        estimate = as_given(curve_on_ground(estimate.curve, ground))
    return estimate


def _as_stated(workspace: Workspace, entry: keys.Curve) -> Estimate:
    if entry.fit is None:
        return as_given(_given(workspace, entry))
    options = entry.method, entry.measure, entry.kobe_beta_r, entry.limits, entry.beta_capacity
    estimates = fit_table(workspace.path(entry.fit), *options, workspace.settings.seed)
    _warn_of_unused(entry, next(iter(estimates.values())).method)
    if entry.source:
        estimates = {
            state: replace(each, curve=replace(each.curve, source=entry.source))
            for state, each in estimates.items()
        }
    first = next(iter(estimates.values()))
    if len(estimates) == 1:
        return first
    return Estimate(DamageStates({state: each.curve for state, each in estimates.items()}), first.method)


def _warn_of_unused(entry: keys.Curve, method: str) -> None:
    unused = [] if method.startswith("Kobe") else entry.given("beta_r")
    unused += [] if method.startswith("demand") else entry.given("limits", "beta_capacity")
    if unused:
        warn(f"Not used by its method of fitting: {listing(unused)}.", "unused")


def _given(workspace: Workspace, entry: keys.Curve) -> Curve:
    labels: dict = {"measure": entry.measure, "source": entry.source or "given in the study"}
    if entry.use is not None:
        return workspace.curve(entry.use)
    if entry.median is not None:
        (median,) = in_measure([entry.median], entry.measure).tolist()
        if entry.beta is not None:
            return Lognormal(median, entry.beta, **labels)
        return Lognormal.from_parts(median, entry.beta_r or 0.0, entry.beta_u or 0.0, **labels)
    if entry.p50 is not None:
        return TwoPieceNormal(
            *in_measure([entry.minimum, entry.p16, entry.p50, entry.p84], entry.measure).tolist(), **labels
        )
    if entry.intensities is not None:
        return Tabulated(in_measure(entry.intensities, entry.measure), entry.probabilities, **labels)  # type: ignore[arg-type]
    if entry.states is not None:
        return states_in_order({state: workspace.failing(name) for state, name in entry.states.items()})
    if entry.modes is not None:
        return FailureModes(
            {name: workspace.failing(name) for name in entry.modes},
            nested=entry.nested or _nested_in_catalog(workspace, entry.modes),
        )
    held = read_curves(workspace.path(entry.file or ""))
    if entry.id is None and len(held) > 1:
        raise InputError(f"{entry.file} holds several curves. Give the id of one: {listing(held)}.")
    if entry.id is not None and entry.id not in held:
        raise unknown("id", entry.id, held)
    return held[entry.id or next(iter(held))]


def _nested_in_catalog(workspace: Workspace, modes: list[str]) -> list[list[str]]:
    """Modes that the catalog knows to be degrees of one stay so, however they are picked."""
    groups: dict[tuple[str, str], list[str]] = {}
    written = {name.casefold(): name for name in modes}
    for key, entry in workspace.catalog.entries.items():
        if key in written and entry.nested:
            groups.setdefault((key.rpartition("/")[0], entry.nested), []).append(written[key])
    return list(groups.values())


def _results(workspace: Workspace) -> list[CurveResult]:
    return [curve_result(workspace, name, _made(workspace, name)) for name in workspace.entries(keys.Curve)]


COMPUTATION = Computation(_results, curve=lambda workspace, name: _made(workspace, name).curve)
