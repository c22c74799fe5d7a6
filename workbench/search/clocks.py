"""A thread's CPU time, finer than the ticks in which some systems count it."""

import time
from collections.abc import Callable
from functools import cache

#: A clock with ticks no longer than this needs no help.
_FINE_SECONDS = 1e-4
_LONGEST_TICK = 0.1


class CpuClock:
    """Counts from its making. Windows advances a thread's CPU clock only every 15.6 ms.

    The CPU time is then less than a tick above what that clock shows, and never above the real
    time. The lower of those two is exact for a short run that had its core to itself.
    """

    def __init__(self) -> None:
        self._tick = _tick_of(time.thread_time)
        self._began = self._read()

    def elapsed(self) -> float:
        cpu, real = (now - began for now, began in zip(self._read(), self._began, strict=True))
        return min(real, cpu + self._tick) if self._tick else cpu

    def leave_out(self, since: "CpuClock") -> None:
        """Do not count the time that has passed since another clock was made."""
        pauses = zip(self._began, self._read(), since._began, strict=True)
        cpu, real = (began + now - paused for began, now, paused in pauses)
        self._began = cpu, real

    def _read(self) -> tuple[float, float]:
        return time.thread_time(), time.perf_counter()


class WallClock(CpuClock):
    """Counts real time, from the seconds that are `spent` already."""

    def __init__(self, spent: float) -> None:
        self._began = 0.0, time.perf_counter() - spent

    def elapsed(self) -> float:
        return time.perf_counter() - self._began[1]


@cache
def _tick_of(clock: Callable[[], float]) -> float:
    """Watch a clock advance, since Windows states a resolution that its clock does not have."""
    give_up = time.perf_counter() + _LONGEST_TICK
    ticks: list[float] = []
    while len(ticks) < 2:  # An interrupt can make one step of a fine clock look long.
        before = clock()
        while (now := clock()) == before:
            if time.perf_counter() > give_up:
                return _LONGEST_TICK
        ticks.append(now - before)
    return min(ticks) if min(ticks) > _FINE_SECONDS else 0.0
