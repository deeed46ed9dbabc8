"""Every site's chances, after some have been inspected."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, listing, warn
from quakeyard.fragility.curves import USUAL_UNKNOWN_SHARE, Curve, Lognormal, unknown_share
from quakeyard.fragility.states import DamageStates
from quakeyard.hazard.maps.scatter import Scatter
from quakeyard.risk.after.findings import Finding
from quakeyard.risk.after.learning import Evidence, Learnt, Margins, Shift, learn
from quakeyard.risk.after.sites import (
    LEVELS,
    RANKING_STATE,
    UNKNOWN,
    Assessment,
    SiteClass,
    Sites,
    level_of,
    ranked,
)

USUAL_STATES = ("slight", "moderate", "extensive", "complete")  # of a site that brings its own curves
_SURPRISING = 0.02
_USUAL_BETA = 0.5  # of a site that brings its own curves


def betas_of(curve: Curve) -> tuple[float, float]:
    """β and βu. Any curve but a lognormal goes by its 16% and 84% points."""
    if isinstance(curve, DamageStates):
        curve = next(iter(curve.curves.values()))
    low, high = curve.intensity_at(0.1587), curve.intensity_at(0.8413)
    beta = math.log(high / low) / 2 if 0 < low < high < math.inf else _USUAL_BETA
    beta = curve.beta if isinstance(curve, Lognormal) else beta
    return beta, beta * unknown_share(curve)


def margins_of(latitude: Array, longitude: Array, classes: Array, sigma: Array, betas: Array) -> Margins:
    """`betas` has β and βu for each site."""
    sigma = np.nan_to_num(sigma)
    whole = np.hypot(sigma, betas[:, 0])
    places = np.nan_to_num(latitude), np.nan_to_num(longitude)
    return Margins(*places, classes, sigma / whole, betas[:, 1] / whole, Scatter())


@dataclass(frozen=True)
class Mapped:
    """Sites as the map alone has them. Those that name the same curve are one of the `assets`."""

    sites: Sites
    before: Assessment
    assets: Mapping[str, SiteClass]
    from_ground: Array | None = None  # the chance of damage from the ground, which `before` includes

    @cached_property
    def classes(self) -> Array:
        """The position of each site's curve. A site with its own is a class by itself, below zero."""
        numbers = {name: number for number, name in enumerate(self.assets)}
        named = [numbers.get(name, -1) for name in self.sites.curves]
        return np.where(self.sites.has_own, -1 - np.arange(len(named)), named)

    @cached_property
    def betas(self) -> dict[str, tuple[float, float]]:
        return {name: betas_of(asset.failed.curve) for name, asset in self.assets.items()}

    @cached_property
    def margins(self) -> Margins:
        table = np.array([*self.betas.values(), (_USUAL_BETA, USUAL_UNKNOWN_SHARE * _USUAL_BETA)])
        betas = table[np.maximum(self.classes, -1)]
        return margins_of(self.sites.latitude, self.sites.longitude, self.classes, self.before.sigma, betas)

    def states_at(self, row: int) -> tuple[list[str], int]:
        """A site's damage states, and the position of the one that it is ranked by."""
        if self.classes[row] >= 0:
            asset = self.assets[self.sites.curves[row]]
            return [state.name for state in asset.states], asset.first_out
        states = [name for name, chances in self.before.states.items() if np.isfinite(chances[row])]
        if np.isnan(self.before.median[row]):
            states = [*USUAL_STATES]
        if not states:
            raise InputError("that site has no curve of damage.")
        return states, states.index(RANKING_STATE) if RANKING_STATE in states else 0


def _is_surprising(finding: Finding, chance: float, wrong: float) -> bool:
    """A count is one of many, so it surprises only if it is about as likely to be a mistake as to be true."""
    if finding.broken:
        return chance * (finding.broken[1] + 1) < _SURPRISING + wrong
    return chance < _SURPRISING + wrong / 2


@dataclass(frozen=True)
class Inspected:
    """With no reports, `after` is the map's own assessment.

    One from a site `off_the_map` settles that site alone, as without its shaking it teaches nothing.
    """

    mapped: Mapped
    findings: dict[int, Finding]
    wrong: float
    off_the_map: dict[int, Finding] = field(default_factory=dict)

    @property
    def reports(self) -> dict[int, Finding]:
        return self.findings | self.off_the_map

    @cached_property
    def learnt(self) -> Learnt:
        evidence = []
        for row, finding in self.findings.items():
            states, ranking = self.mapped.states_at(row)
            chances = [self.mapped.before.states[name][row] for name in states]
            limits = ndtri(np.clip(chances, 1e-12, 1 - 1e-12))
            evidence.append(Evidence(row, limits, partial(finding.likelihood, ranking, self.wrong)))
        learnt = learn(self.mapped.margins, evidence)
        odd = [
            self.mapped.sites.names[row]
            for (row, finding), chance in zip(self.findings.items(), learnt.expected, strict=True)
            if _is_surprising(finding, chance, self.wrong)
        ]
        if odd:
            warn(
                "These reports contradict the map, the curves and the other reports. Confirm them: "
                f"{listing(odd)}."
            )
        return learnt

    @cached_property
    def shift(self) -> Shift:
        """For an inspected site it leaves out that site's own report."""
        shift = self.learnt.shift(self.mapped.margins)
        rows, by_others = list(self.findings), self.learnt.without_own
        shift.means[rows], shift.variances[rows] = by_others.means, by_others.variances
        shift.leading[rows] = by_others.leading
        return shift

    @cached_property
    def after(self) -> Assessment:
        before = self.mapped.before
        if not self.reports:
            return before
        moved = self.shift.moved if self.findings else np.copy
        reached = {name: moved(each) for name, each in before.states.items()}
        probability = moved(before.probability)
        for row, finding in self.reports.items():
            states, ranking = self.mapped.states_at(row)
            if row in self.findings:
                foreseen = np.array([reached[name][row] for name in states])
            elif finding.seen:
                foreseen = np.linspace(1, 0, len(states) + 2)[1:-1]  # every state is as likely
            else:
                continue
            seen = finding.settled(ranking, foreseen)
            for name, chance in zip(states, seen, strict=True):
                reached.setdefault(name, np.full(probability.size, np.nan))[row] = chance
            probability[row] = seen[ranking]
        levels = np.where(np.isnan(probability), -1, level_of(probability))
        return replace(
            before,
            order=ranked(self.mapped.sites, before.median, probability),
            probability=probability,
            lower=np.full(probability.size, np.nan),
            states=reached,
            levels=np.array([*LEVELS, UNKNOWN])[levels].tolist(),
        )

    @property
    def moved_by(self) -> list[str]:
        """For each site, the one whose report moved it most."""
        if not self.findings:
            return [""] * len(self.mapped.sites.names)
        names = np.array([self.mapped.sites.names[row] for row in self.findings], object)
        return np.where(np.isnan(self.mapped.before.probability), "", names[self.shift.leading]).tolist()

    @property
    def counted(self) -> list[int]:
        """The sites at which so many items were seen to be broken."""
        return [row for row, finding in self.findings.items() if finding.broken]

    @property
    def visited(self) -> list[int]:
        """To know only that a site has tripped, or carries load, is not to have seen it."""
        return [row for row, finding in self.reports.items() if finding.seen]
