"""A network as the map has it, and as its inspections leave it."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import listing, warn
from quakeyard.files.tables.table_reading import AnyTable
from quakeyard.fragility.states import DamageStates
from quakeyard.hazard.ground_failure import USUAL_WATER_DEPTH
from quakeyard.hazard.ground_files import Ground, read_liquefaction_grid
from quakeyard.hazard.maps.one_earthquake import ShakingMap
from quakeyard.risk.after.aftermath import damage_after
from quakeyard.risk.after.findings import Finding, finding_of
from quakeyard.risk.after.ground import ASSUMED_GROUND, ground_damage, with_ground
from quakeyard.risk.after.inspections import Inspected, Mapped
from quakeyard.risk.after.reports import Period, read_findings
from quakeyard.risk.after.sites import SiteClass, Sites, assess_sites
from quakeyard.systems.assets import look_up, state_table, states_from
from quakeyard.systems.region import Region
from quakeyard.systems.service_curve import sampled_curve

WRONG_REPORTS = 0.02
_ANY_TIME = Period(None, None)


def _ground_damage(sites: Sites, shaking: ShakingMap, liquefaction_grid: Path | None) -> Array | None:
    if not (liquefaction_grid or (sites.ground and any(sites.ground.susceptibility))):
        return None
    if shaking.size is None:
        warn(
            "The earthquake's magnitude is not known, so the ground data is not used, and liquefaction is "
            "left out.",
            "left out",
        )
        return None
    ground = sites.ground or Ground([""] * len(sites.names), np.full(len(sites.names), USUAL_WATER_DEPTH))
    mapped = (
        read_liquefaction_grid(liquefaction_grid, sites.latitude, sites.longitude)
        if liquefaction_grid
        else None
    )
    damage = ground_damage(sites, shaking, ground, float(np.clip(shaking.size, 4, 9.5)), mapped)
    if bare := [sites.names[row] for row in np.flatnonzero(np.isnan(damage))]:
        warn(
            f"{len(bare):,} sites have no ground data, so liquefaction is left out there: {listing(bare)}.",
            "left out",
        )
    if mapped is not None and "" in ground.susceptibility:
        warn(
            "Where a site has no susceptibility, ground that liquefies spreads and settles as for a "
            f"{ASSUMED_GROUND} one.",
            "assumed",
        )
    return damage


def on_the_map(
    sites: Sites, classes: dict[str, SiteClass], shaking: ShakingMap, liquefaction_grid: Path | None = None
) -> Mapped:
    before = assess_sites(sites, shaking, classes)
    if (from_ground := _ground_damage(sites, shaking, liquefaction_grid)) is not None:
        before = with_ground(sites, classes, before, from_ground)
    return Mapped(sites, before, classes, from_ground)


def after_reports(
    mapped: Mapped,
    tables: AnyTable | Sequence[AnyTable] | None,
    wrong: float = WRONG_REPORTS,
    period: Period = _ANY_TIME,
) -> Inspected:
    def parse(row: int, text: str) -> Finding:
        return finding_of(text, *mapped.states_at(row), wrong)

    are_files = isinstance(tables, list | tuple) and all(isinstance(each, str | PathLike) for each in tables)
    listed: list = [] if tables is None else list(tables) if are_files else [tables]  # type: ignore[arg-type]
    findings = read_findings(listed, mapped.sites, parse, period)
    off_the_map = {
        row: findings.pop(row) for row in list(findings) if np.isnan(mapped.before.probability[row])
    }
    if off_the_map:
        warn(
            f"The shaking is unknown at {listing(mapped.sites.names[row] for row in off_the_map)}, so what "
            "was found there counts in the ranking, but moves no other site and no total.",
            "left out",
        )
    return Inspected(mapped, findings, wrong, off_the_map)


def sites_of(region: Region) -> tuple[Sites, dict[str, SiteClass]]:
    """As inspectors see them. A yard has failed if it has lost any load for good."""
    names, classes = [""] * len(region.sites), dict[str, SiteClass]()
    for column in np.flatnonzero(region.owners < 0).tolist():
        asset, site = region.assets[column], region.homes[column, 0]
        if asset.states and asset.name == region.sites[site].name:
            names[site] = asset.curve_name or f"curve {id(asset.curves[0])}"
            whole = (
                DamageStates({state.name: state.curve for state in asset.states})
                if asset.states[1:]
                else asset.curves[0]
            )
            classes.setdefault(
                names[site], SiteClass(names[site], asset.states, curve=whole, curve_name=names[site])
            )
    for holding, drawing in zip(region.holdings, region.drawings.tolist(), strict=True):
        if holding.station.demand:
            names[holding.site] = name = f"station {drawing + 1}"
            if name not in classes:
                curve = sampled_curve(holding.station)
                classes[name] = SiteClass(name, states_from(curve, "failed"), curve=curve, curve_name=name)
    latitude, longitude, vs30 = np.array(
        [(*site.place, site.vs30 or np.nan) for site in region.sites], float
    ).T
    labels = [site.name for site in region.sites]
    return Sites(labels, latitude, longitude, names, np.ones(len(names)), vs30=vs30), classes


def states_after(seen: Inspected, region: Region, shaking: ShakingMap, samples: int, seed: int) -> Array:
    """Samples × assets. At a yard that was reported on, samples are kept as they fit the report."""
    states = damage_after(seen, region.assets, shaking, samples, seed)
    reports = {seen.mapped.sites.names[row].casefold(): row for row in seen.findings}
    generator = np.random.default_rng([seed, 16])
    for holding in region.holdings:
        name = region.sites[holding.site].name
        if (row := reports.get(name.casefold())) is None or not holding.station.demand:
            continue
        own, chance = states[:, holding.columns], seen.after.probability[row]
        is_down = holding.station.lost(look_up(state_table(holding.station.assets, "functionality"), own)) > 0
        if 0 < (share := is_down.mean()) < 1:
            weights = np.where(is_down, chance / share, (1 - chance) / (1 - share))
            warn(
                "A yard's report tells only whether it is down, so its broken parts are still sampled.",
                "assumed",
            )
            states[:, holding.columns] = own[generator.choice(samples, samples, p=weights / weights.sum())]
        elif abs(share - chance) > 0.5:
            warn(
                f"No sample of the yard at {region.sites[holding.site].name} fits its report, which is left "
                "out.",
                "left out",
            )
    return states
