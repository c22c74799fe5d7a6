"""A response surface: a quadratic in the numeric factors, for each level of the others."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.errors import InputError, listing, refuse_unknown
from workbench.markup import Shown, explained, p_text, records, setting_text, show
from workbench.stats.across import COLUMNS
from workbench.stats.centre_points import centre_points
from workbench.stats.observations import label_rows, observe
from workbench.stats.quadratic import Quadratic, lowest_among
from workbench.stats.repeated import holm
from workbench.stats.surface_fit import LACK_OF_FIT, SurfaceFit
from workbench.stats.surface_terms import (
    coefficient_count,
    list_interactions,
    quadratic_terms,
    term_name,
)

#: Only so many combinations of levels, the best at the points that ran, are searched in full.
_MOST_SEARCHED = 20


class _Optimum(NamedTuple):
    """`row` is an observation with the best levels of the factors that are not numeric."""

    row: int
    coded: np.ndarray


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
        block = label_rows(rows, blocks) if blocks else np.zeros(len(rows), np.int64)
        #: What was read, in sentences.
        self.read: tuple[str, ...] = ()
        self._as_sample = as_sample
        self._lists = [name for name in factors if name not in numeric]
        scaled = np.column_stack([self._scaled(name) for name in numeric])
        self._centre = (scaled.max(axis=0) + scaled.min(axis=0)) / 2
        self._half = np.ptp(scaled, axis=0) / 2
        self._coded = (scaled - self._centre) / self._half
        self._fit = self._richest_fit(block)
        self.residual_df = self._fit.residual.df

    @cached_property
    def function(self) -> Quadratic:
        """The fit in coded units, at the other factors' best levels, for the average block."""
        return self._function_at(self._optimum.row)

    @property
    def coefficients(self) -> dict[str, float]:
        """The fit in the factors' own units, at the other factors' best levels."""
        plain = self.function.unscaled(self._centre, self._half)
        found = {"intercept": plain.constant}
        for term in self._fit.columns:
            if term[0] in self.numeric:
                places = tuple(map(self.numeric.index, term))
                value = plain.slopes[places] if len(term) == 1 else plain.curvature[places]
                found[term_name(term)] = float(value * len(set(term)))
        return found

    @property
    def shape(self) -> str:
        """ "minimum", "maximum", "saddle" or "ridge"."""
        return self.function.shape

    @property
    def stationary_point(self) -> dict[str, float]:
        point = self.function.stationary_point()
        return {} if point is None else self.decoded(point)

    @property
    def best_coded(self) -> np.ndarray:
        return self._optimum.coded

    @property
    def best(self) -> dict[str, Any]:
        """The best setting within the region that the runs span."""
        data = self.data
        levels = {f: data.levels[f][data.codes[f][self._optimum.row]] for f in self._lists}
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
        return self._fit.r_squared

    @cached_property
    def anova(self) -> pd.DataFrame:
        """Each term given all the others; then lack of fit against repeats, and the residual."""
        return self._fit.anova()

    @cached_property
    def importance(self) -> pd.DataFrame:
        """The share of the settings' differences that the fit owes to each factor."""
        shares = 100 * self._fit.shares(self.factors)
        table = pd.DataFrame({"factor": self.factors, "importance %": shares})
        return table.sort_values("importance %", ascending=False, ignore_index=True)

    @property
    def share_by_chance(self) -> float:
        """The share of the settings' differences that this fit would explain of pure noise."""
        return (coefficient_count(self._fit.columns) - 1) / self.data.cells(self.factors).max()

    @cached_property
    def across_instances(self) -> pd.DataFrame:
        """A test of all of each factor's terms together, and of lack of fit; empty if none."""
        tests = self._fit.tests_across_blocks(self.factors) if self._as_sample else {}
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
            where = ", outside the ranges" if np.abs(point).max() > 1 else ""
            shape = f"The fit has a {self.shape} at {setting_text(self.stationary_point)}{where}."
        if self._lists:
            levels = setting_text({name: self.best[name] for name in self._lists})
            shape = f"For {levels}, t{shape[1:]}"
        is_inside = point is not None and np.allclose(point, self.best_coded, atol=1e-3)
        value = show(float(self.function.at(self.best_coded)))
        best = f"The best point inside the region is {setting_text(self.best)}"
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
            "notes": [*self.notes, *self.read],
        }

    def _parts(self) -> list[str | pd.DataFrame]:
        parts: list[str | pd.DataFrame] = ["\n".join(self.read)] if self.read else []
        parts.append("\n".join(explained(self.findings, self.alpha)))
        if len(self.across_instances):
            parts += ["Across instances", self.across_instances]
        coefficients = pd.DataFrame(self.coefficients.items(), columns=["term", "coefficient"])
        coefficients["coefficient"] = coefficients["coefficient"].map("{:.6g}".format)
        heading = f"Quadratic fit of {self.response}, R² = {self.r_squared:.3f}"
        return [*parts, heading, self.anova, coefficients, self.importance, *self.notes]

    def _fit_text(self) -> str:
        across, within = (
            tests["p"][tests["term"] == LACK_OF_FIT].dropna()
            for tests in (self.across_instances, self.anova)
        )
        if across.empty and within.empty:
            return "Lack of fit cannot be tested: that needs repeats, and settings to spare."
        p = float([*across, *within][0])
        subject = "On these instances, lack" if self._as_sample and across.empty else "Lack"
        if p < self.alpha:
            return (
                f"{subject} of fit is shown ({p_text(p)}), so the quadratic is only a rough guide."
            )
        return f"{subject} of fit is not shown ({p_text(p)})."

    def _scaled(self, name: str) -> np.ndarray:
        levels = self.data.levels[name]
        if words := [level for level in levels if isinstance(level, str)]:
            raise InputError(f"'{name}' is not numeric: it has the value '{words[0]}'")
        values = np.array(levels, float)[self.data.codes[name]]
        return np.log(values) if name in self.logarithmic else values

    def _richest_fit(self, block: np.ndarray) -> SurfaceFit:
        """Fit the quadratic, with each kind of interaction of the lists that the runs can fix."""
        coded = dict(zip(self.numeric, self._coded.T, strict=True))
        columns = quadratic_terms(coded, {name: self.data.codes[name] for name in self._lists})
        setting = self.data.cells(self.factors)
        fit = SurfaceFit(self.data.values, columns, block, setting)
        if not fit.fixes_every_coefficient:
            advice = (
                "it needs a design such as a central composite one, in which every factor varies "
                "within each instance, or fewer factors in --numeric"
            )
            if centre_points(self.data, self.numeric):
                advice = "this is a factorial with centre points, so leave out --numeric"
            raise InputError(
                f"the {setting.max() + 1} settings cannot fix the quadratic's "
                f"{coefficient_count(columns)} coefficients; {advice}"
            )
        for name in self.numeric:
            if (name, name) not in columns:
                self.notes.append(f"'{name}' has two values only, so its curvature is unknown.")
        for kind, more in list_interactions(columns, self.numeric, self._lists).items():
            if not more:
                continue
            richer = SurfaceFit(self.data.values, fit.columns | more, block, setting)
            if richer.fixes_every_coefficient and richer.residual.df:
                fit = richer
            else:
                self.notes.append(
                    f"There are too few settings to fit the interactions of {listing(self._lists)} "
                    f"{kind}, so those are left out."
                )
        return fit

    def _function_at(self, row: int) -> Quadratic:
        """Return the fit at the levels that one observation has of the lists."""
        fit = self._fit
        constant = fit.intercept + self.data.offset
        slopes = np.zeros(len(self.numeric))
        curvature = np.zeros((len(slopes), len(slopes)))
        for term, weights in fit.weights.items():
            places = [self.numeric.index(name) for name in term if name in self.numeric]
            if not places:
                constant += fit.columns[term][row] @ weights
            elif len(places) == 2:
                curvature[places[0], places[1]] += weights[0] / 2
                curvature[places[1], places[0]] += weights[0] / 2
            elif len(term) == 1:
                slopes[places[0]] += weights[0]
            else:
                slopes[places[0]] += fit.columns[term[:1]][row] @ weights
        return Quadratic(float(constant), slopes, curvature)

    @cached_property
    def _optimum(self) -> _Optimum:
        """Search each combination of the lists' levels that ran, within the span of its runs."""
        sign = -1 if self.maximise else 1
        combination = self.data.cells(self._lists)
        searches = []
        for row in np.unique(combination, return_index=True)[1].tolist():
            constant, slopes, curvature = self._function_at(row)
            function = Quadratic(sign * constant, sign * slopes, sign * curvature)
            points = np.unique(self._coded[combination == combination[row]], axis=0)
            searches.append((function.at(points).min(), row, function, points))
        found = []
        for _, row, function, points in sorted(searches)[:_MOST_SEARCHED]:
            point = lowest_among(function, points)
            found.append((float(function.at(point)), _Optimum(row, point)))
        return min(found)[1]
