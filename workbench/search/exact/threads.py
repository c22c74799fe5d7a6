"""Running solvers' native code beside the main thread, which must stay free to see Ctrl-C."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

_POLL_SECONDS = 0.01


def run_until(
    jobs: Sequence[Callable[[], object]], over: Callable[[], bool], stop: Callable[[], object]
) -> None:
    """Run jobs side by side until they end. Once `over()`, keep calling `stop` to end them.

    Stopping is repeated because a solver ignores a request that comes before it has started.
    """
    failed = threading.Event()
    with ThreadPoolExecutor(len(jobs)) as pool:
        futures = []
        interrupt: BaseException | None = None
        try:
            for job in jobs:
                futures.append(pool.submit(job))
        except RuntimeError as error:  # There is no memory for a thread. The others must stop.
            interrupt = error
        pending = set(futures)
        while pending:
            try:
                done, pending = wait(pending, _POLL_SECONDS, FIRST_COMPLETED)
            except KeyboardInterrupt as error:
                done = set()
                interrupt = error
            if interrupt or any(future.exception() for future in done):
                failed.set()
            if pending and (failed.is_set() or over()):
                stop()
    if interrupt:
        raise interrupt
    for future in futures:
        future.result()
