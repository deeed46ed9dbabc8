"""Flexing against OpenSeesPy, sliding against pyslammer, and a large inventory against RK4."""

import numpy as np

import quakeyard as q
from benchmarks import opensees
from benchmarks.measure import best, scratch, show, skip
from benchmarks.rk4 import rock_rk4
from benchmarks.rocking import LEVELS
from quakeyard.fragility.ida import failures
from quakeyard.response.flexing import find_modes, peak_demands
from quakeyard.response.rigid import sliding_limit, toppling_limit
from quakeyard.running import load_study
from quakeyard.sections.structures.compute import frame_of, gauge_of
from quakeyard.studies.examples import write_example
from quakeyard.systems.contents.inventory import Item, shake_contents
from quakeyard.work.tasks import Runner, Threads, running_on


def run() -> None:
    suite = q.load_suite("p695-far-field")
    with running_on(Runner(Threads(1))):
        _flexing(suite[:20])
        _sliding(suite)
    _inventory(suite)


def _flexing(suite) -> None:
    try:
        import openseespy.opensees  # noqa: F401
    except (ImportError, RuntimeError):
        return skip("OpenSeesPy is not installed, or lacks libblas3 and liblapack3")
    with scratch() as folder:
        (entry,) = load_study(write_example("transformer-750kv", folder)).settings.structures

    def ours() -> None:
        frame = frame_of(entry)
        peak_demands(
            frame, find_modes(frame), np.array([gauge_of(frame, demand) for demand in entry.demands]), suite
        )

    frame, gauges = frame_of(entry), (["HV top", "MV top"], ["HV bushing", "MV bushing"])
    theirs = best(lambda: [opensees.analyse(frame, record, *gauges) for record in suite], 1)
    show(
        "750 kV model × 20 records, one core, against OpenSeesPy",
        theirs / best(ours),
        least=50,
        note=f"against {theirs:.1f} s",
    )


def _sliding(suite) -> None:
    try:
        import pyslammer
    except ImportError:
        return skip("pyslammer is not installed")
    motions = [pyslammer.GroundMotion(record.acceleration, record.dt) for record in suite]
    theirs = (
        best(
            lambda: [
                pyslammer.RigidAnalysis(0.3, motion, target_pga=pga)
                for motion in motions
                for pga in LEVELS[2::5]
            ],
            1,
        )
        * 5
    )
    ours = best(lambda: failures([sliding_limit(0.3, None, 0.1)], suite, LEVELS, "PGA"))
    show(
        "sliding, per record and level, against pyslammer",
        theirs / ours,
        least=50,
        note=f"{1e6 * ours / 1320:.0f} µs each",
    )


def _inventory(suite) -> None:
    generator = np.random.default_rng(0)
    heights = generator.uniform(0.1, 1.0, 500)
    blocks = [q.Block(height * generator.uniform(0.15, 0.6), height) for height in heights]
    items = [
        Item(
            str(number),
            100,
            1,
            (1, 1, 0.3, 0.5, 0.8),
            toppling_limit(block, None, None),
            sliding_limit(generator.uniform(0.2, 0.7), None, 0.05),
        )
        for number, block in enumerate(blocks)
    ]

    def ours(rows) -> None:
        contents = shake_contents(rows, suite, LEVELS, "PGA")
        contents.loss_ratios("severity"), contents.outcomes()

    sample = [
        (blocks[generator.integers(500)], suite[generator.integers(44)].scaled_to(generator.choice(LEVELS)))
        for _ in range(1000)
    ]
    rock_rk4(*sample[0])
    theirs = best(lambda: [rock_rk4(*case) for case in sample], 1) / len(sample) * 500 * 44 * 30
    ours(items[:50])  # compiles
    whole = best(lambda: ours(items), 1)
    tenth = np.mean([best(lambda start=start: ours(items[start::10]), 1) for start in range(3)])
    show(
        "500 items × 44 × 30 on all cores, against RK4 (estimated)",
        theirs / whole,
        least=100,
        note=f"{whole:.1f} s",
    )
    show("500 rows against 50", whole / tenth, most=11)
