"""A worker process: batches of jobs in on standard input, one record a job out."""

import gc
import os
import pickle
import queue
import signal
import threading
import time
import warnings
from typing import BinaryIO

from workbench.lines.inheritance import NotInheritedWarning
from workbench.search.first_use import always_compile
from workbench.study.identity.observing import UsedFiles
from workbench.study.processes import kill_tree
from workbench.study.runner.jobs import Batch, perform
from workbench.study.store.records import Record


def main() -> None:
    """Serve until the driver's end of the pipe closes."""
    # The pipes move to private descriptors, so that a solver can print and read freely.
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb", buffering=2**16)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    batches: queue.SimpleQueue[Batch] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, batches), daemon=True).start()

    def reply(message: Record | None = None, at_once: bool = True) -> None:
        try:
            replies.write(pickle.dumps(message))
            if at_once:
                replies.flush()
        except OSError:
            kill_tree(os.getpid())

    used = UsedFiles()
    always_compile()
    # Ctrl-C is the driver's. With a handler in place, no solve spends time on setting up its own.
    signal.signal(signal.SIGINT, lambda *_: None)
    # The libraries' objects live for ever, and each collection would look at them all again.
    gc.freeze()
    gc.set_threshold(20_000)
    warnings.simplefilter("ignore", NotInheritedWarning)  # The driver has said it.
    while True:
        jobs, patience = batches.get()
        due = time.monotonic() + patience
        for job in jobs:
            record = perform(job, reply)._replace(files=used.so_far())
            if is_due := time.monotonic() >= due:
                due = time.monotonic() + patience
            reply(record, at_once=is_due or job is jobs[-1])


def _listen(requests: BinaryIO, batches: "queue.SimpleQueue[Batch]") -> None:
    try:
        while True:
            batches.put(pickle.load(requests))
    finally:  # The driver is gone, perhaps killed. Leave no orphan, even in the middle of a run.
        kill_tree(os.getpid())


if __name__ == "__main__":
    main()
