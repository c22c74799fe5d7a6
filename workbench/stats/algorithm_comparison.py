"""Several algorithms on the same instances: ranks, pairs, and the table that papers end with."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from workbench.advice import for_the_caller
from workbench.errors import InputError, listing, refuse_unknown
from workbench.markup import BOLD, Shown, records
from workbench.stats import comparison_findings
from workbench.stats.pairwise import Pair, Standings, tidied
from workbench.stats.ranks import friedman_test
from workbench.stats.repeated import holm, paired_difference


class AlgorithmComparison(Shown):
    """`runs` has `instance`, `algorithm` and `value`, and perhaps `reference`, `seconds`, `group`.

    Replications are averaged first. `units` maps instances that are no independent evidence, such
    as one graph at several cycle times, to one name, and the tests count those once. A run whose
    value is NaN has no result: `missing` says whether to "skip" it, or to rank it as the "worst".
    If the values are RPD already, `is_relative` is true. `read` says what was read, in sentences.
    `printed` names the algorithms whose results are taken from print.
    """

    def __init__(
        self,
        runs: pd.DataFrame,
        response: str,
        maximise: bool = False,
        alpha: float = 0.05,
        units: Mapping[Any, Any] | None = None,
        *,
        control: str | None = None,
        missing: str = "skip",
        is_relative: bool = False,
        read: Sequence[str] = (),
        printed: Sequence[str] = (),
    ) -> None:
        refuse_unknown("--missing", [missing], ["skip", "worst"])
        self.response = response
        self.maximise = maximise
        self.alpha = alpha
        self.control = control
        self.missing = missing
        self.is_relative = is_relative
        self.read = list(read)
        self.group_name = runs.attrs.get("group_name") or "group"
        self._sign = -1 if maximise else 1
        self.all_runs = runs
        #: The runs that have a result.
        self.runs = self._with_rpd(runs)
        self._algorithms = list((runs if missing == "worst" else self.runs)["algorithm"].unique())
        if len(self._algorithms) < 2:
            raise InputError("a comparison needs results of at least two algorithms")
        refuse_unknown("control", [] if control is None else [control], self._algorithms)
        self.printed = [name for name in printed if name in self._algorithms]
        #: Each algorithm's mean, by instance.
        self.means = self._by_instance("value", "mean").map(tidied)
        excess, self.rpd = self._from_the_reference()
        #: The instances that every algorithm has solved, of those that solved any.
        self.complete = self.means.dropna(axis=1, how="all").dropna().index
        self.units = {name: (units or {}).get(name, name) for name in self.means.index}
        self._standings = Standings(excess, self.rpd, self._failed_shares(), self.units)
        self._ranks = self._standings.ranks()
        self.notes = list(map(for_the_caller, comparison_findings.notes(self)))
        if self.printed:
            self.notes.append(
                f"The results of {listing(self.printed)} are taken from print. They were not run "
                "or checked here, and had their own budgets and machines."
            )

    @property
    def algorithms(self) -> list[str]:
        return list(self._algorithms)

    @property
    def instance_count(self) -> int:
        return self.all_runs["instance"].nunique()

    @cached_property
    def solved(self) -> dict[str, int]:
        """The number of instances on which each algorithm has a result."""
        counts = self.runs.groupby("algorithm")["instance"].nunique()
        return {name: int(counts.get(name, 0)) for name in self.all_runs["algorithm"].unique()}

    @property
    def all_solved(self) -> bool:
        """Whether every algorithm met every instance, and every run has a result."""
        is_whole = min(self.solved.values()) == self.instance_count
        return is_whole and len(self.runs) == len(self.all_runs)

    @property
    def unit_name(self) -> str:
        return "graph" if len(set(self.units.values())) < len(self.units) else "instance"

    @property
    def ranked_units(self) -> int:
        return len(self._ranks)

    @cached_property
    def mean_ranks(self) -> dict[str, float]:
        """Over the instances in which every algorithm takes part; 1 is best."""
        if not self.ranked_units:
            return {}
        return dict(zip(self.algorithms, self._ranks.mean(axis=0).tolist(), strict=True))

    @cached_property
    def mean_rpd(self) -> dict[str, float]:
        return self._complete_rpd.mean().dropna().to_dict()

    @cached_property
    def friedman(self) -> dict[str, float | None]:
        if self.ranked_units < 2:
            return {"statistic": None, "p": None}
        test = friedman_test(self._ranks)
        return {"statistic": float(test.statistic), "p": float(test.p)}

    @cached_property
    def critical_difference(self) -> float | None:
        """Nemenyi's: mean ranks that are further apart than this differ."""
        units, count = self._ranks.shape
        if units < 2:
            return None
        quantile = stats.studentized_range.isf(self.alpha, count, np.inf)
        return float(quantile * np.sqrt(count * (count + 1) / (12 * units)))

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """Where `a` is better, equal and worse than `b`, and Wilcoxon's signed-rank test on RPD.

        `difference` is a's mean RPD less b's, and `low` and `high` are its interval.
        """
        rows = [
            (*names, *pair[:4], p_holm, *pair.rpd[:3])
            for names, (pair, p_holm) in self._pairs.items()
        ]
        counts = ["wins", "ties", "losses"]
        columns = ["a", "b", *counts, "p", "p_holm", "difference", "low", "high"]
        return pd.DataFrame(rows, columns=columns)

    def tested_pair(self, first: str, second: str) -> tuple[Pair, float]:
        """Return two algorithms' test as the first sees it, and its p after Holm's correction."""
        if (first, second) in self._pairs:
            return self._pairs[first, second]
        return self._standings.pair(first, second, self.alpha), self._pairs[second, first][1]

    @cached_property
    def _pairs(self) -> dict[tuple[str, str], tuple[Pair, float]]:
        names = list(combinations(self.algorithms, 2))
        if self.control is not None:
            names = [(self.control, rival) for rival in self.algorithms if rival != self.control]
        tests = [self._standings.pair(first, second, self.alpha) for first, second in names]
        corrected = holm([test.p for test in tests]).tolist()
        return dict(zip(names, zip(tests, corrected, strict=True), strict=True))

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row an algorithm, best mean rank first. `low` and `high` bound its mean RPD."""
        rpd = self._complete_rpd
        best = self.means.eq(self._sign * (self._sign * self.means).min(axis=1), axis=0)
        table = pd.DataFrame(
            {"mean rank": self.mean_ranks, "mean RPD %": self.mean_rpd}, dtype=float
        )
        table = table.reindex(self.algorithms)
        for name in self.algorithms if len(rpd) else ():
            # Each unit's total, scaled so that their mean is the mean over instances.
            excess = (rpd[name] - rpd[name].mean()).groupby(self.units).sum()
            spread = paired_difference(excess.to_numpy() * len(excess) / len(rpd), self.alpha)
            table.loc[name, ["low", "high"]] = rpd[name].mean() + np.array(spread[1:3])
        table["times best"] = best.sum()
        table["instances"] = self.means.count()
        if "seconds" in self.runs:
            table["seconds"] = self._by_instance("seconds", "mean").mean()
        if self.printed:
            table["source"] = ["printed" if name in self.printed else "run" for name in table.index]
        return table.sort_values("mean rank", kind="stable").reset_index(names="algorithm")

    @cached_property
    def by_instance(self) -> pd.DataFrame:
        """Each algorithm's figures under a two-level header. `write` sets the best in bold."""
        figures = {"value": self.means}
        if self.runs.duplicated(["instance", "algorithm"]).any():
            figures = {
                "best": self._by_instance("value", "max" if self.maximise else "min"),
                "mean": self.means,
                "SD": self._by_instance("value", "std"),
            }
        figures["RPD %"] = self.rpd
        if "seconds" in self.runs:
            figures["seconds"] = self._by_instance("seconds", "mean")
        about = self.runs.groupby("instance", sort=False)
        front = {"instance": self.means.index.to_series()}
        if "group" in self.runs:
            front = {"group": about["group"].first(), **front}
        if "reference" in self.runs:
            front["best known"] = about["reference"].first()
        return self._paper_table(front, figures, ["value", "best", "mean"])

    @cached_property
    def by_instance_in_short(self) -> pd.DataFrame:
        """The same with only the mean of each algorithm, which fits a page."""
        full = self.by_instance
        kept = [name for name in full if not name[0] or name[1] in ("mean", "value")]
        table = full[kept].set_axis([upper or lower for upper, lower in kept], axis=1)
        bold = ((row, column[0]) for row, column in full.attrs[BOLD] if column in kept)
        table.attrs = {BOLD: frozenset(bold)}
        return table

    @cached_property
    def by_group(self) -> pd.DataFrame | None:
        """The mean RPD and time for each group of instances, such as each size."""
        if "group" not in self.runs:
            return None
        groups = self.runs.groupby("instance")["group"].first()[self.complete]
        figures = {"RPD %": self.rpd.loc[self.complete].groupby(groups).mean().map(tidied)}
        if "seconds" in self.runs:
            seconds = self._by_instance("seconds", "mean").loc[self.complete]
            figures["seconds"] = seconds.groupby(groups).mean()
        sizes = groups.value_counts().sort_index()
        front = {"group": sizes.index.to_series(), "instances": sizes}
        return self._paper_table(front, figures, ["RPD %"])

    @property
    def findings(self) -> list[str]:
        """Who leads, and whom it is shown to beat."""
        return list(map(for_the_caller, comparison_findings.findings(self)))

    def to_dict(self) -> dict[str, Any]:
        """Return what `workbench compare --json` prints."""
        return {
            "mean_ranks": self.mean_ranks,
            "mean_rpd": self.mean_rpd,
            "solved": self.solved,
            "friedman": self.friedman,
            "critical_difference": self.critical_difference,
            "pairs": records(self.pairs),
            "notes": [*self.read, *self.notes],
        }

    def _parts(self) -> list[str | pd.DataFrame]:
        parts: list[str | pd.DataFrame] = ["\n".join(self.read)] if self.read else []
        parts += ["\n".join(self.findings), self.summary, self.pairs]
        if self.by_group is not None:
            parts.append(self.by_group)
        return [*parts, "\n".join(self.notes)]

    def _with_rpd(self, runs: pd.DataFrame) -> pd.DataFrame:
        runs = runs.dropna(subset="value").dropna(axis=1, how="all")
        if runs.empty:
            raise InputError("a comparison needs results of at least two algorithms")
        best = "max" if self.maximise else "min"
        by_instance = runs.groupby("instance")
        base = by_instance["value"].transform(best)
        if "reference" in runs:
            base = by_instance["reference"].transform(best).fillna(base)
        excess = self._sign * (runs["value"] - base)
        return runs.assign(base=base, rpd=runs["value"] if self.is_relative else _rpd(excess, base))

    def _from_the_reference(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return how much worse than the reference each mean is: as it stands, and in percent."""
        if self.is_relative:
            return self.means, self.means
        base = self.runs.groupby("instance")["base"].first().map(tidied)[self.means.index]
        excess = self._sign * self.means.sub(base, axis=0)
        rpd = excess.apply(_rpd, base=base)
        # A reference of 0 leaves an instance without RPD, for all algorithms alike.
        rpd.loc[(rpd.isna() & excess.notna()).any(axis=1)] = np.nan
        return excess, rpd

    def _failed_shares(self) -> pd.DataFrame:
        if self.missing == "skip":
            return self.means * 0
        runs = self.all_runs
        shares = runs["value"].isna().groupby([runs["instance"], runs["algorithm"]]).mean()
        return shares.unstack().reindex_like(self.means)

    @cached_property
    def _complete_rpd(self) -> pd.DataFrame:
        return self.rpd.loc[self.complete].dropna(how="all")

    def _by_instance(self, column: str, statistic: str) -> pd.DataFrame:
        cells = self.runs.groupby(["instance", "algorithm"])[column].agg(statistic).unstack()
        return cells.reindex(index=self.runs["instance"].unique(), columns=self._algorithms)

    def _heading(self, algorithm: str) -> str:
        return f"{algorithm} (printed)" if algorithm in self.printed else algorithm

    def _paper_table(
        self, front: dict[str, pd.Series], figures: dict[str, pd.DataFrame], marked: list[str]
    ) -> pd.DataFrame:
        columns = {
            ("", self.group_name if name == "group" else name): values
            for name, values in front.items()
        }
        for algorithm in self.algorithms:
            for name, cells in figures.items():
                if algorithm not in self.printed or cells[algorithm].count():
                    columns[self._heading(algorithm), name] = cells[algorithm]
        table = pd.DataFrame(columns)
        if "group" in front:
            table = table.sort_values(("", self.group_name), kind="stable")
        bold = set()
        for name in figures.keys() & set(marked):
            scores = figures[name].loc[table.index] * (1 if name == "RPD %" else self._sign)
            for row, column in np.argwhere(scores.eq(scores.min(axis=1), axis=0)).tolist():
                bold.add((row, (self._heading(self.algorithms[column]), name)))
        table = table.reset_index(drop=True)
        table.attrs[BOLD] = frozenset(bold)
        return table


def _rpd(excess: pd.Series, base: pd.Series) -> pd.Series:
    return (100 * excess / base.abs().where(base != 0)).mask(excess == 0, 0.0)
