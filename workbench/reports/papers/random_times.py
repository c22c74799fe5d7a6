"""Two questions that the papers leave open: what happens when task times vary?"""

from dataclasses import replace
from functools import partial

import pandas as pd

from workbench import plots
from workbench.errors import InputError, listing
from workbench.fronts.objectives import CYCLES
from workbench.markup import confidence, p_text
from workbench.reports.papers.findings import Findings, Runs
from workbench.search.result import Result
from workbench.simulation.cycles import reliability
from workbench.stats.repeated import holm, paired_difference

#: The reliability at which balances are compared.
_TARGET = 0.95
_BISECTIONS = 9
_LEADER = "alg4"


def cheapest_line(runs: Runs) -> Findings:
    """Kazemi and Sedighi (2013): the reliability of the cheapest balance, and the price of more."""
    results = runs.results
    if set(results.specification.head.objectives or ()) != {"cost", "reliability"}:
        raise InputError('they need objectives = ["cost", "reliability"]')
    solved = runs.table.dropna(subset="objective").drop_duplicates("instance")
    fronts = {name: results.front(row) for row, name in solved["instance"].items()}
    rows = {}
    for name, front in fronts.items():
        points = front.table.sort_values("cost")
        cost, share = points.iloc[0][["cost", "reliability"]]
        reliable_cost = points["cost"][points["reliability"] >= _TARGET].min()
        rows[name] = cost, 100 * share, reliable_cost, 100 * (reliable_cost / cost - 1)
    columns = ["lowest cost", "its reliability, %", "cost of a reliable balance", "extra cost, %"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    shares = table[columns[1]]
    notes = [
        f"{_variation(runs)} The cheapest balance that was found finishes "
        f"{_mean_text(runs, shares, '%')} of its workpieces on time, and between "
        f"{shares.min():.1f}% and {shares.max():.1f}% on the single lines."
    ]
    if len(extra := table["extra cost, %"].dropna()):
        notes.append(
            f"A balance with a reliability of {_TARGET:.0%} was found on {len(extra)} of the "
            f"{len(table)} lines. It costs {_mean_text(runs, extra, '%')} more. The search for it "
            "is a heuristic, so the true price may be lower."
        )
    longest = max(fronts, key=lambda name: len(fronts[name].points))
    tables = {"Each line": table.round(1).reset_index(names="instance")}
    figure = partial(plots.plot, fronts[longest])
    return Findings([], tables, {f"The front with the most points: {longest}": figure}, notes)


def best_algorithm(runs: Runs) -> Findings:
    """Sivasankaran and Shahabudeen (2016). Idle time buys reliability, so that is held equal."""
    results = runs.results
    cv = results.specification.report.cv
    solved = runs.table.index[runs.table["objective"].notna()]
    runs.table["reliability"] = 100 * results.with_measure("reliability")["reliability"]
    runs.table["safe"] = pd.Series({k: _safe_efficiency(results.result(k), cv) for k in solved})
    names = {
        "efficiency": "efficiency with fixed times",
        "reliability": "reliability at the given cycle time",
        "safe": f"efficiency at the cycle time that gives a reliability of {_TARGET:.0%}",
    }
    tables = {text: runs.by("solver", name, [_LEADER]) for name, text in names.items()}
    notes = [_variation(runs), *(_ranking(runs, text, own) for text, own in tables.items())]
    means = pd.DataFrame({text: own.mean() for text, own in tables.items()}).rename_axis("solver")
    figure = partial(plots.series, tables[names["safe"]], "efficiency, %")
    title = f"Efficiency at a reliability of {_TARGET:.0%}"
    return Findings([], {"Means in percent": means.round(1).reset_index()}, {title: figure}, notes)


def _safe_efficiency(result: Result, cv: float | None) -> float:
    """Find the cycle time at which the balance reaches the target, and return its efficiency."""
    assert result.balance and result.efficiency is not None
    line = result.line
    low = float(max(line.task_times))
    high = 2.0 * line.cycle
    while reliability(replace(line, cycle_time=high), result.balance, cv, CYCLES, 0) < _TARGET:
        high *= 2
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if reliability(replace(line, cycle_time=middle), result.balance, cv, CYCLES, 0) < _TARGET:
            low = middle
        else:
            high = middle
    return result.efficiency * line.cycle / ((low + high) / 2)


def _ranking(runs: Runs, measure: str, table: pd.DataFrame) -> str:
    by_unit = table.groupby(runs.results.units).mean()
    rivals = by_unit.columns.drop(_LEADER)
    if rivals.empty:
        raise InputError(f"the study has no rival of {_LEADER}")
    leads = [
        paired_difference((by_unit[_LEADER] - by_unit[n]).to_numpy(), runs.alpha) for n in rivals
    ]
    verdicts: dict[str, list[str]] = {}
    for name, lead, p in zip(rivals, leads, holm([own.p for own in leads]), strict=True):
        direction = "better than" if lead.difference > 0 else "worse than"
        verdict = f"shown to be {direction}" if p < runs.alpha else "not shown to differ from"
        verdicts.setdefault(verdict, []).append(f"{name} ({lead.difference:+.1f}, {p_text(p)})")
    found = ", and ".join(f"{verdict} {listing(own)}" for verdict, own in verdicts.items())
    return f"In {measure}, {_LEADER} is {found}."


def _variation(runs: Runs) -> str:
    cv = runs.results.specification.report.cv
    spread = "their own sd" if cv is None else f"a coefficient of variation of {cv:g}"
    units = f"{len(set(runs.results.units.values()))} {runs.results.unit_name}s"
    return f"Task times are normal, with {spread}. Tests and intervals are across {units}."


def _mean_text(runs: Runs, values: pd.Series, unit: str) -> str:
    mean = paired_difference(values.groupby(runs.results.units).mean().to_numpy(), runs.alpha)
    interval = f"{confidence(runs.alpha)} interval {mean.low:.1f} to {mean.high:.1f}"
    return f"on average {mean.difference:.1f}{unit} ({interval})"
