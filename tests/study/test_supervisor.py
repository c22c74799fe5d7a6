"""Short runs come back together. That must neither hide a long one nor blame a finished one."""

import threading
import tomllib
from contextlib import closing

import pytest

from tests.study.support import SMALL
from workbench.study.designs import load_design
from workbench.study.runner.jobs import job_of
from workbench.study.runner.supervisor import _Worker


@pytest.fixture
def worker():
    with closing(_Worker(None, {})) as worker:
        yield worker


def jobs_of(*evaluations):
    plan = load_design(tomllib.loads(SMALL), None).plan()
    return [job_of(plan, k)._replace(evaluations=count) for k, count in enumerate(evaluations)]


def test_a_long_run_does_not_wait_for_the_end_of_its_batch(worker):
    give_up = threading.Timer(200, worker.close)
    give_up.start()
    records = worker.run(jobs_of(10, 10**7, 10**15))
    try:
        assert [next(records).evaluations for _ in range(2)] == [10, 10**7]
    finally:
        give_up.cancel()


def test_only_the_run_that_crashes_its_worker_fails(worker):
    list(worker.run(jobs_of(10)))
    crash = threading.Timer(2, worker._process.kill)
    crash.start()
    records = worker.run(jobs_of(10, 20, 10**15, 30))
    # These two went down with the first process, and are made again.
    found = [next(records), next(records)]
    assert crash.finished.is_set()
    worker._process.kill()
    found += records
    assert [record.evaluations for record in found] == [10, 20, None, 30]
    assert "crashed its process" in found[2].reason
