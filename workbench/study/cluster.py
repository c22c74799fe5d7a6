"""The executor for Dask distributed."""

import queue
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from workbench.errors import InputError, InputWarning, WorkbenchError
from workbench.solvers.registry import SOLVERS
from workbench.solvers.sources import source_digest
from workbench.study.executors import POLL_SECONDS, next_batch_size
from workbench.study.jobs import Job, Record, failure
from workbench.study.supervisor import Supervisor

_BATCH_SECONDS = 2.0
_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 15

#: On a Dask worker: the supervisors of each running study, and those of them that are idle.
_all: dict[str, list[Supervisor]] = {}
_idle: dict[str, "queue.SimpleQueue[Supervisor]"] = {}


class ClusterExecutor:
    """Keeps two batches a thread in flight. Dask itself repeats those of a lost worker."""

    def __init__(self, scheduler: Any) -> None:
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
        self._flying: dict[Any, list[Job]] = {}

    def run(self, jobs: Iterable[Job]) -> Iterator[list[Record]]:
        pending, size, manned = iter(jobs), 1, time.monotonic()
        while True:
            threads = self._threads()
            if threads:
                manned = time.monotonic()
            elif time.monotonic() - manned > _PATIENCE_SECONDS:
                warnings.warn("the scheduler has no workers; waiting", InputWarning, stacklevel=2)
                manned = float("inf")
            while len(self._flying) < 2 * max(threads, 1) and (
                batch := list(islice(pending, size))
            ):
                # Wrapped, so that Dask does not search every job for nested tasks.
                task = _Batch(batch, self._study, _code_version())
                self._flying[
                    self._client.submit(task, key=f"runs-{self._study}-{batch[0].key}")
                ] = batch
            if not self._flying:
                return
            time.sleep(POLL_SECONDS)
            records = []
            for future in [future for future in self._flying if future.done()]:
                finished = self._collect(future)
                records += finished
                size = next_batch_size(finished, _BATCH_SECONDS)
            yield records

    def close(self) -> None:
        with suppress(Exception):  # The scheduler may be gone, which is why we are closing.
            if self._client.status == "running":
                self._client.cancel(list(self._flying))
                self._client.run(_release, self._study, on_error="ignore", callback_timeout=1)
        if self._owned:
            with suppress(Exception):
                self._client.close(timeout=1)

    def _threads(self) -> int:
        with suppress(OSError):
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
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
        return records


class _Batch:
    """Runs on a Dask worker, in a child process, so that a crash or a hang costs one run."""

    def __init__(self, jobs: list[Job], study: str, version: str) -> None:
        self.jobs, self.study, self.version = jobs, study, version

    def __call__(self) -> list[Record]:
        if self.version != _code_version():
            raise WorkbenchError("it has another version of alb-workbench installed")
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


def _code_version() -> str:
    modules = {"workbench.study.jobs", *(solver.module_name for solver in SOLVERS)}
    return "".join(source_digest(module)[:8] for module in sorted(modules))
