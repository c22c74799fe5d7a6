"""Several algorithms on the same instances: ranks, pairs, and the table that papers end with."""

from collections.abc import Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from workbench.errors import InputError, listing
from workbench.markup import BOLD, Shown, p_text, records
from workbench.stats.ranks import friedman
from workbench.stats.repeated import holm, paired_difference

#: Means that agree to this many digits are ties; the rest is the order of summation.
_DIGITS = 12


class Contest(Shown):
    """`runs` has `instance`, `algorithm` and `value`, and perhaps `reference`, `seconds`, `group`.

    Replications are averaged first. `units` maps instances that are no independent evidence, such
    as one graph at several cycle times, to one name, and the tests count those once.
    """

    def __init__(
        self,
        runs: pd.DataFrame,
        response: str,
        maximise: bool = False,
        alpha: float = 0.05,
        units: Mapping[Any, Any] | None = None,
    ) -> None:
        self.response = response
        self.maximise = maximise
        self.alpha = alpha
        self.notes: list[str] = []
        self.group_name = runs.attrs.get("group_name") or "group"
        self._sign = -1 if maximise else 1
        self.runs = self._with_rpd(runs)
        #: Each algorithm's mean, by instance.
        self.means = self._by_instance("value", "mean").apply(_tidied)
        self.rpd = self._by_instance("rpd", "mean")
        self._complete = self.means.index[self.means.notna().all(axis=1)]
        self.units = {name: (units or {}).get(name, name) for name in self.means.index}
        self._add_notes(runs)

    @property
    def algorithms(self) -> list[str]:
        return list(self.means.columns)

    @cached_property
    def mean_ranks(self) -> dict[str, float]:
        """Over the instances that every algorithm has solved; 1 is best."""
        return self._ranked.rank(axis=1).mean().dropna().to_dict()

    @cached_property
    def mean_rpd(self) -> dict[str, float]:
        return self.rpd.loc[self._complete].dropna().mean().dropna().to_dict()

    @cached_property
    def friedman(self) -> dict[str, float | None]:
        if len(self._ranked) < 2:
            return {"statistic": None, "p": None}
        test = friedman(self._ranked.to_numpy())
        return {"statistic": float(test.statistic), "p": float(test.p)}

    @cached_property
    def critical_difference(self) -> float | None:
        """Nemenyi's: mean ranks that are further apart than this differ."""
        units, count = self._ranked.shape
        if units < 2:
            return None
        quantile = stats.studentized_range.isf(self.alpha, count, np.inf)
        return float(quantile * np.sqrt(count * (count + 1) / (12 * units)))

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """Where `a` is better, equal and worse than `b`, and Wilcoxon's signed-rank test."""
        rows = []
        for first, second in combinations(self.algorithms, 2):
            both = self.means[[first, second]].dropna()
            lead = self._sign * (both[second] - both[first])
            counts = [int(cases.sum()) for cases in (lead > 0, lead == 0, lead < 0)]
            by_unit = self._by_unit(both)
            rows.append((first, second, *counts, _wilcoxon(by_unit[first], by_unit[second])))
        table = pd.DataFrame(rows, columns=["a", "b", "wins", "ties", "losses", "p"])
        return table.assign(p_holm=holm(table["p"].to_numpy()))

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row an algorithm, best mean rank first. `low` and `high` bound its mean RPD."""
        rpd = self.rpd.loc[self._complete].dropna()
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
        groups = self.runs.groupby("instance")["group"].first()[self._complete]
        figures = {"RPD %": self.rpd.loc[self._complete].groupby(groups).mean().apply(_tidied)}
        if "seconds" in self.runs:
            seconds = self._by_instance("seconds", "mean").loc[self._complete]
            figures["seconds"] = seconds.groupby(groups).mean()
        sizes = groups.value_counts().sort_index()
        front = {"group": sizes.index.to_series(), "instances": sizes}
        return self._paper_table(front, figures, ["RPD %"])

    @property
    def findings(self) -> list[str]:
        """Who leads, and whom it is shown to beat."""
        p = self.friedman["p"]
        if p is None:
            return ["Fewer than two instances have every algorithm's result, so there is no test."]
        ranks = self.mean_ranks
        leader, *rivals = sorted(ranks, key=ranks.__getitem__)
        verdict = "shown" if p < self.alpha else "not shown"
        found = [
            f"Across {len(self._ranked):,} instances, a difference between the algorithms is "
            f"{verdict} (Friedman's test, {p_text(p)})."
        ]
        if tied := [name for name in rivals if ranks[name] == ranks[leader]]:
            return [*found, f"{listing([leader, *tied])} share the best mean rank."]
        beaten = [name for name in rivals if self._beats(leader, name)]
        others = [name for name in rivals if name not in beaten]
        text = f"{leader} has the best mean rank."
        if beaten:
            text += f" It is shown to beat {listing(beaten)} (Wilcoxon's test with Holm)."
        if others:
            text += f" It is not shown to beat {listing(others)}."
        return [*found, text]

    def to_dict(self) -> dict[str, Any]:
        """Return what `workbench compare --json` prints."""
        return {
            "mean_ranks": self.mean_ranks,
            "mean_rpd": self.mean_rpd,
            "friedman": self.friedman,
            "critical_difference": self.critical_difference,
            "pairs": records(self.pairs),
            "notes": self.notes,
        }

    def _parts(self) -> list[str | pd.DataFrame]:
        parts: list[str | pd.DataFrame] = ["\n".join(self.findings), self.summary, self.pairs]
        if self.by_group is not None:
            parts.append(self.by_group)
        return [*parts, "\n".join(self.notes)]

    def _with_rpd(self, runs: pd.DataFrame) -> pd.DataFrame:
        runs = runs.dropna(subset="value").dropna(axis=1, how="all")
        if "algorithm" not in runs or runs["algorithm"].nunique() < 2:
            raise InputError("a comparison needs results of at least two algorithms")
        best = runs.groupby("instance")["value"].transform("max" if self.maximise else "min")
        base = runs["reference"].fillna(best) if "reference" in runs else best
        excess = self._sign * (runs["value"] - base)
        # A reference of 0 leaves an instance without RPD, for all algorithms alike.
        is_undefined = ((base == 0) & (excess != 0)).groupby(runs["instance"]).transform("any")
        rpd = (100 * excess / base.abs()).mask(excess == 0, 0.0).mask(is_undefined)
        return runs.assign(base=base, rpd=rpd)

    def _by_instance(self, column: str, statistic: str) -> pd.DataFrame:
        cells = self.runs.groupby(["instance", "algorithm"])[column].agg(statistic).unstack()
        return cells.loc[self.runs["instance"].unique(), self.runs["algorithm"].unique()]

    def _by_unit(self, means: pd.DataFrame) -> pd.DataFrame:
        return means.groupby(self.units, sort=False).mean().apply(_tidied)

    @cached_property
    def _ranked(self) -> pd.DataFrame:
        """What the ranks are taken of, lowest best."""
        return self._sign * self._by_unit(self.means.loc[self._complete])

    def _beats(self, leader: str, rival: str) -> bool:
        is_theirs = self.pairs[["a", "b"]].isin([leader, rival]).all(axis=1)
        both = self._by_unit(self.means[[leader, rival]].dropna())
        lead = self._sign * (both[rival] - both[leader])
        is_ahead = (np.sign(lead) * lead.abs().rank()).sum() > 0
        return bool(is_ahead and self.pairs["p_holm"][is_theirs].iloc[0] < self.alpha)

    def _paper_table(
        self, front: dict[str, pd.Series], figures: dict[str, pd.DataFrame], marked: list[str]
    ) -> pd.DataFrame:
        columns = {
            ("", self.group_name if name == "group" else name): values
            for name, values in front.items()
        }
        for algorithm in self.algorithms:
            columns |= {(algorithm, name): cells[algorithm] for name, cells in figures.items()}
        table = pd.DataFrame(columns)
        if "group" in front:
            table = table.sort_values(("", self.group_name), kind="stable")
        bold = set()
        for name in figures.keys() & set(marked):
            scores = figures[name].loc[table.index] * (1 if name == "RPD %" else self._sign)
            for row, column in np.argwhere(scores.eq(scores.min(axis=1), axis=0)).tolist():
                bold.add((row, (self.algorithms[column], name)))
        table = table.reset_index(drop=True)
        table.attrs[BOLD] = frozenset(bold)
        return table

    def _add_notes(self, given: pd.DataFrame) -> None:
        source = "the best run on each instance"
        if "reference" in self.runs:
            source = f"the best known value, or without one, {source}"
        direction = "Higher" if self.maximise else "Lower"
        self.notes.append(f"{direction} {self.response} is better. RPD is measured from {source}.")
        if absent := [name for name in given["algorithm"].unique() if name not in self.algorithms]:
            self.notes.append(f"{listing(absent)} has no result at all, and is left out.")
        if lacking := given["instance"].nunique() - len(self._complete):
            self.notes.append(
                f"{lacking:,} instances lack some algorithm's result. Ranks and mean RPD leave "
                "them out, which flatters an algorithm that fails on hard ones; each pair is "
                "compared wherever both have a result."
            )
        if undefined := int(self.rpd.isna().all(axis=1).sum()):
            self.notes.append(f"{undefined:,} instances have a reference of 0, and so no RPD.")
        if (count := len(set(self.units.values()))) < len(self.units):
            self.notes.append(
                f"The {len(self.units):,} instances share {count:,} graphs. Ranks and tests "
                "count each graph once, by its mean; wins, ties and losses count instances."
            )


def _tidied(values: pd.Series) -> pd.Series:
    return values.map(lambda value: float(f"{value:.{_DIGITS}g}"))


def _wilcoxon(first: pd.Series, second: pd.Series) -> float:
    """Instances on which the two tie are left out, as Wilcoxon did."""
    differences = (first - second)[first != second]
    if differences.empty:
        return 1.0
    # Equal differences, such as 0.3 − 0.1 and 0.2, must get equal ranks.
    return float(stats.wilcoxon([float(f"{value:.9g}") for value in differences]).pvalue)
