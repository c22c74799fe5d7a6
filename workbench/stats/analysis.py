"""`analyse`: one call from a tidy table to its ANOVA, range test and checks."""

import csv
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from workbench.errors import InputError, refuse_unknown
from workbench.settings import Settings, Significance
from workbench.stats import layout_checks
from workbench.stats.across import AcrossInstances, TermTest
from workbench.stats.analysis_result import Analysis
from workbench.stats.centre_points import CURVATURE, centre_points, curvature_across
from workbench.stats.design_checks import design_notes, is_screening_design
from workbench.stats.model import Model
from workbench.stats.observations import label_rows, observe
from workbench.stats.ranges import compare_across, compare_levels
from workbench.stats.sample import Sample, sample_of
from workbench.stats.taguchi import Goal
from workbench.stats.taguchi import signal_to_noise as taguchi_ratios
from workbench.stats.terms import model_terms


class _Options(Settings):
    interactions: PositiveInt | None
    ss_type: Literal[1, 2, 3]
    test: Literal["duncan", "snk", "tukey"]
    alpha: Significance
    unequal: Literal["harmonic", "pairwise"] | None
    signal_to_noise: Goal | None


def analyse(
    table: pd.DataFrame,
    response: str,
    factors: Sequence[str],
    *,
    block: str | None = None,
    interactions: int | None = None,
    additive: Sequence[str] = (),
    ss_type: int = 2,
    compare: str | None = None,
    test: str = "duncan",
    alpha: float = 0.05,
    unequal: str | None = None,
    adjusted: bool = False,
    instance: Sequence[str] | str | None = None,
    signal_to_noise: str | None = None,
    maximise: bool = False,
    graph: str | None = None,
) -> Analysis:
    """Fit a factorial model to a table with one observation a row.

    Parameters
    ----------
    factors
        Columns whose values are levels, numbers included.
    block
        A column, such as the instance, that shifts the response and interacts with nothing.
    instance
        The columns that together identify an instance. Effects are then also tested across
        instances, which says whether they will hold on new ones.
    graph
        A column whose rows count as one independent unit, such as the precedence graph that
        several instances share.
    interactions
        The highest order; by default 3 for three factors, else 2, or 1 if no more can be told
        apart.
    additive
        Those of `factors` that enter with their main effect only.
    compare, test
        The factor for a range test (or "a:b" for cells), and "duncan", "snk" or "tukey".
    unequal
        For groups of unequal size: "harmonic" uses the harmonic mean of all sizes (the default
        of Duncan and SNK), "pairwise" each pair's own (the default of Tukey).
    adjusted
        Use least-squares means, which correct for an unbalanced design.
    signal_to_noise
        Taguchi's ratio to add: "smaller", "larger" or "nominal". An orthogonal array gets the
        first unasked, or with `maximise` the second.
    """
    given: dict[str, Any] = {
        "interactions": interactions,
        "ss_type": ss_type,
        "test": test,
        "alpha": alpha,
    }
    given |= {"unequal": unequal, "signal_to_noise": signal_to_noise}
    options = _Options.parse(given, "option")
    factors = factor_names(factors)
    if not factors:
        raise InputError("name at least one factor")
    blocks = [block] if block else []
    data = observe(table, response, [*factors, *blocks])
    layout_checks.refuse_scattered_numbers(data, factors)
    compared = _compared_factors(compare, factors)
    refuse_unknown("factor", [*additive, *compared], factors)
    crossed = [name for name in factors if name not in additive]
    order = min(options.interactions or (3 if len(crossed) == 3 else 2), len(crossed))
    notes = list(data.notes)
    rows = table.rename(columns=str)[data.kept]
    centre = centre_points(data, crossed)
    corners = observe(rows[~centre.rows], response, crossed) if centre else data
    is_array = is_screening_design(corners, crossed)
    goal = options.signal_to_noise
    if is_array and not centre and not goal:
        goal = "larger" if maximise else "smaller"
    ratios = taguchi_ratios(data, factors, goal) if goal else None
    if ratios and ratios.obstacle:
        notes.append(ratios.obstacle)
    if not options.interactions and is_array:
        order = 1
        notes.append("The design is a fraction that confounds interactions, so they are left out.")
    terms = model_terms(data, crossed, [*blocks, *additive], order)
    model = Model(data, terms, is_array and order == 1 and not compared, centre)
    anova, reduced = model.anova(ss_type)
    notes += [*design_notes(data, model, adjusted), *reduced]
    naming = list(dict.fromkeys([*factor_names(instance or []), *filter(None, [graph])]))
    identifying = naming or blocks
    labels = label_rows(rows, identifying) if identifying else np.zeros(len(rows), np.int64)
    notes += layout_checks.layout_notes(rows, data, labels, identifying, as_sample=bool(naming))
    across = None
    if naming:
        sampled = rows[~centre.rows] if centre else rows
        sample = _sample(sampled, response, factors, naming, graph)
        units = label_rows(rows, [graph] if graph else naming)
        found = curvature_across(data, centre, units, order > 1) if centre else None
        curvature = [TermTest((CURVATURE,), None, *found)] if found else []
        across = AcrossInstances(
            sample, order, options.alpha, None, naming, additive, is_array, curvature
        )
        notes += [*across.notes, *layout_checks.shared_graphs(rows, naming, graph)]
    comparison = None
    if compared and across and across.sample.size > 1:
        comparison = compare_across(across, compared, test)
    elif compared:
        pairwise = unequal == "pairwise" or (unequal is None and test == "tukey")
        comparison = compare_levels(model, compared, test, options.alpha, pairwise, adjusted)
    return Analysis(
        response=response,
        factors=tuple(factors),
        block=block,
        ss_type=ss_type,
        alpha=options.alpha,
        adjusted=adjusted,
        anova=anova,
        comparison=comparison,
        notes=tuple(notes),
        model=model,
        across=across,
        signal_to_noise=ratios,
    )


def _sample(
    rows: pd.DataFrame, response: str, factors: list[str], naming: list[str], graph: str | None
) -> Sample:
    instances = label_rows(rows, naming)
    graphs = label_rows(rows, [graph]) if graph else instances
    return sample_of(observe(rows, response, factors), factors, instances, graphs)


def _compared_factors(compare: str | None, factors: Sequence[str]) -> list[str]:
    if not compare:
        return []
    return [compare] if compare in factors else list(dict.fromkeys(compare.split(":")))


def factor_names(factors: Sequence[str]) -> list[str]:
    """Accept a list, or one text in which names with commas are quoted as in CSV."""
    if isinstance(factors, str):
        return [name.strip() for name in next(csv.reader([factors], skipinitialspace=True))]
    return list(factors)
