"""Worker processes, each replaced whenever a run crashes it or hangs.

`concurrent.futures` cannot do this: it can neither end one worker nor say which run killed it.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from math import inf

from workbench.errors import InputError
from workbench.study.identity.observing import Observer
from workbench.study.identity.solver_code import installed_packages
from workbench.study.processes import kill_tree
from workbench.study.runner.jobs import Batch, Job, failure
from workbench.study.store.records import Record

_IMPORT_SECONDS = 120
#: The first run of a user's numba code gets this much beyond its time limit.
_COMPILE_SECONDS = 120
_MOST_PROCESSES = 6
#: Waking the driver after each short run would take the core from a worker each time.
_PATIENCE = 0.2


class Supervisor:
    """Makes one run at a time. `run` is for one thread; `close` may come from another.

    Each of the user's solvers and problems gets a process of its own. What that process loads is
    then what its runs depend on, and two solvers' helpers of the same name stay apart.
    """

    def __init__(self, variables: Mapping[str, str] | None = None) -> None:
        self._variables = dict(variables or {})
        self._workers: dict[tuple[str, ...], _Worker] = {}
        self._is_closed = False
        self._lock = threading.Lock()

    def run(self, jobs: Sequence[Job]) -> Iterator[Record]:
        """Yield each job's record as it finishes. After `close`, yield no more."""
        for code, alike in groupby(jobs, _own_code):
            batch = list(alike)
            with self._lock:
                if self._is_closed:
                    return
                worker = self._workers.pop(code, None)
                worker = worker or _Worker(_observer(code, batch[0]), self._variables)
                self._workers[code] = worker
                if len(self._workers) > _MOST_PROCESSES:
                    self._workers.pop(next(iter(self._workers))).close()
            yield from worker.run(batch)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._workers.values():
                worker.close()


def _own_code(job: Job) -> tuple[str, ...]:
    """Name the user's code that a job runs; empty if there is none."""
    method = job.method
    solver = method.command or ([method.name.partition(":")[0]] if method.is_own else [])
    problem = [job.problem.name, job.problem.folder] if job.problem.is_own else []
    cells = [own.cell.digest for own in (method, job.problem) if own.cell]
    return (*solver, *problem, *cells)


def _observer(code: tuple[str, ...], job: Job) -> Observer | None:
    if not code:
        return None
    packages = []
    with suppress(InputError):  # If this machine lacks the module, the run itself says so.
        packages = installed_packages(job.method, job.problem)
    return Observer(code, job.method.folder, packages)


class _Worker:
    def __init__(self, observer: Observer | None, variables: dict[str, str]) -> None:
        self._variables = variables
        self._observer = observer
        self._may_compile = observer is not None
        self._process: subprocess.Popen[bytes] | None = None
        self._deadline = inf
        self._hung = False
        self._closed = threading.Event()
        self._lock = threading.Lock()
        threading.Thread(target=self._watch, daemon=True).start()

    def run(self, jobs: Sequence[Job]) -> Iterator[Record]:
        done = 0
        # A run with a time limit must be heard of as soon as it ends.
        patience = _PATIENCE if len(jobs) > 1 and all(job.timeout == inf for job in jobs) else 0.0
        while done < len(jobs) and (process := self._started()):
            assert process.stdin and process.stdout
            try:
                pickle.dump(Batch(jobs[done:], patience), process.stdin)
                process.stdin.flush()
                for job in jobs[done:]:
                    self._deadline = time.monotonic() + job.timeout + _IMPORT_SECONDS
                    while (record := pickle.load(process.stdout)) is None:
                        self._deadline = time.monotonic() + job.timeout
                    with self._lock:
                        if self._hung:  # It came too late, and the next job must not be blamed.
                            raise EOFError
                        self._deadline = inf
                        self._may_compile = False
                        done = done + 1
                    yield record
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self._deadline = inf
                hung = self._hung
                self._stop()
                if self._closed.is_set():
                    return
                if patience:  # Finished runs may have gone down with it, and are not to blame.
                    patience = 0.0
                    continue
                crash = f"the solver crashed its process (status {process.returncode})"
                limit = f"stopped after its time limit of {jobs[done].timeout:g} s"
                yield failure(jobs[done], limit if hung else crash)
                done += 1

    def close(self) -> None:
        self._closed.set()
        self._stop()
        if self._observer:
            self._observer.close()

    def _started(self) -> "subprocess.Popen[bytes] | None":
        with self._lock:
            if self._process is None and not self._closed.is_set():
                self._hung = False
                self._process = subprocess.Popen(
                    # -P: a folder named like one of our packages must not shadow it.
                    [sys.executable, "-P", "-m", "workbench.study.runner.worker"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=self._environment(),
                    # Ctrl-C is for the driver alone, so that no cut-off run looks finished.
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
            return self._process

    def _environment(self) -> dict[str, str]:
        # Sets iterate in an order that depends on the hash seed, and Dask sets another one.
        variables = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONHASHSEED": "0"}
        return (
            variables | self._variables | (self._observer.environment() if self._observer else {})
        )

    def _stop(self) -> None:
        with self._lock:
            if process := self._process:
                kill_tree(process.pid)
                process.wait()
                for pipe in filter(None, (process.stdin, process.stdout)):
                    with suppress(OSError):
                        pipe.close()
            self._process = None

    def _watch(self) -> None:
        while not self._closed.wait(0.1):
            with self._lock:
                if not self._process or time.monotonic() <= self._deadline:
                    continue
                if self._may_compile and self._observer and self._observer.has_seen_numba:
                    self._may_compile = False
                    self._deadline += _COMPILE_SECONDS
                else:
                    self._hung = True
                    kill_tree(self._process.pid)
