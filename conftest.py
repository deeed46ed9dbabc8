"""Keeps tests, and the examples in docstrings, out of the user's own cache."""

import gc
import os
import tempfile

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)  # as the command does
os.environ["MPLBACKEND"] = "Agg"
_cache = tempfile.TemporaryDirectory(prefix="quakeyard-tests-", ignore_cleanup_errors=True)
os.environ["QUAKEYARD_CACHE"] = _cache.name


# Whole folders and files that start servers, browsers or commands, or run every example.
_SLOW = (
    "tests/web/",
    "tests/work/",
    "tests/cli/",
    "tests/watch/",
    "tests/test_docs.py",
    "tests/studies/test_examples.py",
)
# And those that work through whole collections of files, or fleets.
_SLOW += (
    "tests/files/test_corruption.py",
    "tests/risk/test_intervals_to_the_end.py",
    "tests/risk/test_repairs_and_plans.py",
    "tests/studies/test_fleets.py",
    "tests/studies/test_sections.py",
    "tests/studies/test_sites.py",
    "tests/surfaces/test_truth.py",
    "tests/systems/test_against_scram.py",
    "tests/systems/test_grid",
    "tests/systems/test_shedding.py",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(_SLOW):
            item.add_marker("slow")


def pytest_configure():
    from hypothesis import settings

    settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
    settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _examples_write_in_a_folder_of_their_own(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
