"""Runs that are killed, repeated, edited, shared and sent to a cluster all give the undisturbed numbers."""

import errno
import json
import os
import random
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import quakeyard as q
from quakeyard.response.rocking import toppling_tasks
from quakeyard.running import compute
from quakeyard.studies.examples import FOLDER
from quakeyard.studies.running import working
from quakeyard.work.store import Store
from tests.support import RECORDS, command, example, write

ITEMS = 24
PIECES_EACH = len(toppling_tasks(q.Block(1, 2), None, q.load_suite("p695-far-field"), np.ones((44, 1))))
STUDY = (
    "format = 1\n"
    + 'records = [{ name = "r", suite = "p695-far-field" }]\n'
    + 'supports = [{ name = "i", kind = "isolator", mass_ratio = 0.1, period = 1, friction = 0.05, '
    "yield_displacement = 2.5e-4 }]\n"
    + "".join(
        f'[[equipment]]\nname = "T{i}"\nhalf_width = {0.4 + i / 100:.2f}\nhalf_height = 1.5\n'
        for i in range(ITEMS)
    )
)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return compute(write(tmp_path_factory.mktemp("undisturbed") / "study.toml", STUDY))


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setenv("QUAKEYARD_CACHE", str(tmp_path / "cache"))
    return write(tmp_path / "study.toml", STUDY)


def run(path, **options):
    with working(**options) as tally:
        return compute(path), tally.computed


def pieces():
    return sorted(Store().folder.glob("*/*.piece"))


def start(path, *flags):
    return subprocess.Popen(
        [sys.executable, "-m", "quakeyard", "run", path, *flags],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )


def saved(path):
    return json.loads((path.parent / "results" / "results.json").read_bytes())


def test_run_killed_at_random_points_goes_on_from_where_it_was(path, undisturbed):
    generator = random.Random(0)
    for how in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL):
        process, enough = start(path, "--workers", "1"), len(pieces()) + generator.randint(10, 40)
        while len(pieces()) < enough and process.poll() is None:
            time.sleep(0.002)
        process.send_signal(how)
        assert "Traceback" not in process.communicate()[1] and process.returncode != 0
    finished = len(pieces())
    counts = re.search(r"(\d+) pieces computed, (\d+) reused", start(path).communicate()[1]).groups()
    assert 30 <= finished < ITEMS * PIECES_EACH
    assert tuple(map(int, counts)) == (ITEMS * PIECES_EACH - finished, finished)
    assert saved(path) == undisturbed


def test_fleet_is_kept_in_few_files_and_resumes_item_by_item(path, cluster):
    rows = [f"T{i},{0.2 + i / 200},1.5\n" for i in range(200)]
    items = write(path.parent / "items.csv", "name,half_width_m,half_height_m\n" + "".join(rows))
    write(
        path,
        'format = 1\nequipment = "items.csv"\n' + RECORDS,
    )
    whole, _ = run(path, scheduler=cluster.scheduler.address)
    assert len(pieces()) < 20
    Store().clear()
    process = start(path, "--workers", "1")
    while len(pieces()) < 3 and process.poll() is None:
        time.sleep(0.002)
    process.kill()
    process.communicate()
    assert run(path, workers=2)[0] == whole
    write(sorted(pieces(), key=lambda each: each.stat().st_size)[1], b"damaged")
    assert run(path) == (whole, 96)  # the items of that one file
    write(items, items.read_text().replace("T7,", "new,0.3123,1.5\nT7,"))
    assert run(path)[1] == 2  # its histories and its fit


def test_only_what_an_edit_or_damage_touches_is_computed_again(path, undisturbed):
    assert run(path, workers=1) == (undisturbed, ITEMS * PIECES_EACH)
    flipped, emptied = pieces()[:2]
    write(flipped, flipped.read_bytes()[:-1] + bytes([flipped.read_bytes()[-1] ^ 1]))
    write(emptied, b"")
    assert run(path) == (undisturbed, 2)
    assert run(write(path, STUDY.replace("T3", "renamed")))[1] == 0
    assert run(write(path, STUDY.replace("0.45", "0.455")))[1] == PIECES_EACH
    assert json.loads(command("store", "--clear", "--json").stdout)["pieces"] == len(pieces()) == 0


def test_two_runs_on_one_folder_do_not_corrupt_each_other(path, undisturbed):
    processes = [start(path), start(path)]
    assert [(process.communicate(), process.returncode)[1] for process in processes] == [0, 0]
    assert saved(path) == undisturbed and run(path)[1] == 0


def test_full_disk_costs_only_the_work_that_could_not_be_kept(path, undisturbed, monkeypatch):
    real, room = os.replace, iter(range(100))

    def filling(source, target):
        if Path(target).suffix == ".piece" and next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        real(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", filling)
        results, _ = run(path)
    assert results["equipment"] == undisturbed["equipment"] and any(
        "No space left" in text for text in results["warnings"]
    )
    assert run(path) == (undisturbed, ITEMS * PIECES_EACH - 100)


def test_store_keeps_within_its_limit_by_dropping_the_longest_unused(path, monkeypatch):
    monkeypatch.setenv("QUAKEYARD_STORE_MB", "0.1")
    store = Store()
    for index in range(60):
        store.put(str(index), np.arange(index))
        time.sleep(0.005)
        assert store.get("0") is not None
    store.prune()
    assert sum(size for _, size, _ in store.pieces()) <= 1e5
    assert store.get("1") is None and store.get("59").tolist() == list(range(59))


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
    }
    with (
        distributed.LocalCluster(**options) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


def test_killing_a_dask_worker_mid_run_changes_nothing(path, undisturbed, cluster):
    victim, killed = next(iter(cluster.run(os.getpid).values())), []

    def progress(label, done, total):
        if done > total / 4 and not killed:
            killed.append(len(cluster.scheduler_info()["workers"]))
            os.kill(victim, signal.SIGKILL)

    assert run(path, scheduler=cluster.scheduler.address, progress=progress) == (
        undisturbed,
        ITEMS * PIECES_EACH,
    )
    story = cluster.run_on_scheduler(
        lambda dask_scheduler: [tuple(each[:3]) for each in dask_scheduler.transition_log]
    )
    finished = [key for key, _, state in story if state == "memory" and "batch" in str(key)]
    assert killed == [2] and len(finished) - len(set(finished)) <= 2  # at most what that worker held
    assert len({key for key, *_ in story if "shared" in str(key)}) == 1  # the records went as one thing


@pytest.mark.parametrize("name", ["grid", "facility"])
def test_sampling_gives_identical_numbers_on_one_two_and_dask_workers(name, path, cluster):
    study = example(name, path.parent / name)
    text = (
        study.read_text("utf-8")
        .replace("samples = 2000", "samples = 400")
        .replace('intensity = "0.5 g"', "samples = 2000")
    )
    outcomes = []
    for options in ({"workers": 1}, {"workers": 2}, {"scheduler": cluster.scheduler.address}):
        Store().clear()
        outcomes.append(run(write(study, text), **options))
    assert outcomes[0][1] > 10 and outcomes[0] == outcomes[1] == outcomes[2]


def test_a_utilitys_plan_is_the_same_on_a_cluster_and_is_not_weighed_twice(path, cluster):
    tables = [FOLDER / "bay-area" / name for name in ("substations.csv", "register.csv")]

    def planned(**options):
        with working(**options) as tally:
            made = q.plan(q.read_utility(*tables), q.earthquake(7, 37.7, -122.1), [4e5, 4e5], samples=150)
            return made.works["name"].tolist(), made.benefit, tally.computed, tally.reused

    *on_cluster, computed, _ = planned(scheduler=cluster.scheduler.address)
    assert computed >= 10
    *resumed, computed_again, reused = planned()
    assert computed_again == 0 and reused >= computed
    Store().clear()
    assert [*planned(workers=1)[:2]] == resumed == on_cluster
