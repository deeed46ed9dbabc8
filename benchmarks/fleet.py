"""Whole runs of many free items × 44 records × 30 levels, beside the release."""

from pathlib import Path

import numpy as np

from benchmarks.measure import QUAKEYARD, from_empty_store, process, scratch, show, skip
from benchmarks.release import released_python

STUDY = """format = 1
equipment = "items.csv"
records = [{ name = "far-field", suite = "p695-far-field" }]
hazard = [{ name = "CALE", intensities = [0.6, 1.0], annual_rates = [0.002, 0.0004]%s }]
"""
EARTHQUAKES = ", magnitude = 7, distance = 10, vs30 = 400"


def write_fleet(folder: Path, count: int, site: str = "") -> Path:
    sizes = np.random.default_rng(0).uniform([0.4, 1.5], [0.8, 2.2], (count, 2)).tolist()
    rows = "".join(f"T{i},{b},{h}\n" for i, (b, h) in enumerate(sizes))
    (folder / "items.csv").write_text("name,half_width_m,half_height_m\n" + rows)
    (folder / "study.toml").write_text(STUDY % site)
    return folder / "study.toml"


def run_fleet(
    study: Path, *flags: object, fresh: bool = True, python: Path | None = None
) -> tuple[float, float]:
    cache = study.parent / "cache"
    if fresh:
        return from_empty_store(cache, *QUAKEYARD, "run", study, *flags, python=python)
    return process(*QUAKEYARD, "run", study, *flags, python=python, QUAKEYARD_CACHE=str(cache))


def run() -> None:
    with scratch() as folder:
        run_fleet(write_fleet(folder, 40))  # compiles
        _beside_the_release(folder)
        few, many = (run_fleet(write_fleet(folder, count, EARTHQUAKES))[0] for count in (32, 160))
        show("a surface for each item, per item", (many - few) / 128 * 1e3, "ms")


def _beside_the_release(folder: Path) -> None:
    if (python := released_python()) is None:
        return skip("this clone lacks the released commit")
    run_fleet(write_fleet(folder, 3), python=python)
    study = write_fleet(folder, 2000)
    theirs, ours = (
        [run_fleet(study, fresh=fresh, python=own)[0] for fresh in (True, False)] for own in (python, None)
    )
    for label, old, new, least in zip(
        ("2,000 items", "the same, reused"), theirs, ours, (3.6, 10), strict=True
    ):
        show(f"{label}, against the release", old / new, least=least, note=f"{new:.1f} s against {old:.1f} s")
    return show("files in the store", len(list(folder.rglob("*.piece"))), "")
