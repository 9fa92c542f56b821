import os
import time
from functools import partial

import psutil
import pytest

from app.engine.jobs import Failed, Finished, Job, Worker

kept = []


def keep(value):
    kept.append(1 / value)


def report(progress):
    progress(0.5, "Halfway")
    return os.getpid(), kept


def wait(progress):
    time.sleep(60)


def die(progress):
    os._exit(1)


def outcome(job):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        if ends := [event for event in job.poll() if isinstance(event, Finished | Failed)]:
            return ends[0]
        time.sleep(0.01)
    raise TimeoutError


@pytest.fixture
def worker():
    yield (worker := Worker())
    worker.stop()


def test_a_job_finds_what_was_prepared_and_a_failed_preparation_is_silent(worker):
    worker.prepare(partial(keep, 0))
    worker.prepare(partial(keep, 2))
    first = outcome(job := Job(report, worker))
    job.cancel()  # too late to end anything
    assert first.result[1] == [0.5] and outcome(Job(report, worker)) == first


def test_a_worker_carries_on_after_a_cancel_or_a_crash_and_is_never_shared_by_two(worker):
    waiting = Job(wait, worker)
    assert not psutil.pid_exists(outcome(Job(report, worker)).result[0])
    waiting.cancel()
    assert "stopped unexpectedly" in outcome(Job(die, worker)).message
    assert isinstance(outcome(Job(report, worker)), Finished)
