"""The second process, and what happens without it."""

import os
from contextlib import closing
from functools import partial

import pytest

from asymptotics.core.worker_process import Worker


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2 if hasattr(os, "sched_getaffinity") else True, reason="one core")
def test_a_task_runs_elsewhere_and_here_once_the_helper_has_died(monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    with closing(Worker("math")) as worker:
        assert worker.start(os.getppid, instead=lambda: None)() == os.getpid()
        assert worker.start(partial(os._exit, 1), instead=lambda: "here")() == "here"
        assert worker.start(os.getpid, instead=os.getpid)() == os.getpid()


def test_one_thread_means_no_helper(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    with closing(Worker("math")) as worker:
        assert worker.start(os.getpid, instead=os.getpid)() == os.getpid()
