"""How `auto` divides its time between heuristics and CP-SAT on lines with crews."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from workbench.problems.crews.simulated_annealing import anneal
from workbench.search.budget import available_cores
from workbench.search.exact.cp import Formulate, improve_with_cp, settle_before_compiling
from workbench.search.exact.incumbent import Incumbent

#: CP-SAT settles lines of this many tasks sooner than the heuristics could be loaded.
_TINY = 12
# CP-SAT's time is taken to grow with the cube of a line's size. Here a size of 1 is the number
# of tasks on which CP-SAT is of use within 10 s.
_SIZE_ALWAYS_TRIED = 0.7
_SECONDS_AT_SIZE_1 = 9
#: Heuristics go first, since a good balance makes the model small, but only this long at size 1.
_HEURISTIC_SECONDS = 2.5
_MOST_HEURISTIC_SHARE = 0.12
#: What CP-SAT gets of the time when it has all cores. The rest goes back to the heuristics.
_CP_SHARE = 0.72
#: Beyond this size, branch-and-price proves in seconds what CP-SAT does not in minutes.
_WAITS_ABOVE = 5 / 6


class Prover(NamedTuple):
    """A search for a bound, which the first heuristic's job begins."""

    is_at_work: Callable[[], bool]
    #: A job that takes turns at that search and at improving the balance.
    take_turns: Callable[[], None]


def alternate(
    incumbent: Incumbent[Any],
    new_heuristic: Callable[[int], Callable[[], None]],
    models: Sequence[Formulate],
    cp_tasks: int,
    prover: Prover | None = None,
) -> None:
    """Run heuristics, then CP-SAT, then heuristics again; `cpsat` runs CP-SAT alone.

    `new_heuristic` makes the job of a thread, of which there are two or more. CP-SAT is of use
    on `cp_tasks` tasks within 10 s. On far longer lines, the heuristics get all the time. A
    `prover` that is at work keeps a thread beside CP-SAT. On lines of nearly `cp_tasks` tasks,
    CP-SAT waits until the prover has ended.
    """
    tasks = len(incumbent.line.graph)
    if incumbent.search.solver == "cpsat" or tasks <= _TINY:
        _try_each(incumbent, models, incumbent.remaining)
    else:
        settle_before_compiling(incumbent, anneal, models[0])
    if not incumbent.remaining or incumbent.search.solver == "cpsat":
        return
    jobs = [new_heuristic(stream) for stream in range(max(2, available_cores()))]
    seconds = incumbent.remaining
    size = tasks / cp_tasks
    if size <= _SIZE_ALWAYS_TRIED or _SECONDS_AT_SIZE_1 * size**3 <= seconds:
        opening = _HEURISTIC_SECONDS * size**3 * max(1, seconds / 60)
        opening = min(opening, _MOST_HEURISTIC_SHARE * seconds)
        incumbent.phase(jobs, opening)
        while incumbent.remaining and size > _WAITS_ABOVE and prover and prover.is_at_work():
            incumbent.phase(jobs, max(opening, seconds - incumbent.remaining))
        if prover and prover.is_at_work():
            # CP-SAT cannot resume a proof, and no heuristic is waiting, so it runs to the end.
            _try_each(incumbent, models, incumbent.remaining, [prover.take_turns])
        else:
            _try_each(incumbent, models, _CP_SHARE * seconds)
    incumbent.phase(jobs)


def _try_each(
    incumbent: Incumbent[Any],
    models: Sequence[Formulate],
    seconds: float,
    beside: Sequence[Callable[[], None]] = (),
) -> None:
    for formulate in models:
        improve_with_cp(incumbent, formulate, seconds / len(models), beside)
