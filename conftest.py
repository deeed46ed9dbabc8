"""Keeps tests, and the examples in docstrings, out of the user's own cache."""

import gc
import os
import tempfile

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)  # as the command does
os.environ["MPLBACKEND"] = "Agg"
if "PYTEST_XDIST_WORKER" not in os.environ:  # the workers share it, and so each other's finished work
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
# Parts of the names of the checks that `make bench` runs in the place of `make test`.
_LONG = (
    # On whole collections of other people's data.
    "test_against_scram.py",
    "test_real_files_survive_corruption",
    "test_reference_sheds",
    "test_pandapower_networks_balance",
    "test_states_are_proven_without_the_full_program",
    "test_example_runs_to_a_report[toppling-mexico]",
    "test_two_tables_become_the_boards_paper_with_the_commands_numbers[reference]",
    # Of memory and load.
    "test_a_thousand_works_over_thirty_years",
    "test_substation_runs_in_a_small_address_space",
    "test_twenty_clients_at_once",
    # Of machines and clusters that fail.
    "test_cluster_faults.py",
    "test_kernels_go_to_our_cache",
    "test_killing_a_dask_worker",
    "test_run_killed_at_random_points",
    "test_two_runs_on_one_folder",
    "test_sampling_gives_identical_numbers",
    "test_fleet_is_kept_in_few_files",
    "test_snippets_run[long-runs.md]",
    # Of the package as another program sees it.
    "test_a_users_mypy_sees_the_public_names",
    # Walks through pages, each of which starts the app or a run many times.
    *(f"lose_no_input[{page}]" for page in ("First", "Posts", "Catalog", "Studies", "After")),
    "test_examples_survive_each_of_their_fields",
    "test_findings_from_two_tabs_survive_a_kill",
    "test_yard_from_a_layout_to_a_report",
    "test_portfolio_page_gives_the_loss",
    "test_a_reload_or_a_restart_loses_no_edit",
    "test_finished_runs_survive_a_restart",
    "test_headers_and_types_are_matched_once",
    "test_yard_with_loads_and_a_spare_to_a_report",
    "test_yard_page_opens_a_copy",
    "test_long_run_shows_progress",
    "test_controls_have_labels",
    "test_snippets_run[web-app.md]",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if any(part in item.nodeid for part in _LONG):
            item.add_marker("long")
        if item.nodeid.startswith(_SLOW) or item.get_closest_marker("long"):
            item.add_marker("slow")


def pytest_configure():
    from hypothesis import settings

    settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
    settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _examples_write_in_a_folder_of_their_own(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))


@pytest.fixture
def no_other_earthquakes(monkeypatch):
    """For a test of many studies that never reads the worst item's range, which takes most of their time."""
    monkeypatch.setattr("quakeyard.sections.equipment.compute.by_earthquake", lambda *_: [])
