"""The executor for Dask distributed."""

import queue
import threading
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from itertools import islice
from typing import Any

from workbench.errors import InputError, InputWarning, WorkbenchError
from workbench.study.runner.executors import POLL_SECONDS, next_batch_size
from workbench.study.runner.jobs import Job, failure
from workbench.study.runner.supervisor import Supervisor
from workbench.study.store.records import Record

_BATCH_SECONDS = 2.0
_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 15

#: On a Dask worker: the supervisors of each running study, and those of them that are idle.
_all: dict[str, list[Supervisor]] = {}
_idle: dict[str, "queue.SimpleQueue[Supervisor]"] = {}
_whole_worker = threading.Lock()


class ClusterExecutor:
    """Keeps two batches a thread in flight. Dask itself repeats those of a lost worker.

    With `one_a_worker`, for solvers that use all cores, a worker gets one batch at a time.
    """

    def __init__(self, scheduler: Any, one_a_worker: bool) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'a scheduler needs the extra "cluster": pip install ".[cluster]"'
            ) from None
        self._owned = isinstance(scheduler, str)
        try:
            self._client = (
                Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
                if self._owned
                else scheduler
            )
        except (OSError, ValueError) as error:
            raise WorkbenchError(f"cannot reach the scheduler at {scheduler}: {error}") from None
        self._study = f"{self._client.id}-{id(self)}"
        self._one_a_worker = one_a_worker
        self._flying: dict[Any, list[Job]] = {}
        self._sent_to: dict[Any, str | None] = {}

    def run(self, jobs: Iterable[Job]) -> Iterator[list[Record]]:
        pending = iter(jobs)
        size = 1
        manned = time.monotonic()
        while True:
            threads = self._threads()
            if threads:
                manned = time.monotonic()
            elif time.monotonic() - manned > _PATIENCE_SECONDS:
                warnings.warn("the scheduler has no workers; waiting", InputWarning, stacklevel=2)
                manned = float("inf")
            for worker in self._vacancies(threads):
                if batch := list(islice(pending, size)):
                    self._submit(batch, worker)
            if not self._flying:
                return
            time.sleep(POLL_SECONDS)
            records = []
            for future in [future for future in self._flying if future.done()]:
                finished = self._collect(future)
                records += finished
                size = next_batch_size(finished, _BATCH_SECONDS)
            yield records

    def _vacancies(self, threads: dict[str, int]) -> list[str | None]:
        """Return a worker for each batch to send now; None leaves the choice to Dask."""
        if self._one_a_worker and threads:
            busy = set(self._sent_to.values())
            return [worker for worker in threads if worker not in busy]
        return [None] * (2 * max(sum(threads.values()), 1) - len(self._flying))

    def _submit(self, batch: list[Job], worker: str | None) -> None:
        # Wrapped, so that Dask does not search every job for nested tasks.
        task = _Batch(batch, self._study, self._one_a_worker)
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        future = self._client.submit(task, key=f"runs-{self._study}-{batch[0].key}", **place)
        self._flying[future] = batch
        self._sent_to[future] = worker

    def has_begun_to_compile(self) -> bool:
        """The workers say so in their own logs."""
        return False

    def close(self) -> None:
        with suppress(Exception):  # The scheduler may be gone, which is why we are closing.
            if self._client.status == "running":
                self._client.cancel(list(self._flying))
                self._client.run(_release, self._study, on_error="ignore", callback_timeout=1)
        if self._owned:
            with suppress(Exception):
                self._client.close(timeout=1)

    def _threads(self) -> dict[str, int]:
        with suppress(OSError):
            if self._client.status == "running":
                return self._client.nthreads()
        raise WorkbenchError("the scheduler was lost; finished runs are stored, so run this again")

    def _collect(self, future: Any) -> list[Record]:
        from distributed import KilledWorker

        try:
            # A finished batch can still be lost with its worker, and is then made again.
            records = future.result(timeout=1)
        except TimeoutError:
            return []
        except KilledWorker:
            records = [failure(job, "its workers kept dying") for job in self._flying[future]]
        except Exception as error:
            raise WorkbenchError(f"a cluster worker could not run a batch: {error}") from None
        del self._flying[future]
        del self._sent_to[future]
        return records


class _Batch:
    """Runs on a Dask worker, in a child process, so that a crash or a hang costs one run."""

    def __init__(self, jobs: list[Job], study: str, alone: bool) -> None:
        self.jobs = jobs
        self.study = study
        self.alone = alone

    def __call__(self) -> list[Record]:
        # Dask may still move a batch here, as when another worker is lost.
        with _whole_worker if self.alone else nullcontext():
            return self._run()

    def _run(self) -> list[Record]:
        idle = _idle.setdefault(self.study, queue.SimpleQueue())
        try:
            supervisor = idle.get_nowait()
        except queue.Empty:
            _all.setdefault(self.study, []).append(supervisor := Supervisor())
        try:
            return list(supervisor.run(self.jobs))
        finally:
            idle.put(supervisor)


def _release(study: str) -> None:
    _idle.pop(study, None)
    for supervisor in _all.pop(study, []):
        supervisor.close()
