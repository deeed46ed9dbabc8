"""The caller and its helpers share the work, keep to separate cores, and stop together."""

import multiprocessing
import os
import threading
import time

import numpy as np
import pytest

from quakeyard.work.cores import shares, usable_cores
from quakeyard.work.tasks import Task, Threads, run_tasks


def together(count, function):
    """Tasks that can only finish if `count` threads run them at once."""
    barrier = threading.Barrier(count, timeout=60)

    def meet():
        barrier.wait()
        return np.array(function())

    return [Task(meet, ())] * count


@pytest.mark.parametrize(
    ("cores", "own", "helpers", "expected"),
    [
        ([0, 1], 1, 1, [[0]]),
        ([2, 3, 6, 7], 3, 3, [[2], [6], [7]]),
        ([0, 1, 2, 3, 4], 0, 2, [[1, 3], [2, 4]]),
        ([0, 1], 0, 2, [[0, 1], [0, 1]]),
        ([5], 5, 1, [[5]]),
        ([0, 1], None, 0, []),
    ],
)
def test_cores_are_dealt_out_only_if_there_are_enough(cores, own, helpers, expected):
    assert shares(cores, own, helpers) == expected


@pytest.mark.skipif(
    not hasattr(os, "sched_getaffinity") or len(usable_cores()) < 2, reason="needs affinity and two cores"
)
def test_a_helper_leaves_one_core_to_the_caller_who_stays_free():
    cores = usable_cores()
    seen = run_tasks("", together(2, usable_cores), workers=2)
    assert sorted(len(own) for own in seen) == [len(cores) - 1, len(cores)]
    assert usable_cores() == cores


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_as_many_threads_work_as_were_asked_for_and_the_caller_is_one(workers):
    seen = {int(name) for name in run_tasks("", together(workers, threading.get_ident), workers)}
    assert len(seen) == workers and threading.get_ident() in seen


def test_each_task_runs_once_and_results_keep_their_order():
    ran = []

    def note(number):
        ran.append(number)
        time.sleep(0)
        return np.array(number)

    assert run_tasks("", [Task(note, (n,)) for n in range(2000)], workers=7) == list(range(2000))
    assert sorted(ran) == list(range(2000))


@pytest.mark.parametrize("in_caller", [True, False])
def test_an_error_on_any_thread_reaches_the_caller(in_caller):
    caller = threading.get_ident()

    def fail_here():
        if (threading.get_ident() == caller) == in_caller:
            raise IndexError("broken")

    with pytest.raises(IndexError, match="broken"):
        run_tasks("", together(2, fail_here), workers=2)


def test_no_task_runs_on_after_the_caller_has_stopped():
    begun, ended = [], []

    def slow():
        begun.append(1)
        time.sleep(0.01)
        ended.append(1)

    results = Threads(3).run([Task(slow, ())] * 5000)
    next(results)
    results.close()
    count = len(ended)
    time.sleep(0.05)
    assert len(begun) == len(ended) == count < 5000


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_gets_helpers_of_its_own():
    def job():
        run_tasks("", together(2, os.getpid), workers=2)

    job()
    child = multiprocessing.get_context("fork").Process(target=job)
    child.start()
    child.join()
    assert child.exitcode == 0
