"""Threads are spread over the cores at the start, and then left to the system."""

import os

import numpy as np
import pytest

from quakeyard.work.tasks import Task, run_tasks


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="this system has no thread affinity")
def test_neither_the_work_nor_the_caller_stays_tied_to_one_core():
    cores = sorted(os.sched_getaffinity(0))
    tasks = [Task(lambda: np.array(sorted(os.sched_getaffinity(0))), ())] * 12
    assert [seen.tolist() for seen in run_tasks("", tasks, workers=3)] == [cores] * 12
    assert sorted(os.sched_getaffinity(0)) == cores
