"""Ending a process together with all that it started."""

import os
import signal
import sys
from contextlib import suppress

import psutil


def kill_tree(pid: int) -> None:
    """Kill a process that leads its own session, and its descendants. It may be this one."""
    descendants = []
    with suppress(psutil.Error):
        descendants = psutil.Process(pid).children(recursive=True)
    # The leader goes first, or it would see its child end and report a cut-off run as finished.
    if pid != os.getpid():
        _kill_leader(pid)
    for process in descendants:
        with suppress(psutil.Error):
            process.kill()
    if pid == os.getpid():
        _kill_leader(pid)


def _kill_leader(pid: int) -> None:
    with suppress(psutil.Error, OSError):
        if sys.platform != "win32":
            # The group also holds children whose parent has already died.
            os.killpg(pid, signal.SIGKILL)
        else:
            psutil.Process(pid).kill()
