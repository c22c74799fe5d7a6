"""What happens while kernels are not yet compiled: doing without them, or saying why we wait.

A small line is solved sooner by plain Python and CP-SAT than a kernel can be compiled. A process
goes that way until it has lost a few seconds by it, and then compiles after all.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ParamSpec, TypeVar

NOTICE = "Compiling solver code. This takes up to half a minute, and happens only once."
#: Where this is set, a process creates that file, and its parent shows the notice.
_NOTICE_FILE = "WORKBENCH_NOTICE_FILE"
MOST_TASKS = 30
ALLOWED_SECONDS = 4.0

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_seconds_left = ALLOWED_SECONDS
_has_announced = False


def always_compile() -> None:
    """A study does this, so that the times of its runs do not depend on what was compiled."""
    global _seconds_left
    _seconds_left = 0.0


def can_do_without(kernel: object, tasks: int) -> bool:
    """Say whether a kernel is yet to be compiled, and the line is too small to need it."""
    return tasks <= MOST_TASKS and _seconds_left > 0 and not vars(kernel)["is_compiled"]()


@contextmanager
def doing_without() -> Iterator[None]:
    """Count the time of a slower way against what is allowed."""
    global _seconds_left
    began = time.perf_counter()
    yield
    _seconds_left -= time.perf_counter() - began


def soonest(kernel: Callable[Arguments, Value], tasks: int) -> Callable[Arguments, Value]:
    """Return a kernel that is called only a few times, or else its source as plain Python."""
    if not can_do_without(kernel, tasks):
        return kernel

    @wraps(kernel)
    def interpreted(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        with doing_without():
            return vars(kernel)["py_func"](*arguments, **keywords)

    return interpreted


def omit_the_notice() -> None:
    """For a process whose user has been told already."""
    global _has_announced
    _has_announced = True


def announce_compiling() -> None:
    """Show the notice, once in a process."""
    global _has_announced
    if _has_announced:
        return
    _has_announced = True
    if path := os.environ.get(_NOTICE_FILE):
        with suppress(OSError):
            Path(path).touch()
    else:
        # A notebook shows standard error in red, like a fault.
        print(NOTICE, file=sys.stdout if "ipykernel" in sys.modules else sys.stderr, flush=True)


class NoticeFromChildren:
    """Learns whether a process that was started with `environment` has begun to compile."""

    def __init__(self) -> None:
        self._folder = TemporaryDirectory(ignore_cleanup_errors=True)
        self._path = Path(self._folder.name) / "compiling"
        self.environment = {_NOTICE_FILE: str(self._path)}

    def take(self) -> bool:
        """Say whether the notice is due. It is not due again until another process compiles."""
        is_due = self._path.exists()
        with suppress(OSError):
            self._path.unlink()
        return is_due

    def close(self) -> None:
        self._folder.cleanup()
