"""A ten-year plan from a synthetic register, as a whole command."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import QUAKEYARD, from_empty_store, process, scratch, show, skip
from benchmarks.release import LATEST, released_python

BAYS = {f"line {n}": ("switch", "breaker", "current transformer", "arrester") for n in (1, 2, 3)}
BAYS |= {f"bank {n}": ("switch", "breaker", "arrester", "transformer") for n in (1, 2, 3)}
BAYS["control"] = ("battery",)
_PIECES_BEFORE_THE_KILL = 40


def write_utility(folder: Path, count: int) -> list[object]:
    """Each substation has 25 devices. It gives the command."""
    generator, names = np.random.default_rng(0), [f"S{number}" for number in range(count)]
    sites = pd.DataFrame({"name": names, "kV": generator.choice([115, 230], count, p=[0.75, 0.25])})
    for name, ends in {
        "latitude": (37, 38.4),
        "longitude": (-122.4, -121.2),
        "load (MW)": (15, 90),
        "vs30": (200, 700),
    }.items():
        sites[name] = generator.uniform(*ends, count).round(3)
    sites.to_csv(folder / "sites.csv", index=False)
    rows = [(name, bay, kind) for name in names for bay, kinds in BAYS.items() for kind in kinds]
    register = pd.DataFrame(rows, columns=["substation", "bay", "type"])
    register["year"] = generator.integers(1960, 2020, len(rows))
    register["anchorage"] = generator.choice(
        ["unanchored", "clips", "bolted"], len(rows), p=[0.15, 0.15, 0.7]
    )
    register.to_csv(folder / "register.csv", index=False)
    tables = [
        "--sites",
        folder / "sites.csv",
        "--register",
        folder / "register.csv",
        "--out",
        folder / "plan",
    ]
    return [*QUAKEYARD, "plan", *tables, "--budget", 15_000 * count, "--years", 10]


def _numbers(folder: Path) -> object:
    return json.loads((folder / "plan" / "results.json").read_bytes())["utilities"]


def _killed_and_on_dask(folder: Path) -> None:
    from distributed import LocalCluster

    command, found = write_utility(folder, 20), []
    from_empty_store(folder / "cache", *command)
    found.append(_numbers(folder))

    store = folder / "cache" / "store"
    shutil.rmtree(store)
    arguments = [sys.executable, *map(str, command), "--workers", "1"]
    environment = os.environ | {"QUAKEYARD_CACHE": str(store.parent)}
    with subprocess.Popen(arguments, stderr=subprocess.DEVNULL, env=environment) as running:
        while len(list(store.glob("*/*.piece"))) < _PIECES_BEFORE_THE_KILL and running.poll() is None:
            time.sleep(0.02)
        running.kill()
    said = subprocess.run(arguments, capture_output=True, text=True, env=environment, check=True).stderr
    (reused,) = re.findall(r"(\d+) reused", said)
    show("pieces of work that outlast a kill", int(reused), "", least=_PIECES_BEFORE_THE_KILL)
    found.append(_numbers(folder))

    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        from_empty_store(folder / "cache", *command, "--scheduler", cluster.scheduler_address)
    found.append(_numbers(folder))
    show("runs that differ, after a kill or on Dask", sum(each != found[0] for each in found), "", most=0)


def run() -> None:
    if not (python := released_python(LATEST)):
        return skip("this clone lacks the released commit")
    with scratch() as folder:
        _killed_and_on_dask(folder)
        process(*QUAKEYARD, "example", "utility", folder / "old", python=python)
        study = folder / "old" / "study.toml"
        example = min(
            from_empty_store(folder / "cache", *QUAKEYARD, "run", study, python=python)[0] for _ in range(2)
        )
        seconds, memory = from_empty_store(folder / "cache", *write_utility(folder, 200))
        label = "200 substations, over the release's utility example"
        show(label, seconds / example, most=10, note=f"{seconds:.0f} s")
        show("its memory", memory, "MB", most=2000)
        more, memory = from_empty_store(folder / "cache", *write_utility(folder, 2000))
        return show("ten times as many", more / seconds, most=12, note=f"{more:.0f} s and {memory:,.0f} MB")
