"""Learning from inspections: its calibration in simulated earthquakes, and its speed at 10,000 sites."""

import numpy as np
from scipy.special import ndtr

from benchmarks.measure import best, show
from quakeyard.hazard.fields import Scatter
from quakeyard.risk.learning import Evidence, Margins, learn

SIGMA, BETA_R, BETA_U = 0.5, 0.3, 0.35
WHOLE = float(np.sqrt(SIGMA**2 + BETA_R**2 + BETA_U**2))
SITES, QUAKES, VISITS = 60, 500, (0, 5, 10, 20)


def _region(generator, count):
    """Sites of three classes over a degree, and the log of each one's median shaking over its median
    capacity.
    """
    latitude, longitude = 37 + generator.random(count), -122 + generator.random(count)
    spreads = np.full(count, SIGMA / WHOLE), np.full(count, BETA_U / WHOLE)
    margins = Margins(latitude, longitude, generator.integers(3, size=count), *spreads, Scatter())
    return margins, 0.3 - 2.2 * np.hypot(latitude - 37.5, longitude + 121.5)


def _damage(generator, margins, excess, weaker=1.0):
    errors = Scatter().sample(margins.latitude, margins.longitude, generator.standard_normal(1), generator)[0]
    capacities = BETA_U * generator.standard_normal(3)[margins.classes] + BETA_R * generator.standard_normal(
        excess.size
    )
    return excess + np.log(weaker) + SIGMA * errors > capacities


def _chances(margins, excess, damaged, seen):
    if not seen:
        return ndtr(excess / WHOLE)
    kinds = {True: lambda reached: reached[0], False: lambda reached: 1 - reached[0]}
    learnt = learn(
        margins, [Evidence(site, excess[[site]] / WHOLE, kinds[bool(damaged[site])]) for site in seen]
    )
    return ndtr((excess / WHOLE - learnt.means) / np.sqrt(learnt.variances + margins.unshared**2))


def _scores(weaker):
    """With visits at random, the chances and outcomes at the sites that none reaches."""
    generator, chances, outcomes = np.random.default_rng(0), [], []
    for _ in range(QUAKES):
        margins, excess = _region(generator, SITES)
        damaged = _damage(generator, margins, excess, weaker)
        chances.append(
            [_chances(margins, excess, damaged, list(range(count)))[VISITS[-1] :] for count in VISITS]
        )
        outcomes.append(damaged[VISITS[-1] :])
    return np.hstack(chances), np.hstack(outcomes)


def _found_sooner():
    """The damaged sites that 15 visits find, going by the updated chances, over those going by the map."""
    generator, found = np.random.default_rng(1), np.zeros(2)
    for _ in range(QUAKES):
        margins, excess = _region(generator, SITES)
        damaged, seen = _damage(generator, margins, excess), []
        for _ in range(15):
            chances = _chances(margins, excess, damaged, seen)
            chances[seen] = -1
            seen.append(int(chances.argmax()))
        found += damaged[seen].sum(), damaged[np.argsort(-excess)[:15]].sum()
    return found[0] / found[1]


def run() -> None:
    for weaker in (1.0, 2.0, 0.5):
        chances, outcomes = _scores(weaker)
        briers = ", ".join(f"{score:.3f}" for score in ((chances - outcomes) ** 2).mean(axis=1))
        bins = (10 * chances[-1]).astype(int).clip(max=9)
        gaps = np.bincount(bins, chances[-1] - outcomes) / np.bincount(bins)
        label = f"true medians ÷ {weaker:g}: the worst tenth's miscalibration"
        show(label, float(np.abs(gaps).max()), "", most=0.05 if weaker == 1 else None, note=f"Brier {briers}")
    show("damage found in 15 visits, over the map's order", _found_sooner(), least=1)
    generator = np.random.default_rng(2)
    margins, excess = _region(generator, 10_000)
    damaged = _damage(generator, margins, excess)
    show(
        "10,000 sites and 500 reports",
        best(lambda: _chances(margins, excess, damaged, list(range(500))), 1),
        "s",
    )
