"""Whole runs of many items × 44 records × 30 levels, from an empty store to the report."""

import math
import shutil
from pathlib import Path

import numpy as np

from benchmarks.measure import QUAKEYARD, process, scratch, show, skip

STUDY = """format = 1
equipment = "items.csv"
records = [{ name = "far-field", suite = "p695-far-field" }]
hazard = [{ name = "CALE", intensities = [0.6, 1.0], annual_rates = [0.002, 0.0004] }]
"""


def _run(folder: Path, histories: int, *flags: object) -> tuple[float, float]:
    sizes = (
        np.random.default_rng(0).uniform([0.4, 1.5], [0.8, 2.2], (math.ceil(histories / 1320), 2)).tolist()
    )
    (folder / "items.csv").write_text(
        "name,half_width_m,half_height_m\n" + "".join(f"T{i},{b},{h}\n" for i, (b, h) in enumerate(sizes))
    )
    (folder / "study.toml").write_text(STUDY)
    shutil.rmtree(folder / "cache" / "store", ignore_errors=True)
    return process(*QUAKEYARD, "run", folder / "study.toml", *flags, QUAKEYARD_CACHE=str(folder / "cache"))


def run() -> None:
    with scratch() as folder:
        show("88,020 histories, memory", _run(folder, 88_020)[1], "MB", most=500)
        small, (large, memory) = (
            _run(folder, 100_000, "--workers", 2)[0],
            _run(folder, 1_000_000, "--workers", 2),
        )
        show("1,000,000 histories, memory", memory, "MB", most=1000)
        show(
            "1,000,000 histories over 100,000",
            large / small,
            most=11,
            note=f"{large:.1f} s against {small:.1f} s",
        )
        try:
            from distributed import LocalCluster
        except ImportError:
            return skip("Dask is not installed")
        with LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=50,
        ) as cluster:
            _run(
                folder, 5000, "--scheduler", cluster.scheduler_address
            )  # workers load the solver once, when they start
            remote = _run(folder, 1_000_000, "--scheduler", cluster.scheduler_address)[0]
        show(
            "two Dask workers over two local ones, on that run",
            remote / large,
            most=1.25,
            note=f"{remote:.1f} s",
        )
