"""Where runs are made: the interface, and the executor for this machine."""

import queue
import threading
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Protocol

from workbench.search.first_use import NoticeFromChildren
from workbench.study.runner.jobs import Job
from workbench.study.runner.supervisor import Supervisor
from workbench.study.store.records import Record

#: Each poll ends in a transaction of the store, which costs as much as several short runs.
POLL_SECONDS = 0.25
_BATCH_SECONDS = 0.3
_MAX_BATCH = 500


class Executor(Protocol):
    def run(self, jobs: Iterable[Job]) -> Iterator[list[Record]]:
        """Yield the records that have finished, perhaps none, every `POLL_SECONDS` or so."""

    def has_begun_to_compile(self) -> bool:
        """Say whether a worker has, since this was last asked."""

    def close(self) -> None:
        """Stop all work at once."""


def next_batch_size(records: list[Record], seconds: float) -> int:
    """Aim at batches of `seconds`: long enough to hide the messaging, short enough to end level."""
    slowest = max((record.wall or seconds for record in records), default=seconds)
    return max(1, min(int(seconds / slowest), 2 * len(records), _MAX_BATCH))


class LocalExecutor:
    """One supervised process a core, each fed by a thread."""

    def __init__(self, workers: int) -> None:
        self._notice = NoticeFromChildren()
        self._supervisors = [Supervisor(self._notice.environment) for _ in range(workers)]
        self._closed = threading.Event()

    def run(self, jobs: Iterable[Job]) -> Iterator[list[Record]]:
        pending = iter(jobs)
        lock = threading.Lock()
        finished: queue.SimpleQueue[Record | Exception] = queue.SimpleQueue()

        def feed(supervisor: Supervisor) -> None:
            size = 1
            try:
                while not self._closed.is_set():
                    with lock:
                        if not (batch := list(islice(pending, size))):
                            return
                    records = []
                    for record in supervisor.run(batch):
                        records.append(record)
                        finished.put(record)
                    size = next_batch_size(records, _BATCH_SECONDS)
            except Exception as error:
                finished.put(error)

        threads = [threading.Thread(target=feed, args=(s,), daemon=True) for s in self._supervisors]
        for thread in threads:
            thread.start()
        while threads:
            threads[0].join(POLL_SECONDS)
            threads = [thread for thread in threads if thread.is_alive()]
            items = [finished.get() for _ in range(finished.qsize())]
            yield [item for item in items if isinstance(item, Record)]
            for item in items:
                if isinstance(item, Exception):
                    raise item

    def has_begun_to_compile(self) -> bool:
        return self._notice.take()

    def close(self) -> None:
        self._closed.set()
        for supervisor in self._supervisors:
            supervisor.close()
        self._notice.close()
