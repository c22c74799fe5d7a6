"""`analyse`: one call from a tidy table to its ANOVA, range test and checks."""

import csv
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from workbench.advice import for_the_caller
from workbench.errors import InputError, refuse_unknown
from workbench.settings import Settings, Significance
from workbench.stats import layout_checks
from workbench.stats.across import AcrossInstances, TermTest
from workbench.stats.analysis_result import Analysis
from workbench.stats.centre_points import CURVATURE, curvature_across
from workbench.stats.design_checks import design_notes
from workbench.stats.model import Model
from workbench.stats.observations import label_rows, observe
from workbench.stats.ranges import Comparison, compare_across, compare_levels
from workbench.stats.sample import sample_of
from workbench.stats.table_design import TableDesign, recognise_design
from workbench.stats.taguchi import Goal, SignalToNoise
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
    table, response
        A DataFrame, and its column of results.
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
    ss_type, alpha, maximise
        The type of the sums of squares, the significance level, and whether higher is better.

    Returns
    -------
    Analysis
        The ANOVA table, the tests across instances, the range test and the residual checks.

    Examples
    --------
    >>> table = pd.DataFrame({"rule": ["a", "a", "b", "b"], "cost": [10, 12, 20, 22]})
    >>> round(wb.stats.analyse(table, "cost", ["rule"]).p_value("rule"), 3)
    0.019
    """
    given = {"interactions": interactions, "ss_type": ss_type, "test": test, "alpha": alpha}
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
    design = recognise_design(table, data, factors, additive, options.interactions)
    notes = list(data.notes)

    ratios = _signal_to_noise(design, options.signal_to_noise, maximise)
    if ratios and ratios.obstacle:
        notes.append(ratios.obstacle)
    if design.is_array and not options.interactions:
        notes.append("The design is a fraction that confounds interactions, so they are left out.")

    terms = model_terms(data, design.crossed, [*blocks, *additive], design.order)
    may_be_saturated = design.is_array and design.order == 1 and not compared
    model = Model(data, terms, may_be_saturated, design.centre)
    anova, reduced = model.anova(ss_type)
    notes += [*design_notes(data, model, adjusted), *reduced]

    naming = list(dict.fromkeys([*factor_names(instance or []), *filter(None, [graph])]))
    notes += _layout_notes(design, naming, blocks)
    across = _repeated_measures(design, naming, graph, options.alpha) if naming else None
    if across:
        notes += [*across.notes, *layout_checks.shared_graphs(design.rows, naming, graph)]
    return Analysis(
        response=response,
        factors=tuple(factors),
        block=block,
        ss_type=ss_type,
        alpha=options.alpha,
        adjusted=adjusted,
        anova=anova,
        comparison=_range_test(model, across, compared, options, adjusted) if compared else None,
        notes=tuple(map(for_the_caller, notes)),
        model=model,
        across=across,
        signal_to_noise=ratios,
    )


def _signal_to_noise(
    design: TableDesign, goal: Goal | None, maximise: bool
) -> SignalToNoise | None:
    """An orthogonal array gets Taguchi's ratios unasked."""
    if design.is_array and not design.centre and not goal:
        goal = "larger" if maximise else "smaller"
    return taguchi_ratios(design.data, design.factors, goal) if goal else None


def _layout_notes(design: TableDesign, naming: list[str], blocks: list[str]) -> list[str]:
    rows = design.rows
    identifying = naming or blocks
    labels = label_rows(rows, identifying) if identifying else np.zeros(len(rows), np.int64)
    return layout_checks.layout_notes(rows, design.data, labels, identifying, bool(naming))


def _repeated_measures(
    design: TableDesign, naming: list[str], graph: str | None, alpha: float
) -> AcrossInstances:
    """Test each term across the instances that the columns in `naming` identify."""
    centre = design.centre
    rows = design.rows[~centre.rows] if centre else design.rows
    instances = label_rows(rows, naming)
    graphs = label_rows(rows, [graph]) if graph else instances
    corners = observe(rows, design.data.response, design.factors)
    sample = sample_of(corners, design.factors, instances, graphs)
    units = label_rows(design.rows, [graph] if graph else naming)
    found = curvature_across(design.data, centre, units, design.order > 1) if centre else None
    curvature = [TermTest((CURVATURE,), None, *found)] if found else []
    return AcrossInstances(
        sample, design.order, alpha, None, naming, design.additive, design.is_array, curvature
    )


def _range_test(
    model: Model,
    across: AcrossInstances | None,
    compared: list[str],
    options: _Options,
    adjusted: bool,
) -> Comparison:
    test = options.test
    if across and across.sample.size > 1:
        return compare_across(across, compared, test)
    pairwise = options.unequal == "pairwise" or (options.unequal is None and test == "tukey")
    return compare_levels(model, compared, test, options.alpha, pairwise, adjusted)


def _compared_factors(compare: str | None, factors: Sequence[str]) -> list[str]:
    if not compare:
        return []
    return [compare] if compare in factors else list(dict.fromkeys(compare.split(":")))


def factor_names(factors: Sequence[str]) -> list[str]:
    """Accept a list, or one text in which names with commas are quoted as in CSV."""
    if isinstance(factors, str):
        return [name.strip() for name in next(csv.reader([factors], skipinitialspace=True))]
    return list(factors)
