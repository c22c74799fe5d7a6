"""Roshani and Giglio (2020). Their wages are unpublished, so claims compare and costs do not."""

from functools import partial

import numpy as np
import pandas as pd

from workbench import plots
from workbench.markup import p_text
from workbench.reports.papers.findings import Claim, Findings, Runs, paired_p, row_names

_WAGES = (
    "The paper's wages and crew limits are unpublished, so its costs are not comparable with ours."
)


def small_rows(runs: Runs) -> Findings:
    """Table 3: tabu search against the optimum, with the paper's decoder and with a freer one."""
    readings = {"tabu": "as written", "tabu, any worker": "with worker_choice = any"}
    costs = runs.by("solver", "objective", [*readings, "cpsat"])
    rows = runs.beside("roshani_table3", costs.index)
    costs = costs.loc[rows.index]
    slowest = runs.by("solver", "seconds")["tabu"].max()
    proven = runs.by("solver", "proven")["cpsat"].loc[rows.index] == 1
    gaps = 100 * (costs[list(readings)].div(costs["cpsat"], axis=0) - 1)
    claims = []
    for name, reading in readings.items():
        met = int((proven & np.isclose(gaps[name], 0)).sum())
        paper = f"Tabu search meets the optimum on all {len(rows)} rows (decoder {reading})."
        ours = f"It does on {met} of {proven.sum()} proven rows"
        claims.append(
            Claim(paper, f"{ours}; its largest gap is {gaps[name].max():.1f}%.", met == len(rows))
        )
    claims.append(
        Claim(
            "Each run takes under a second.",
            f"The slowest takes {slowest:.3f} s.",
            bool(slowest < 1),
        )
    )
    table = (
        rows[["graph", "cycle_time"]]
        .assign(optimum=costs["cpsat"], proven=proven)
        .join(costs[list(readings)])
    )
    table = table.assign(**{"paper optimum": rows["mip_cost"], "paper tabu": rows["tabu_cost"]})
    plotted = gaps.assign(**{"the paper": 100 * (rows["tabu_cost"] / rows["mip_cost"] - 1)})
    figure = partial(plots.series, plotted.rename(index=row_names(rows)), "gap of tabu search, %")
    decoder = (
        "The paper's decoder gives each task to whoever can start it first, whatever their wage, "
        "so some lines are out of its reach however long the search."
    )
    return Findings(claims, {"Table 3": table}, {"Gap to the optimum": figure}, [_WAGES, decoder])


def large_rows(runs: Runs) -> Findings:
    """Table 4: tabu search against annealing, paired by graph."""
    costs = runs.by("solver", "objective", ["tabu", "annealing"])
    rows = runs.beside("roshani_table4", costs.index)
    costs = costs.loc[rows.index]
    seconds = runs.by("solver", "seconds").mean()
    gains = 100 * (1 - costs["tabu"] / costs["annealing"])
    theirs = rows["improvement_percent"]

    def graph_p(values: pd.Series) -> float:
        return paired_p(values.groupby(rows["graph"]).mean())

    def wins_and_losses(values: pd.Series) -> str:
        return (
            f"wins {(values > 0).sum()}, ties {(values == 0).sum()} and loses {(values < 0).sum()} "
            f"rows, and is {values.mean():.2f}% cheaper on average "
            f"(Wilcoxon across {rows['graph'].nunique()} graphs, {p_text(graph_p(values))})"
        )

    claims = [
        Claim(
            f"Tabu search beats annealing: it {wins_and_losses(theirs)}.",
            f"It {wins_and_losses(gains)}.",
            bool(gains.median() >= 0 < gains.mean() and graph_p(gains) < runs.alpha),
        ),
        Claim(
            f"Tabu search is faster: {rows['tabu_seconds'].mean():.0f} s a run against "
            f"{rows['annealing_seconds'].mean():.0f} s.",
            f"It takes {seconds['tabu']:.2f} s against {seconds['annealing']:.2f} s.",
            bool(seconds["tabu"] < seconds["annealing"]),
        ),
    ]
    table = (
        rows[["graph", "cycle_time"]]
        .join(costs.round(1))
        .assign(**{"gain %": gains, "paper gain %": theirs})
    )
    plotted = pd.DataFrame({"here": gains, "the paper": theirs}).rename(index=row_names(rows))
    figure = partial(plots.series, plotted, "gain of tabu search, %", reference=0)
    caveat = (
        "The annealing is a reconstruction, as the paper only cites it. Rows of one graph share "
        "their tasks and wages, so the test counts each graph once."
    )
    return Findings(claims, {"Table 4": table}, {"Gain over annealing": figure}, [_WAGES, caveat])
