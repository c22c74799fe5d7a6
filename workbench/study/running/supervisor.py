"""One worker process, replaced whenever a run crashes it or hangs.

`concurrent.futures` cannot do this: it can neither end one worker nor say which run killed it.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import inf

from workbench.study.running.jobs import Job, Record, failure
from workbench.study.running.processes import kill_tree

_IMPORT_SECONDS = 120


class Supervisor:
    """`run` is for one thread; `close` may come from another."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._deadline = inf
        self._hung = False
        self._closed = threading.Event()
        self._lock = threading.Lock()
        threading.Thread(target=self._watch, daemon=True).start()

    def run(self, jobs: Sequence[Job]) -> Iterator[Record]:
        """Yield each job's record as it finishes. After `close`, yield no more."""
        done = 0
        while done < len(jobs) and (process := self._started()):
            assert process.stdin and process.stdout
            try:
                pickle.dump(jobs[done:], process.stdin)
                process.stdin.flush()
                for job in jobs[done:]:
                    self._deadline = time.monotonic() + job.timeout + _IMPORT_SECONDS
                    while (record := pickle.load(process.stdout)) is None:
                        self._deadline = time.monotonic() + job.timeout
                    with self._lock:
                        if self._hung:  # It came too late, and the next job must not be blamed.
                            raise EOFError
                        self._deadline = inf
                        done = done + 1
                    yield record
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self._deadline = inf
                hung = self._hung
                self._stop()
                if self._closed.is_set():
                    return
                crash = f"the solver crashed its process (status {process.returncode})"
                limit = f"stopped after its time limit of {jobs[done].timeout:g} s"
                yield failure(jobs[done], limit if hung else crash)
                done += 1

    def close(self) -> None:
        self._closed.set()
        self._stop()

    def _started(self) -> "subprocess.Popen[bytes] | None":
        with self._lock:
            if self._process is None and not self._closed.is_set():
                self._hung = False
                self._process = subprocess.Popen(
                    # -P: a folder named like one of our packages must not shadow it.
                    [sys.executable, "-P", "-m", "workbench.study.running.worker"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={"OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0", **os.environ},
                    # Ctrl-C is for the driver alone, so that no cut-off run looks finished.
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
            return self._process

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
                if self._process and time.monotonic() > self._deadline:
                    self._hung = True
                    kill_tree(self._process.pid)
