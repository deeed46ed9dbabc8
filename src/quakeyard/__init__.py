"""Quakeyard: what an earthquake will do to your equipment, what you lose, and what to fix first.

The names here are the whole public API. They load on first use, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from quakeyard.version import VERSION

__version__ = VERSION

_HOMES = {
    "files.errors": ("InputError", "QuakeyardWarning"),
    "motion.record": ("Record",),
    "motion.reading": ("read_records", "read_suite"),
    "motion.p695": ("load_suite",),
    "motion.synthetic": ("synthetic_suite",),
    "motion.spectra": ("response_spectrum",),
    "response.supports": ("Anchors", "Block", "Isolator"),
    "response.rocking": ("rock",),
    "response.shaking": ("shake",),
    "response.posts": ("Conductor", "Post", "Stand"),
    "response.lines": ("sway",),
    "response.qualifying": ("qualify",),
    "risk.equipment.checks": ("qualify_anchorage",),
    "codes.strengths": ("breakout_strength",),
    "response.sliding": ("slide",),
    "fragility.curves": ("Curve", "Lognormal", "Tabulated", "TwoPieceNormal"),
    "fragility.states": ("DamageStates", "FailureModes"),
    "fragility.stripes": ("NoFitError", "fit_stripes"),
    "fragility.ida": ("toppling_ida",),
    "fragility.cataloging": ("catalog",),
    "hazard.curve": ("HazardCurve",),
    "hazard.curve_files": ("read_hazard_curve",),
    "hazard.events": ("Events",),
    "hazard.event_files": ("read_events",),
    "hazard.conditional": ("site_events",),
    "hazard.ground_failure": ("liquefaction",),
    "hazard.maps.shakemap": ("read_shakemap",),
    "systems.logic.parts": ("Component", "connectivity", "k_of_n", "parallel", "series"),
    "systems.logic.system_curve": ("system_fragility",),
    "systems.logic.open_psa": ("read_open_psa",),
    "systems.facilities.facility_files": ("read_facility",),
    "systems.grids.grid_files": ("read_grid",),
    "surfaces.surface": ("Surface", "breaking_surfaces", "sliding_surface", "toppling_surface"),
    "risk.rates": ("failure_fractiles", "failure_interval", "failure_rate", "reliability_index"),
    "systems.sites": ("Site",),
    "systems.repair": ("Repair",),
    "systems.yards.building": ("yard",),
    "systems.grid_building": ("grid_network",),
    "hazard.regional": ("source",),
    "hazard.field_files": ("read_fields",),
    "hazard.scenario": ("earthquake",),
    "risk.sites.site_list": ("read_sites",),
    "risk.rooms": ("room",),
    "risk.losses.exact": ("Supply",),
    "risk.losses.assessing": ("assess",),
    "risk.planning.options": ("Option",),
    "risk.planning.planning": ("plan",),
    "hazard.national.model": ("national_model",),
    "risk.utilities.utility": ("read_utility",),
    "results": ("read_results",),
    "running": ("run_study",),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_MODULES)

if TYPE_CHECKING:  # the same names, for editors and type checkers
    from quakeyard.codes.strengths import breakout_strength as breakout_strength
    from quakeyard.files.errors import InputError as InputError, QuakeyardWarning as QuakeyardWarning
    from quakeyard.fragility.cataloging import catalog as catalog
    from quakeyard.fragility.curves import (
        Curve as Curve,
        Lognormal as Lognormal,
        Tabulated as Tabulated,
        TwoPieceNormal as TwoPieceNormal,
    )
    from quakeyard.fragility.ida import toppling_ida as toppling_ida
    from quakeyard.fragility.states import DamageStates as DamageStates, FailureModes as FailureModes
    from quakeyard.fragility.stripes import NoFitError as NoFitError, fit_stripes as fit_stripes
    from quakeyard.hazard.conditional import site_events as site_events
    from quakeyard.hazard.curve import HazardCurve as HazardCurve
    from quakeyard.hazard.curve_files import read_hazard_curve as read_hazard_curve
    from quakeyard.hazard.event_files import read_events as read_events
    from quakeyard.hazard.events import Events as Events
    from quakeyard.hazard.field_files import read_fields as read_fields
    from quakeyard.hazard.ground_failure import liquefaction as liquefaction
    from quakeyard.hazard.maps.shakemap import read_shakemap as read_shakemap
    from quakeyard.hazard.national.model import national_model as national_model
    from quakeyard.hazard.regional import source as source
    from quakeyard.hazard.scenario import earthquake as earthquake
    from quakeyard.motion.p695 import load_suite as load_suite
    from quakeyard.motion.reading import read_records as read_records, read_suite as read_suite
    from quakeyard.motion.record import Record as Record
    from quakeyard.motion.spectra import response_spectrum as response_spectrum
    from quakeyard.motion.synthetic import synthetic_suite as synthetic_suite
    from quakeyard.response.lines import sway as sway
    from quakeyard.response.posts import Conductor as Conductor, Post as Post, Stand as Stand
    from quakeyard.response.qualifying import qualify as qualify
    from quakeyard.response.rocking import rock as rock
    from quakeyard.response.shaking import shake as shake
    from quakeyard.response.sliding import slide as slide
    from quakeyard.response.supports import Anchors as Anchors, Block as Block, Isolator as Isolator
    from quakeyard.results import read_results as read_results
    from quakeyard.risk.equipment.checks import qualify_anchorage as qualify_anchorage
    from quakeyard.risk.losses.assessing import assess as assess
    from quakeyard.risk.losses.exact import Supply as Supply
    from quakeyard.risk.planning.options import Option as Option
    from quakeyard.risk.planning.planning import plan as plan
    from quakeyard.risk.rates import (
        failure_fractiles as failure_fractiles,
        failure_interval as failure_interval,
        failure_rate as failure_rate,
        reliability_index as reliability_index,
    )
    from quakeyard.risk.rooms import room as room
    from quakeyard.risk.sites.site_list import read_sites as read_sites
    from quakeyard.risk.utilities.utility import read_utility as read_utility
    from quakeyard.running import run_study as run_study
    from quakeyard.surfaces.surface import (
        Surface as Surface,
        breaking_surfaces as breaking_surfaces,
        sliding_surface as sliding_surface,
        toppling_surface as toppling_surface,
    )
    from quakeyard.systems.facilities.facility_files import read_facility as read_facility
    from quakeyard.systems.grid_building import grid_network as grid_network
    from quakeyard.systems.grids.grid_files import read_grid as read_grid
    from quakeyard.systems.logic.open_psa import read_open_psa as read_open_psa
    from quakeyard.systems.logic.parts import (
        Component as Component,
        connectivity as connectivity,
        k_of_n as k_of_n,
        parallel as parallel,
        series as series,
    )
    from quakeyard.systems.logic.system_curve import system_fragility as system_fragility
    from quakeyard.systems.repair import Repair as Repair
    from quakeyard.systems.sites import Site as Site
    from quakeyard.systems.yards.building import yard as yard
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'quakeyard' has no attribute '{name}'")
        globals()[name] = getattr(import_module(f"quakeyard.{_MODULES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
