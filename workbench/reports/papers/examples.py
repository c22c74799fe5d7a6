"""The two worked examples in which the cheapest balance is not the one with the fewest workers."""

from functools import partial

import pandas as pd

from workbench import plots
from workbench.errors import InputError
from workbench.reports.papers.findings import Claim, Findings, Runs

_COLUMNS = [
    "objective",
    "cost",
    "workers",
    "stations",
    "paper cost",
    "paper workers",
    "paper stations",
]


def mertens(runs: Runs) -> Findings:
    """Kazemi and Sedighi (2013), Table 2."""
    return _cost_against_time(runs, {"cost": (183, 5, 3), "time": (199, 5, 3)})


def bowman(runs: Runs) -> Findings:
    """Roshani and Giglio (2020), Table 2."""
    return _cost_against_time(runs, {"cost": (413, 6, 4), "time": (436, 5, 5)})


def _cost_against_time(runs: Runs, paper: dict[str, tuple[int, int, int]]) -> Findings:
    proven = runs.table[runs.table["proven"]]
    rows = {level: row for row, level in proven.get("line_objective", pd.Series()).items()}
    if set(rows) != set(paper):
        raise InputError("the study has no proven optimum under each of the two objectives")
    results = {name: runs.results.result(rows[name]) for name in paper}
    ours = {n: (m.cost, m.workers, m.stations) for n, r in results.items() if (m := r.measures)}
    crew = "{1} workers at {2} stations"
    claims = [
        Claim(
            f"The cheapest balance costs {paper['cost'][0]}.",
            f"It costs {ours['cost'][0]}, with {crew.format(*ours['cost'])} (proven).",
            ours["cost"][0] == paper["cost"][0],
        ),
        Claim(
            f"The time-oriented optimum has {crew.format(*paper['time'])}.",
            f"It has {crew.format(*ours['time'])} (proven).",
            ours["time"][1:] == paper["time"][1:],
        ),
    ]
    note = (
        "The time objective ignores wages, so any of its optima may come out. "
        f"Ours costs {ours['time'][0]}, and the paper's {paper['time'][0]}."
    )
    table = pd.DataFrame([(name, *ours[name], *paper[name]) for name in paper], columns=_COLUMNS)
    figures = {
        f"The {name}-oriented optimum": partial(plots.gantt, r) for name, r in results.items()
    }
    breakdown = {"Where the cost goes": partial(plots.cost_breakdown, results)}
    return Findings(claims, {"Both optima": table}, {**figures, **breakdown}, [note])
