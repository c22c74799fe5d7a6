"""The two papers that hold a genetic algorithm against their MILP."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from workbench import plots
from workbench.reports.papers.findings import Claim, Findings, Runs
from workbench.reports.printed import printed

_OWN_INSTANCES = "The paper's instances are unpublished; ours are generated in the same sizes."


def mixed_model(runs: Runs) -> Findings:
    """Sivasankaran and Shahabudeen (2016), Table 20."""
    table = _side_by_side(runs, "alg4", "stations")
    efficiency = runs.by("solver", "efficiency", complete=False).add_suffix(" efficiency %")
    small = table[table["tasks"] <= 25]
    large = table[table["tasks"] > 25]
    claims = [
        _meets_optimum(
            "ALG4 is optimal on every problem up to 25 tasks.",
            small,
            "alg4 stations",
            "milp stations",
        ),
        _milp_fails("The exact model gives nothing at 45 tasks in 7.5 hours.", large),
    ]
    note = "The model minimises stations, and ALG4 maximises efficiency, which can then be higher."
    return _findings(claims, table.join(efficiency), "alg4", "sivasankaran_table20", [note])


def skilled(runs: Runs) -> Findings:
    """Table 2 of the paper on skilled workers and helpers."""
    table = _side_by_side(runs, "ga", "cost")
    large = table[table["tasks"] >= 32]
    better = int((~(large["milp cost"] <= large["ga cost"])).sum())
    claims = [
        _meets_optimum(
            "The GA meets the optimum wherever the MILP proves one.", table, "ga cost", "milp cost"
        ),
        _milp_fails("The MILP cannot solve 32 tasks or more.", large),
        Claim(
            "On large lines the GA is the more useful method.",
            f"Its line is cheaper, or the only one, on {better} of {len(large)} lines of 32 tasks "
            f"or more, in at most {large['ga seconds'].max():.1f} s.",
            2 * better > len(large),
        ),
    ]
    note = (
        "The paper gave its MILP an hour and more, so a failure here says only that our limit is "
        "too short. An unproven MILP cost can be that of the short GA run that sizes the model."
    )
    return _findings(claims, table, "ga", "skilled_table2", [note])


def _side_by_side(runs: Runs, heuristic: str, objective: str) -> pd.DataFrame:
    both = [heuristic, "milp"]
    values = runs.by("solver", "objective", both, complete=False)[both].add_suffix(f" {objective}")
    seconds = runs.by("solver", "seconds", complete=False)[both].round(2).add_suffix(" seconds")
    proven = runs.by("solver", "proven")["milp"] == 1
    return runs.about[["tasks", "cycle_time"]].join(values).assign(proven=proven).join(seconds)


def _meets_optimum(paper: str, table: pd.DataFrame, heuristic: str, exact: str) -> Claim:
    proven = table[table["proven"]]
    gaps = proven[heuristic] / proven[exact] - 1
    met = int(np.isclose(gaps, 0).sum())
    worst = f"; its largest gap is {gaps.max():.1%}" if met < len(proven) else ""
    return Claim(
        paper, f"It meets {met} of the {len(proven)} proven optima{worst}.", 0 < met == len(proven)
    )


def _milp_fails(paper: str, table: pd.DataFrame) -> Claim:
    proven = int(table["proven"].sum())
    longest = table["milp seconds"].max()
    ours = f"It proves {proven} of {len(table)} such lines, in runs of up to {longest:.1f} s."
    return Claim(paper, ours, len(table) > 0 == proven)


def _findings(
    claims: list[Claim], table: pd.DataFrame, heuristic: str, published: str, notes: list[str]
) -> Findings:
    paper = printed(published)
    columns = {f"{name} seconds": name for name in (heuristic, "milp")}
    ours = table.rename(columns=columns)[["tasks", *columns.values()]]
    theirs = paper.rename(columns={f"{n}_seconds": f"{n}, in the paper" for n in columns.values()})
    seconds = pd.concat([ours, theirs.filter(regex="^tasks$|in the paper")]).set_index("tasks")

    def draw() -> Axes:
        ax = plots.series(seconds.clip(lower=0.005), "seconds")
        ax.set_yscale("log")
        return ax

    hardware = "Times also reflect a decade of faster machines and MIP solvers."
    tables = {"Our instances": table, "The printed table": paper}
    return Findings(claims, tables, {"Running time": draw}, [_OWN_INSTANCES, *notes, hardware])
