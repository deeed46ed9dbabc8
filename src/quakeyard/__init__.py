"""Quakeyard: what an earthquake will do to your equipment, what you lose, and what to fix first.

The names here are the whole public API. They load on first use, so that the command starts at once.
"""

from importlib import import_module
from typing import Any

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
    "response.sliding": ("slide",),
    "fragility.curves": ("Curve", "Lognormal", "Tabulated", "TwoPieceNormal"),
    "fragility.states": ("DamageStates", "FailureModes"),
    "fragility.stripes": ("NoFitError", "fit_stripes"),
    "fragility.ida": ("toppling_ida",),
    "fragility.cataloging": ("catalog",),
    "hazard.curve": ("HazardCurve",),
    "hazard.curve_files": ("read_hazard_curve",),
    "hazard.shakemap": ("read_shakemap",),
    "systems.logic": ("Component", "connectivity", "k_of_n", "parallel", "series"),
    "systems.system_curve": ("system_fragility",),
    "systems.open_psa": ("read_open_psa",),
    "systems.facility_files": ("read_facility",),
    "risk.rates": ("failure_rate", "reliability_index"),
    "report.results": ("read_results", "run_study"),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'quakeyard' has no attribute '{name}'")
    globals()[name] = getattr(import_module(f"quakeyard.{_MODULES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
