"""`simulate`: check a balance, and let it run for many cycles."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import Field, NonNegativeFloat, NonNegativeInt

from workbench.errors import InputWarning
from workbench.evaluating import valid_balance
from workbench.lines import Line, measure
from workbench.lines.balance import BalanceLike
from workbench.lines.checker import refuse_other_than_line
from workbench.settings import Settings
from workbench.simulation.cycles import Distribution, pooled, run_cycles
from workbench.simulation.result import Simulation, simulation_of


class _Options(Settings):
    cv: NonNegativeFloat | None
    distribution: Distribution
    cycles: Annotated[int, Field(ge=1, le=10**9)]
    seed: NonNegativeInt


def simulate(
    line: Line,
    balance: BalanceLike | str | Path,
    *,
    cv: float | None = None,
    distribution: Distribution = "normal",
    cycles: int = 100_000,
    seed: int = 0,
) -> Simulation:
    """Estimate how often a balance overruns its cycle time when task times vary.

    Parameters
    ----------
    line
        A line of a built-in problem. Its times are the means, and a task may have an `sd`.
    balance
        A result, or anything else that `evaluate` takes.
    cv
        The coefficient of variation of each task that has no `sd`.
    distribution
        "normal", "lognormal" or "gamma". A negative draw counts as 0.
    cycles
        The workpieces to simulate, of each model.
    seed
        The same seed gives the same draws, also for another balance of the line.

    Returns
    -------
    Simulation
        The reliability with its interval, each station's chance of overrunning, and the work
        that is left unfinished.

    Examples
    --------
    >>> line = wb.generate("simple", tasks=6, seed=1)
    >>> wb.simulate(line, wb.solve(line), cv=0).reliability
    1.0
    """
    refuse_other_than_line(line, "simulate")
    given = {"cv": cv, "distribution": distribution, "cycles": cycles, "seed": seed}
    options = _Options.parse(given, "option")
    checked = valid_balance(line, balance)
    if cv is not None and line._sd and None not in line._sd:
        warnings.warn("cv has no effect, as each task has an sd", InputWarning, stacklevel=2)
    found = run_cycles(line, checked, options.cv, options.cycles, options.seed, distribution)
    cycle_time = measure(line, checked).cycle_time
    models = {k: simulation_of(own, cycle_time, distribution) for k, own in found.items() if k}
    whole = simulation_of(pooled(list(found.values())), cycle_time, distribution)
    return replace(whole, models=models)
