"""A response surface: a quadratic in the numeric factors, shifted by the others' levels."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from workbench.errors import InputError, refuse_unknown
from workbench.markup import Shown, p_text, records, show
from workbench.stats.across import COLUMNS
from workbench.stats.observations import group_means, label_rows, observe
from workbench.stats.quadratic import Quadratic, lowest_among
from workbench.stats.repeated import FTest, contrasts, f_test, holm

Term = tuple[str, ...]


class Surface(Shown):
    """The fit is made on ranges coded from −1 to 1, and on the logarithms of `logarithmic`.

    Each of the `blocks`, such as an instance, has its own height. With `as_sample` they are a
    sample, and factors and lack of fit are also tested across them.
    """

    def __init__(
        self,
        table: pd.DataFrame,
        response: str,
        factors: Sequence[str],
        numeric: Sequence[str],
        *,
        blocks: Sequence[str] = (),
        as_sample: bool = False,
        logarithmic: Sequence[str] = (),
        maximise: bool = False,
        alpha: float = 0.05,
    ) -> None:
        refuse_unknown("factor in --numeric", numeric, factors)
        self.response = response
        self.factors = tuple(factors)
        self.numeric = list(numeric)
        self.logarithmic = list(logarithmic)
        self.maximise = maximise
        self.alpha = alpha
        self.data = observe(table, response, factors)
        self.notes = list(self.data.notes)
        rows = table.rename(columns=str)[self.data.kept]
        self._block = label_rows(rows, blocks) if blocks else np.zeros(len(rows), np.int64)
        self._as_sample = as_sample
        scaled = np.column_stack([self._scaled(name) for name in numeric])
        self._centre = (scaled.max(axis=0) + scaled.min(axis=0)) / 2
        self._half = np.ptp(scaled, axis=0) / 2
        self._coded = (scaled - self._centre) / self._half
        self._columns = self._term_columns()
        self._setting = self.data.cells(factors)
        self._weights, self._residual_ss, self.residual_df = self._fit(list(self._columns))
        self._refuse_too_few_settings()

    @cached_property
    def function(self) -> Quadratic:
        """The fit in coded units, at the other factors' best levels, for the average block."""
        slopes = np.array([self._weights[name,][0] for name in self.numeric])
        curvature = np.zeros((len(slopes), len(slopes)))
        for term, weight in self._weights.items():
            if len(term) == 2:
                row, column = map(self.numeric.index, term)
                curvature[row, column] += weight[0] / 2
                curvature[column, row] += weight[0] / 2
        explained = sum(self._columns[term] @ weight for term, weight in self._weights.items())
        height = (self.data.values - explained).mean() + self.data.offset
        height += sum(shift for _, shift in self._best_levels.values())
        return Quadratic(float(height), slopes, curvature)

    @property
    def coefficients(self) -> dict[str, float]:
        """The fit in the factors' own units."""
        plain = self.function.unscaled(self._centre, self._half)
        found = {"intercept": plain.constant}
        for term in self._columns:
            if term[0] in self.numeric:
                places = tuple(map(self.numeric.index, term))
                value = plain.slopes[places] if len(term) == 1 else plain.curvature[places]
                found[_name(term)] = float(value * len(set(term)))
        return found

    @property
    def shape(self) -> str:
        """ "minimum", "maximum", "saddle" or "ridge"."""
        return self.function.shape

    @property
    def stationary_point(self) -> dict[str, float]:
        point = self.function.stationary_point()
        return {} if point is None else self.decoded(point)

    @cached_property
    def best_coded(self) -> np.ndarray:
        sign = -1 if self.maximise else 1
        function = Quadratic(0, sign * self.function.slopes, sign * self.function.curvature)
        return lowest_among(function, self.points)

    @property
    def best(self) -> dict[str, Any]:
        """The best setting within the region that the runs span."""
        levels = {name: level for name, (level, _) in self._best_levels.items()}
        found = self.decoded(self.best_coded) | levels
        return {name: found[name] for name in self.factors}

    @property
    def points(self) -> np.ndarray:
        """The distinct points that were run, coded."""
        return np.unique(self._coded, axis=0)

    def decoded(self, coded: np.ndarray) -> dict[str, Any]:
        """Return each numeric factor's own values for coded ones, which may be in rows."""
        scaled = np.moveaxis(coded * self._half + self._centre, -1, 0)
        with np.errstate(over="ignore"):
            return {
                name: (np.exp(values) if name in self.logarithmic else values).tolist()
                for name, values in zip(self.numeric, scaled, strict=True)
            }

    @property
    def r_squared(self) -> float:
        """Of the variation within blocks."""
        return 1 - self._residual_ss / self._fit([])[1]

    @cached_property
    def anova(self) -> pd.DataFrame:
        """Each term given all the others; then lack of fit against repeats, and the residual."""
        error = self._residual_ss, self.residual_df
        rows = [_row(_name(term), *self._loss([term]), *error) for term in self._columns]
        pure = self._pure_error()
        lack = self._residual_ss - pure[0], self.residual_df - pure[1]
        if pure[1] > 0 and lack[1] > 0:
            rows += [_row("lack of fit", *lack, *pure), _row("pure error", *pure)]
        rows.append(_row("residual", *error))
        return pd.DataFrame(rows, columns=["term", "df", "sum_sq", "mean_sq", "F", "p"])

    @cached_property
    def importance(self) -> pd.DataFrame:
        """The share of the settings' differences that the fit loses without each factor."""
        within = self._within_blocks(self.data.values)
        between = float(np.square(group_means(self._setting, within)).sum()) or np.inf
        shares = [100 * self._loss(self._terms_of(name))[0] / between for name in self.factors]
        table = pd.DataFrame({"factor": self.factors, "importance %": shares})
        return table.sort_values("importance %", ascending=False, ignore_index=True)

    @cached_property
    def across_instances(self) -> pd.DataFrame:
        """A test of all of each factor's terms together, and of lack of fit; empty if none."""
        tests = self._tests_across() if self._as_sample else {}
        table = pd.DataFrame([(name, *t[:5]) for name, t in tests.items()], columns=COLUMNS[:-1])
        is_factor = table["term"].isin(self.factors).to_numpy()
        corrected = table["p"].to_numpy(float, copy=True)
        corrected[is_factor] = holm(corrected[is_factor])
        return table.assign(p_holm=corrected)

    @property
    def findings(self) -> list[str]:
        """The shape, the best point and the fit, in words."""
        wanted = "maximum" if self.maximise else "minimum"
        point = self.function.stationary_point()
        if point is None:
            shape = "The fit is a ridge or a plane, without a single stationary point."
        else:
            shape = f"The fit has a {self.shape} at {_levels_text(self.stationary_point)}."
        is_inside = point is not None and np.allclose(point, self.best_coded, atol=1e-3)
        value = show(float(self.function.at(self.best_coded)))
        best = f"The best point inside the region is {_levels_text(self.best)}"
        best += f", where the fitted {self.response} is {value}."
        if self.shape != wanted or not is_inside:
            best += " It is on the region's edge, so there may be better ones beyond."
        return [shape, best, self._fit_text()]

    def to_dict(self) -> dict[str, Any]:
        """Return what `workbench analyse --numeric ... --json` prints."""
        across = {"across_instances": records(self.across_instances)} if self._as_sample else {}
        return {
            "anova": records(self.anova),
            **across,
            "r_squared": self.r_squared,
            "coefficients": self.coefficients,
            "shape": self.shape,
            "stationary_point": self.stationary_point,
            "best": self.best,
            "importance": records(self.importance),
            "notes": self.notes,
        }

    def _parts(self) -> list[str | pd.DataFrame]:
        parts: list[str | pd.DataFrame] = ["\n".join(self.findings)]
        if len(self.across_instances):
            parts += ["Across instances", self.across_instances]
        coefficients = pd.DataFrame(self.coefficients.items(), columns=["term", "coefficient"])
        coefficients["coefficient"] = coefficients["coefficient"].map("{:.6g}".format)
        heading = f"Quadratic fit of {self.response}, R² = {self.r_squared:.3f}"
        return [*parts, heading, self.anova, coefficients, self.importance, *self.notes]

    def _fit_text(self) -> str:
        tests = self.across_instances if len(self.across_instances) else self.anova
        found = tests["p"][tests["term"] == "lack of fit"].dropna()
        if found.empty:
            return "Lack of fit cannot be tested: that needs repeats, and settings to spare."
        p = float(found.iloc[0])
        if p < self.alpha:
            return f"Lack of fit is shown ({p_text(p)}), so the quadratic is only a rough guide."
        return f"Lack of fit is not shown ({p_text(p)})."

    def _scaled(self, name: str) -> np.ndarray:
        levels = self.data.levels[name]
        if words := [level for level in levels if isinstance(level, str)]:
            raise InputError(f"'{name}' is not numeric: it has the value '{words[0]}'")
        values = np.array(levels, float)[self.data.codes[name]]
        return np.log(values) if name in self.logarithmic else values

    def _term_columns(self) -> dict[Term, np.ndarray]:
        coded = dict(zip(self.numeric, self._coded.T[:, :, None], strict=True))
        columns: dict[Term, np.ndarray] = {(name,): values for name, values in coded.items()}
        for first, second in combinations(self.numeric, 2):
            columns[first, second] = coded[first] * coded[second]
        for name in self.factors:
            count = len(self.data.levels[name])
            if name not in coded:
                columns[name,] = contrasts([count])[self.data.codes[name]]
            elif count > 2:
                columns[name, name] = coded[name] ** 2
            else:
                self.notes.append(f"'{name}' has two values only, so its curvature is unknown.")
        return columns

    def _terms_of(self, factor: str) -> list[Term]:
        return [term for term in self._columns if factor in term]

    def _within_blocks(self, values: np.ndarray) -> np.ndarray:
        return values - group_means(self._block, values)

    def _fit(self, terms: list[Term]) -> tuple[dict[Term, np.ndarray], float, int]:
        """Return each term's weights, and the residual's sum of squares and degrees of freedom."""
        blocks = [self._columns[term] for term in terms]
        columns = [self._within_blocks(column) for block in blocks for column in block.T]
        values = self._within_blocks(self.data.values)
        design = np.array(columns).reshape(len(columns), len(values)).T
        weights, _, rank, _ = np.linalg.lstsq(design, values, rcond=1e-9)
        edges = np.cumsum([block.shape[1] for block in blocks], dtype=int)
        by_term = dict(zip(terms, np.split(weights, edges), strict=False))
        residual_ss = float(np.square(values - design @ weights).sum())
        return by_term, residual_ss, len(values) - int(self._block.max() + 1 + rank)

    def _loss(self, terms: list[Term]) -> tuple[float, int]:
        _, residual_ss, df = self._fit([term for term in self._columns if term not in terms])
        return max(0.0, residual_ss - self._residual_ss), df - self.residual_df

    def _refuse_too_few_settings(self) -> None:
        needed = sum(block.shape[1] for block in self._columns.values())
        if len(self._block) - self._block.max() - 1 - self.residual_df < needed:
            raise InputError(
                f"the {self._setting.max() + 1} settings cannot fix the quadratic's {needed + 1} "
                "coefficients; it needs a design such as a central composite one, in which every "
                "factor varies within each instance, or fewer factors in --numeric"
            )

    def _pure_error(self) -> tuple[float, int]:
        cells = self._setting * (self._block.max() + 1) + self._block
        cells = np.unique(cells, return_inverse=True)[1]
        spread = self.data.values - group_means(cells, self.data.values)
        return float(np.square(spread).sum()), len(cells) - int(cells.max() + 1)

    @cached_property
    def _best_levels(self) -> dict[str, tuple[Any, float]]:
        """The best level of each factor that is not numeric, and how far it shifts the fit."""
        best = {}
        for name in self.factors:
            if name not in self.numeric:
                levels = self.data.levels[name]
                shifts = contrasts([len(levels)]) @ self._weights[name,]
                choice = shifts.argmax() if self.maximise else shifts.argmin()
                best[name] = levels[choice], float(shifts[choice])
        return best

    def _tests_across(self) -> dict[str, FTest]:
        """Each instance's means are split into the parts that a factor, or no term, explains."""
        runs = pd.Series(self.data.values).groupby([self._block, self._setting])
        means = runs.mean().unstack().dropna().to_numpy()
        first_rows = np.unique(self._setting, return_index=True)[1]

        def span(terms: Sequence[Term]) -> np.ndarray:
            blocks = [self._columns[term][first_rows] for term in terms]
            return linalg.orth(np.hstack([np.ones((len(first_rows), 1)), *blocks]), rcond=1e-9)

        whole = span(list(self._columns))
        spaces = {}
        for name in self.factors:
            rest = span([term for term in self._columns if name not in term])
            spaces[name] = whole @ linalg.null_space(rest.T @ whole, rcond=1e-9)
        spaces["lack of fit"] = linalg.null_space(whole.T)
        constant = np.ones((len(means), 1))
        scale = float(self.data.values.var())
        tests = {
            name: f_test(means @ space, constant[:, :0], constant, scale)
            for name, space in spaces.items()
            if len(means) > 1 and space.shape[1]
        }
        return {name: test for name, test in tests.items() if test}


def _name(term: Term) -> str:
    return f"{term[0]}^2" if term[1:] == term[:1] else ":".join(term)


def _levels_text(levels: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {show(level)}" for name, level in levels.items())


def _row(name: str, ss: float, df: int, error_ss: float = 0, error_df: int = 0) -> tuple[Any, ...]:
    mean = ss / df if df else np.nan
    ratio = mean / (error_ss / error_df) if error_ss and error_df else np.nan
    return name, df, ss, mean, ratio, stats.f.sf(ratio, df, error_df)
