"""From any model's limits to their curves: on records scaled to levels, or by surfaces at a site."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import located, warn
from quakeyard.files.measures import PGA
from quakeyard.fragility.estimates import Estimate
from quakeyard.fragility.horizontal import estimate_in_mean
from quakeyard.fragility.ida import failures, fit_limit
from quakeyard.fragility.stripes import NoFitError
from quakeyard.hazard.events import Events
from quakeyard.motion.record import Suite
from quakeyard.response.models import Limit
from quakeyard.risk.one_component import site_curve_in_mean
from quakeyard.surfaces.surface import Surface, limit_surface
from quakeyard.work.store import fingerprint

AT_SITE = "a fragility surface, averaged over the site's events"


@dataclass(frozen=True, eq=False)
class Analysis:
    """How limits are shaken. With `events` the curves are true to that site, and `levels` only draw them."""

    records: Suite
    levels: Array
    measure: str = PGA
    events: Events | None = None
    seed: int = 0
    records_name: str | None = None
    onto_mean: bool = False  # whether a curve for one horizontal component is put onto the mean of two
    _estimates: dict[Limit, Estimate] = field(default_factory=dict, repr=False)

    @cached_property
    def digest(self) -> str:
        settings = [self.levels, self.measure, self.events, self.seed, self.records_name, self.onto_mean]
        return fingerprint([*settings, *(getattr(self.records, each.name) for each in fields(self.records))])

    @cached_property
    def grid(self) -> Array:
        """The intensities at which its curves are drawn."""
        return np.linspace(0, self.levels[-1], 46)

    def warn_of(self, limit: Limit) -> None:
        for caution in limit.model.cautions(self.records):
            warn(caution)

    def failures(self, limits: list[Limit]) -> list[Array]:
        return failures(limits, self.records, self.levels, self.measure)

    def estimates(self, limits: Mapping[str, Limit]) -> dict[str, Estimate]:
        """Each limit's curve. Warnings and errors name its key, and equal limits are solved once."""
        fresh = [limit for limit in dict.fromkeys(limits.values()) if limit not in self._estimates]
        failed = {} if self.events else dict(zip(fresh, self.failures(fresh), strict=True))
        for name, limit in limits.items():
            if limit not in self._estimates:
                self.warn_of(limit)
                with located(f'"{name}"'):
                    self._estimates[limit] = self.estimate(limit, failed.get(limit))
        return {name: self._estimates[limit] for name, limit in limits.items()}

    def estimate(self, limit: Limit, failed: Array | None = None) -> Estimate:
        """One limit's curve, found afresh. `failed` saves shaking it again."""
        if self.events is not None:
            return self.on_surface(limit, surface_or_bound(limit, self.records))
        return self._in_mean(limit, self._on_records(limit, failed))

    def on_surface(self, limit: Limit, surface: Surface | NoFitError) -> Estimate:
        """The limit's curve in these events, from its surface."""
        assert self.events is not None
        found = at_site(surface, self.events)
        if self._converts(limit) and isinstance(surface, Surface):
            return Estimate(site_curve_in_mean(found.curve, surface, self.events), found.method)
        return self._in_mean(limit, found)

    def _converts(self, limit: Limit) -> bool:
        return self.onto_mean and not limit.model.measured(self.records).by_pairs

    def _in_mean(self, limit: Limit, found: Estimate) -> Estimate:
        return estimate_in_mean(found, "one") if self._converts(limit) else found

    def _on_records(self, limit: Limit, failed: Array | None) -> Estimate:
        failed = self.failures([limit])[0] if failed is None else failed
        records = (
            f'the records "{self.records_name}"' if self.records_name else f"{len(self.records)} records"
        )
        source = f"{limit.model.analysis} analysis on {records}"
        return fit_limit(limit, self.records, self.levels, self.measure, failed, source, self.seed)


def surface_or_bound(limit: Limit, records: Suite) -> Surface | NoFitError:
    try:
        return limit_surface(limit, records)
    except NoFitError as error:
        return error


def at_site(surface: Surface | NoFitError, events: Events) -> Estimate:
    if isinstance(surface, Surface):
        return Estimate(surface.at_site(events), AT_SITE)
    if surface.bound is None:
        raise surface
    warn(f"{surface} Its risk is given as an upper bound.")
    return Estimate(surface.bound, "upper bound: no finite fit", no_fit=str(surface))
