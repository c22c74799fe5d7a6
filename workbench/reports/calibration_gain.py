"""The gain of calibrating the GA, beside a longer run, another decoder and another solver."""

from concurrent.futures import ThreadPoolExecutor
from statistics import fmean
from threading import Thread
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.errors import InputError
from workbench.files.generating import generate
from workbench.lines import Line
from workbench.search.budget import available_cores
from workbench.search.first_use import MOST_TASKS, omit_the_notice
from workbench.search.lookup import has_parameter
from workbench.search.result import Result
from workbench.search.solving import solve
from workbench.study import StudyResults

_INSTANCES = 6
_LONGER = 100
#: Cheap runs are averaged over a few seeds, as one run's luck is as large as the gains at stake.
_SEEDS = 4
_AUTO_SECONDS = 0.3
_LONGEST_RUN_SECONDS = 3.0
#: A study whose own runs take longer than this leaves no room for a longer one.
_SLOWEST_SECONDS = 0.25


class CalibrationGain(NamedTuple):
    """`table` has the percent by which each way costs more than `auto`, by instance."""

    table: pd.DataFrame
    #: How many times the study's evaluations the longer runs were given time for.
    longer_by: float


def measure_gain(results: StudyResults) -> CalibrationGain | None:
    """Run the recommended setting and its rivals on a few instances, spread over the design."""
    verdicts = results.verdicts
    own = results.table[verdicts.rows_with(verdicts.recommendation.levels)]
    own = own.dropna(subset="objective").drop_duplicates("instance")
    if not verdicts.recommended or own.empty or own["seconds"].max() > _SLOWEST_SECONDS:
        return None
    own = own.iloc[np.unique(np.linspace(0, len(own) - 1, _INSTANCES).round().astype(int))]
    try:
        stored = [results.result(row) for row in own.index]
    except InputError:  # Opening a line of the user's own problem needs their class.
        return None
    if not all(map(_can_fill, stored)):
        return None
    with ThreadPoolExecutor(available_cores()) as pool:
        # The longest go first, so that the cores finish together.
        longer = list(pool.map(_longer_run, stored[::-1]))[::-1]
    rows = {}
    for name, run, long_run in zip(own["instance"], stored, longer, strict=True):
        costs = {
            "recommended": _mean_cost(run.line, run.evaluations, run.parameters),
            "longer": long_run.objective,
            "fill": _mean_cost(
                run.line, run.evaluations, run.parameters | {"worker_choice": "fill"}
            ),
        }
        best = solve(run.line, seconds=_AUTO_SECONDS, level=False).objective
        if not best:
            return None
        rows[name] = {way: 100 * (float(cost or 0) / best - 1) for way, cost in costs.items()}
    ratios = [
        long_run.evaluations / run.evaluations for run, long_run in zip(stored, longer, strict=True)
    ]
    return CalibrationGain(pd.DataFrame.from_dict(rows, orient="index"), fmean(ratios))


def compile_auto() -> None:
    """Compile in a thread what `measure_gain` will run, without a notice, as nobody waits yet."""
    omit_the_notice()
    line = generate("multi-manned", MOST_TASKS + 1)
    options = {"seconds": _AUTO_SECONDS, "level": False}
    Thread(target=solve, args=[line], kwargs=options, daemon=True).start()


def _can_fill(run: Result) -> bool:
    return run.solver == "ga" and has_parameter(type(run.line), "ga", "worker_choice")


def _longer_run(run: Result) -> Result:
    budget: dict[str, Any] = {
        "evaluations": _LONGER * int(run.evaluations),
        "seconds": _LONGEST_RUN_SECONDS,
    }
    return solve(run.line, "ga", **budget, **run.parameters)


def _mean_cost(line: Line, evaluations: int, parameters: dict[str, Any]) -> float:
    runs = (
        solve(line, "ga", evaluations=int(evaluations), seed=seed, **parameters)
        for seed in range(_SEEDS)
    )
    return fmean(run.objective or 0 for run in runs)
