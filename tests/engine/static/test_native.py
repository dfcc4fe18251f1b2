import threading

import pytest

from rbd_cli import progress
from rbd_cli.engine.static import budget
from rbd_cli.engine.static.native import Job


def press_ctrl_c(activity, fraction):
    raise KeyboardInterrupt


def test_an_interrupt_ends_the_work_and_removes_its_files():
    ended = threading.Event()

    def endless(job):
        job.scratch.write_text("nodes")
        try:
            while not ended.wait(0.01):
                job.check()
        finally:
            ended.set()

    job = Job("Working", endless)
    with progress.listening(press_ctrl_c), pytest.raises(KeyboardInterrupt):
        job.result()
    assert not job.scratch.parent.exists()
    assert ended.wait(30)


def test_work_that_never_returns_is_given_up(monkeypatch):
    monkeypatch.setattr(budget, "SECONDS", 0)
    release = threading.Event()
    with pytest.raises(budget.BudgetError, match="working took over its budget"):
        Job("Working", lambda job: release.wait()).result()
    release.set()


def test_an_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        Job("Working", lambda job: 1 / 0).result()
