from threading import Semaphore
from types import SimpleNamespace

import pytest

from components import job_panel
from treeorg_core.workspace.records import JobStatus, NotFound


def workspace_whose_job_is(*states):
    statuses = (JobStatus("job", state, "") for state in states)
    return SimpleNamespace(job=lambda _: next(statuses))


def test_a_held_poll_is_answered_when_its_job_ends():
    job, _ = job_panel._awaited(workspace_whose_job_is("queued", "running", "done"), "job", 1)
    assert job.state == "done"


@pytest.mark.parametrize(("polls", "expected"), [(1, 250), (100, 500)])
def test_a_poll_beyond_the_held_ones_waits_in_the_browser(monkeypatch, polls, expected):
    monkeypatch.setattr(job_panel, "_HELD_POLLS", Semaphore(0))
    job, pause = job_panel._awaited(workspace_whose_job_is("running", "done"), "job", polls)
    assert (job.state, pause) == ("running", expected)


def test_a_poll_of_a_removed_job_gives_up_its_place(monkeypatch):
    def removed(_):
        raise NotFound("There is no such job.")

    monkeypatch.setattr(job_panel, "_HELD_POLLS", Semaphore(1))
    with pytest.raises(NotFound):
        job_panel._awaited(SimpleNamespace(job=removed), "job", 1)
    assert job_panel._HELD_POLLS.acquire(blocking=False)
