"""How `auto` divides its time between heuristics and CP-SAT on lines with crews."""

from collections.abc import Callable, Sequence
from typing import Any

from workbench.solvers.cp import Formulation, improve_with_cp
from workbench.solvers.incumbent import Incumbent
from workbench.solvers.search import available_cores

#: CP-SAT settles lines of this many tasks sooner than the heuristics could be loaded.
_TINY = 12


def alternate(
    incumbent: Incumbent[Any],
    new_heuristic: Callable[[int], Callable[[], None]],
    models: Sequence[Callable[[Any], Formulation]],
    reach: int,
) -> None:
    """Run heuristics, then CP-SAT, then heuristics again; `cpsat` runs CP-SAT alone.

    `new_heuristic` makes one thread's job. `reach` is the number of tasks on which CP-SAT is of
    use within 10 s. On lines far beyond it, the heuristics get all the time.
    """
    tasks = len(incumbent.line.graph)
    if incumbent.search.solver == "cpsat" or tasks <= _TINY:
        _try_each(incumbent, models, incumbent.remaining)
    if not incumbent.remaining or incumbent.search.solver == "cpsat":
        return
    jobs = [new_heuristic(stream) for stream in range(available_cores())]
    seconds, size = incumbent.remaining, tasks / reach
    if size <= 0.7 or 9 * size**3 <= seconds:
        incumbent.phase(jobs, min(0.12 * seconds, 2.5 * size**3 * max(1, seconds / 60)))
        _try_each(incumbent, models, 0.72 * seconds)
    incumbent.phase(jobs)


def _try_each(
    incumbent: Incumbent[Any], models: Sequence[Callable[[Any], Formulation]], seconds: float
) -> None:
    for formulate in models:
        improve_with_cp(incumbent, formulate, seconds / len(models))
