"""What a comparison with a paper yields, and the views of the runs that it works from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from workbench.errors import InputError, listing
from workbench.reports.printed import printed
from workbench.stats.exact_ranks import wilcoxon_p
from workbench.study import StudyResults


class Claim(NamedTuple):
    paper: str
    ours: str
    holds: bool


@dataclass
class Findings:
    claims: list[Claim]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    figures: dict[str, Callable[[], Axes]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class Runs:
    """A study's runs, with `about` describing each instance."""

    def __init__(self, results: StudyResults) -> None:
        self.results = results
        self.alpha = results.specification.report.alpha
        self.table = results.table.assign(proven=results.table["status"] == "optimal")
        self.about = pd.DataFrame.from_dict(
            {
                name: {
                    "graph": line.name,
                    "problem": line.problem,
                    "tasks": len(line.graph),
                    "cycle_time": line.cycle_time,
                    "order_strength": line.graph.order_strength,
                    "time_variability": max(line.task_times)
                    / (min(line.task_times) or float("nan")),
                }
                for name, line in results.lines.items()
            },
            orient="index",
        )

    def by(
        self, factor: str, value: str, needed: Sequence[str] = (), complete: bool = True
    ) -> pd.DataFrame:
        """Return the mean of a value by instance (rows) and level (columns), in design order."""
        levels = self.table[factor].unique().tolist() if factor in self.table else []
        if absent := [level for level in needed if level not in levels] or [factor] * (not levels):
            raise InputError(f"the study does not compare {listing(absent)}")
        table = (
            self.table.astype({value: float}).groupby(["instance", factor])[value].mean().unstack()
        )
        table = table.reindex(index=self.about.index, columns=levels)
        if complete and (table := table.dropna()).empty:
            raise InputError(f"no instance has a result for every {factor}")
        return table

    def beside(self, name: str, instances: pd.Index) -> pd.DataFrame:
        """Return the printed row of each of these instances that has one."""
        keys = self.about.loc[instances, ["graph", "cycle_time"]].reset_index(names="instance")
        rows = keys.merge(printed(name), on=["graph", "cycle_time"]).set_index("instance")
        if rows.empty:
            raise InputError("none of the instances is a row of the printed table")
        return rows


def row_names(rows: pd.DataFrame) -> pd.Series:
    """Name rows as the papers do: graph and cycle time."""
    return rows["graph"] + " " + rows["cycle_time"].astype(str)


def paired_p(differences: pd.Series) -> float:
    """Return the two-sided p of Wilcoxon's signed-rank test."""
    return wilcoxon_p(differences.round(12).to_numpy(float))
