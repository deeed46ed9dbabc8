"""Systems of logic."""

from functools import partial
from itertools import pairwise

import numpy as np

from quakeyard.files.errors import InputError, collect_warnings, located, unknown, warn
from quakeyard.fragility.curves import FixedProbability
from quakeyard.fragility.estimates import Estimate
from quakeyard.fragility.stripes import TAILS
from quakeyard.risk.importance import explain, rate_interval
from quakeyard.risk.rates import probability_in, seismic_quadrature, verdict_on
from quakeyard.studies.entries import curve_entry, hazards_for
from quakeyard.studies.schema import systems
from quakeyard.studies.workspace import Entry, Workspace, made_once, matching
from quakeyard.systems.logic import Component, Junction, Part, connectivity, k_of_n, parallel, series
from quakeyard.systems.open_psa import read_open_psa
from quakeyard.systems.system_curve import SystemCurve, system_fragility

_BAND_LEVELS = np.concatenate([[1e-6], np.geomspace(0.01, 10, 46)])


@made_once("components")
def _components(workspace: Workspace, entry: systems.Component) -> list[Component]:
    curve = (
        workspace.curve(entry.curve)
        if entry.curve is not None
        else FixedProbability(entry.probability or 0.0)
    )
    component = Component(entry.name, curve, groups=tuple(entry.groups))
    return [component] if entry.copies is None else component.copies(entry.copies)


def _parts(workspace: Workspace, names: list[str]) -> list[Part]:
    components, others, parts = workspace.section("components"), workspace.section("systems"), list[Part]()
    for name in names:
        owner, _, number = name.rpartition(" ")
        if name in components:
            parts += _components(workspace, name)
        elif name in others:
            parts.append(_logic(workspace, name))
        elif owner in components and number.isdigit() and 1 <= int(number) <= (components[owner].copies or 0):
            parts.append(_components(workspace, owner)[int(number) - 1])
        else:
            raise unknown("component or system", name, [*components, *others])
    return parts


@made_once("systems")
def _logic(workspace: Workspace, entry: systems.System) -> Part:
    if entry.links is not None:
        names = dict.fromkeys(
            [entry.source or "", entry.sink or "", *(name for chain in entry.links for name in chain)]
        )
        nodes: dict[str, Junction] = {
            name: name if name in entry.junctions else series(*_parts(workspace, [name])) for name in names
        }
        links = [(nodes[a], nodes[b]) for chain in entry.links for a, b in pairwise(chain)]
        for end in (entry.source, entry.sink):
            if not any(end in chain for chain in entry.links):
                raise InputError(f'"{end}" is on no link.')
        return connectivity(
            links, nodes[entry.source or ""], nodes[entry.sink or ""], directed=entry.directed
        )
    if entry.fault_tree is not None:
        tree = read_open_psa([workspace.path(file) for file in entry.fault_tree], top=entry.top)
        is_part = workspace.section("components").keys() | workspace.section("systems").keys()
        given = {
            event: series(*_parts(workspace, [name])) if name in is_part else workspace.curve(name)
            for pattern, name in entry.events.items()
            for event in matching([pattern], tree.basic_events, "basic event")
        }
        return tree.system(given)
    if entry.k is not None:
        return k_of_n(entry.k, *_parts(workspace, entry.of or []))
    return (
        series(*_parts(workspace, entry.series))
        if entry.series is not None
        else parallel(*_parts(workspace, entry.parallel or []))
    )


@made_once("systems")
def system_curve(workspace: Workspace, entry: systems.System) -> SystemCurve:
    return system_fragility(_logic(workspace, entry.name), entry.correlation)


def offer(workspace: Workspace) -> None:
    for entry in workspace.study.systems:
        if entry.name in workspace.section("components"):
            raise InputError(f'"{entry.name}" names both a component and a system.')
        workspace.offer_curve(entry.name, partial(system_curve, workspace, entry.name))


@made_once("systems")
def _entry(workspace: Workspace, entry: systems.System) -> Entry:
    curve, seed = system_curve(workspace, entry.name), workspace.study.seed
    grid, diagram = curve._grid(), curve._diagram
    about: Entry = {
        "components": len(curve._structure.components),
        "correlation": entry.correlation,
        "standard_errors": curve.standard_error(grid),
    }
    if not curve.measure:  # a plain fault tree
        importance, cut_sets = explain(curve, diagram, None) if diagram else ([], [])
        return about | {
            "name": entry.name,
            "method": curve.method,
            "probability": curve(0.0),
            "importance": importance,
            "cut_sets": cut_sets,
        }
    about |= curve_entry(workspace, entry.name, Estimate(curve, curve.method), grid=grid)
    levels = np.concatenate([_BAND_LEVELS, grid[4::4]])
    possible = curve._possible_curves(levels, seed)
    if possible is not None:
        band = np.quantile(possible[:, _BAND_LEVELS.size :], TAILS, axis=0)
        about["band"] = [
            np.interp(grid, np.append(0, grid[4::4]), np.append(curve(0.0), side)) for side in band
        ]
    if entry.monte_carlo:
        checked = grid[10::10]
        about["monte_carlo"] = {
            "samples": entry.monte_carlo,
            "intensities": checked,
            "fractions": curve.monte_carlo(checked, entry.monte_carlo, seed),
        }
    if diagram is None:
        warn("A sampled system has no cut sets or importances.")
    for risk, hazard in zip(about["risk"], hazards_for(workspace).values(), strict=True):
        with collect_warnings():  # they were given with the rate
            points = seismic_quadrature(curve, hazard).significant()
            risk["importance"], risk["cut_sets"] = explain(curve, diagram, hazard) if diagram else ([], [])
        risk["annual_rate_standard_error"] = curve.standard_error(points.intensities) @ points.rates
        if possible is not None:
            risk["annual_rate_interval"] = rate_interval(
                possible[:, : _BAND_LEVELS.size], _BAND_LEVELS, points
            )
            risk["probability_interval"] = [
                probability_in(workspace.target.years, rate) for rate in risk["annual_rate_interval"]
            ]
            risk["verdict"] = verdict_on(
                [risk["probability"], *risk["probability_interval"]], workspace.target
            )
    return about


def describe(workspace: Workspace) -> list[Entry]:
    for entry in workspace.study.systems:
        _logic(workspace, entry.name)
        if not entry.report and entry.given("correlation"):
            with located(f'systems "{entry.name}"'):
                warn(
                    "Its correlation holds only where it is used as a curve. Within another system, "
                    "that system's holds."
                )
    return [_entry(workspace, entry.name) for entry in workspace.study.systems if entry.report]
