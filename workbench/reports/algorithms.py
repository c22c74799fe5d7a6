"""The comparison of algorithms, for a study or for a table from anywhere."""

from typing import Any

import numpy as np
import pandas as pd

from workbench import plots
from workbench.errors import listing
from workbench.files.exports import unguard
from workbench.plots.comparisons import ConvergenceCurve, mean_convergence
from workbench.reports.page import Page
from workbench.stats.algorithm_comparison import AlgorithmComparison
from workbench.study import StudyResults
from workbench.study.store.folder import as_path


class AlgorithmsReport:
    """Reads the runs.csv that `workbench compare --out` leaves beside it."""

    def __init__(self, table: str, options: dict[str, Any], out: str) -> None:
        names = dict.fromkeys(("instance", "algorithm", "graph"), unguard)
        runs = pd.read_csv(as_path(table, "table"), converters=names)
        runs.attrs["group_name"] = options.get("group")
        units = dict(zip(runs["instance"], runs.pop("graph"), strict=True))
        settings = {key: value for key, value in options.items() if key != "group"}
        self.comparison = AlgorithmComparison(runs, units=units, **settings)
        self.page = Page(as_path(out, "out").resolve())

    def answer(self) -> None:
        self.page.heading("Comparison of algorithms", level=1)
        show_comparison(self.page, self.comparison)


def show_comparison(page: Page, comparison: AlgorithmComparison) -> None:
    page.say(" ".join(comparison.read))
    page.highlight(*comparison.findings)
    page.table(comparison.summary, "algorithms")
    page.bullets(comparison.notes)
    if comparison.mean_rpd:
        page.figure(plots.mean_rpd(comparison), "mean-rpd")
    page.heading("By instance")
    page.say(f"This is the mean {comparison.response}, with the best of each row in bold.")
    page.table(comparison.by_instance_in_short, "by-instance-short", most=30)
    page.table(comparison.by_instance, "by-instance", fold="The full table")
    if comparison.by_group is not None:
        page.table(comparison.by_group, "by-group")
    page.heading("Ranks and pairs")
    if comparison.critical_difference:
        page.figure(plots.critical_difference(comparison), "critical-difference")
        page.say(
            "A bar joins algorithms whose mean ranks Nemenyi's test cannot tell apart. The "
            "verdicts are from Wilcoxon's test, below, which also weighs the size of a difference."
        )
    page.table(comparison.pairs.rename(columns={"p_holm": "p (Holm)"}), "pairs")
    if comparison.mean_rpd:
        page.heading("Performance profile")
        page.figure(plots.performance_profile(comparison), "performance-profile")


def show_convergence(page: Page, comparison: AlgorithmComparison, results: StudyResults) -> None:
    """Average the stored traces, as RPD from each instance's reference."""
    page.heading("Convergence")
    # The comparison has the runs that were made, in their order.
    table = results.table[results.table["status"] != "missing"]
    all_traces = results.traces()
    traces = [all_traces[row] for row in table.index]
    runs = comparison.runs[comparison.runs["base"] != 0]
    runs = runs[~runs["algorithm"].isin(comparison.printed)]
    traceless = {name for row, name in runs["algorithm"].items() if not traces[row]}
    if traceless:
        page.say(
            f"Left out, as some of their runs have no trace of the objective: "
            f"{listing(sorted(traceless))}."
        )
    for effort in ("seconds", "evaluations"):
        curves: dict[str, list[ConvergenceCurve]] = {name: [] for name in comparison.algorithms}
        for row, name, base in runs[["algorithm", "base"]].itertuples():
            if name not in traceless:
                end = table[effort].iloc[row]
                efforts = np.array([*(getattr(point, effort) for point in traces[row]), end], float)
                values = np.array([point.value for point in (*traces[row], traces[row][-1])])
                curves[name].append((np.maximum.accumulate(efforts), 100 * (values / base - 1)))
        lacking = [name for name, own in curves.items() if not all(e[-1] > 0 for e, _ in own)]
        curves |= {name: [] for name in lacking}
        if lacking:
            page.say(
                f"Left out of the plot by {effort}, as their traces have no {effort}: "
                f"{listing(lacking)}."
            )
        if any(curves.values()):
            page.figure(mean_convergence(curves, effort), f"convergence-by-{effort}")
    page.say(
        "A curve begins once all its runs have a balance, and a dot marks the end of the longest. "
        "What an evaluation is differs between solvers, so time is the fairer axis."
    )
