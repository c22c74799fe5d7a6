"""The sections that say which effects hold on new instances."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench import plots
from workbench.errors import InputError, listing
from workbench.markup import p_text, response_name, show
from workbench.plots.differences import differences
from workbench.plots.effects import dependence
from workbench.reports import sections
from workbench.reports.page import Page
from workbench.stats.across import AcrossInstances, TermTest
from workbench.stats.ranges import compare_across
from workbench.stats.repeated import MOST_INSTANCES, MeanDifference

_MOST_LEVELS = 20
_PANELS_A_ROW = 3
_MOST_LINES = 10
_UNITS = {"rpd": "points of RPD", "efficiency": "points of efficiency", "seconds": "s"}


def unit_of(response: str) -> str:
    """Return the words that follow a difference in a response."""
    return _UNITS.get(response, f"in {response}")


def with_interval(found: MeanDifference, response: str, alpha: float) -> str:
    """Word a difference, such as "0.31 points of RPD (95% interval 0.12 to 0.50)"."""
    size = np.nanmax(np.abs([found.difference, found.low, found.high, 1e-12]))
    decimals = int(np.clip(2 - np.floor(np.log10(size)) - (size < 1), 0, 6)) if size > 1e-12 else 0
    text = f"{found.difference:,.{decimals}f} {unit_of(response)}"
    if np.isnan(found.low):
        return text
    return (
        f"{text} ({1 - alpha:.0%} interval {found.low:,.{decimals}f} to {found.high:,.{decimals}f})"
    )


def what_is_shown(across: AcrossInstances, factors: list[str]) -> str:
    """Say in a sentence or two which of these factors matter."""
    count = across.sample.size
    if count == 1:
        return "With one instance, no effect can be shown to hold on others."
    shown = [name for name in factors if across.is_shown(name)]
    others = [name for name in factors if name not in shown]
    if not shown:
        return f"Across {count:,} instances, an effect is not shown for {listing(others)}."
    rest = f" It is not shown for {listing(others)}." if others else ""
    return f"Across {count:,} instances, an effect is shown for {listing(shown)}.{rest}"


def picture(page: Page, across: AcrossInstances, baseline: Mapping[str, Any], whose: str) -> None:
    """Draw how each level differs from its factor's level in `baseline`."""
    rows = []
    for factor in sorted(
        baseline.keys() & across.terms, key=lambda name: across.terms[name].test.p
    ):
        group = f"{factor}: {across.verdict(factor)}"
        others = [level for level in across.levels[factor] if level != baseline[factor]]
        found = {level: across.difference(factor, level, baseline[factor]) for level in others}
        for level in sorted(others, key=lambda name: abs(found[name].difference))[:_MOST_LEVELS]:
            name = f"{show(level)} instead of {show(baseline[factor])}"
            rows.append((group, name, *found[level][:3], across.is_shown(factor)))
    if not rows:
        return
    table = pd.DataFrame(rows, columns=["group", "name", "difference", "low", "high", "shown"])
    label = f"change in mean {response_name(across.response)}"
    page.figure(differences(table, label), "effects")
    caption = (
        f"Each row changes one factor from {whose} level. Bars are {1 - across.alpha:.0%} "
        "intervals across instances, each on its own."
    )
    if len(table) > 1:
        caption += " Verdicts allow for their number, so a bar can miss zero and yet not count."
    page.say(caption)


def verdict_table(across: AcrossInstances, factors: list[str]) -> pd.DataFrame:
    """Return each factor's verdict, and how many instances would show what is not shown."""
    rows = []
    for name in factors:
        needed = ""
        if not across.is_shown(name) and name in across.terms:
            count = across.instances_needed(name)
            needed = f"about {count:,}" if count else f"over {MOST_INSTANCES:,}"
        spread = np.ptp(across.means(name)["mean"]) if name in across.terms else np.nan
        rows.append((name, across.verdict(name), across.p_holm.get(name, np.nan), spread, needed))
    columns = ["factor", "effect", "p (Holm)", "spread", "instances to show it"]
    table = pd.DataFrame(rows, columns=columns)
    if table["spread"].max() > 0:
        table["spread"] = table["spread"].round(2 - int(np.floor(np.log10(table["spread"].max()))))
    return table if table[columns[-1]].any() else table.drop(columns=columns[-1])


def dependencies(across: AcrossInstances) -> list[str]:
    """Say which effects are shown to depend on another factor, or on the kind of instance."""
    sentences = []
    for name, term in across.terms.items():
        if len(term.factors) > 1 and across.is_shown(name):
            own, *others = sorted(term.factors, key=lambda factor: factor not in across.primary)
            p = p_text(across.p_holm[name])
            sentences.append(f"The effect of {own} depends on {' and '.join(others)} ({p}).")
    describing = [name for name in across.factors if name not in across.primary]
    tested = [term for term in across.terms.values() if len(term.factors) > 1]
    if tested and not sentences:
        subject = f"another factor, or on {' or '.join(describing)}" if describing else "another"
        sentences.append(f"No effect is shown to depend on {subject}.")
    return sentences


def main_effects(page: Page, across: AcrossInstances) -> None:
    """Plot the solver's factors apart from the instances', whose effects can dwarf them."""
    drawable = [name for name in across.factors if len(across.levels[name]) <= 2 * _MOST_LEVELS]
    own = [name for name in drawable if name in across.primary]
    others = [name for name in drawable if name not in own]
    for names, file in ((own, "main-effects"), (others, "instance-effects")):
        if names:
            page.figure(plots.main_effects(across, names), file)


def interactions(page: Page, across: AcrossInstances) -> None:
    """Plot the strongest interactions of the solver's factors, then those with the instances'."""
    pairs = [term for term in across.terms.values() if len(term.factors) == 2]
    pairs = [t for t in pairs if min(len(across.levels[f]) for f in t.factors) <= _MOST_LINES]
    pairs.sort(key=lambda term: term.test.p)
    among = [term for term in pairs if set(term.factors) <= set(across.primary)]
    mixed = [term for term in pairs if len(set(term.factors) & set(across.primary)) == 1]
    if not among and not mixed:
        page.say("There is no two-way interaction to plot.")
    if among:
        page.say(_count_shown(across, among, "between the solver's factors"))
        page.figure(plots.interactions(across, _strongest(across, among)), "interactions")
    if mixed:
        page.say(_count_shown(across, mixed, "with the kind of instance"))
        page.figure(dependence(across, _strongest(across, mixed)), "dependence")


def _count_shown(across: AcrossInstances, terms: list[TermTest], subject: str) -> str:
    count = sum(across.is_shown(term.name) for term in terms)
    return f"Interactions {subject}: {count} of {len(terms)} shown. The strongest come first."


def _strongest(across: AcrossInstances, terms: list[TermTest]) -> list[tuple[str, ...]]:
    """Return a row of panels, or two if more than one row of them are shown."""
    count = sum(across.is_shown(term.name) for term in terms)
    return [term.factors for term in terms[: _PANELS_A_ROW * (1 + (count > _PANELS_A_ROW))]]


def tests(page: Page, across: AcrossInstances) -> None:
    """Show every test and every difference."""
    page.say(*across.notes)
    table = across.table.assign(verdict=across.table["term"].map(across.verdict))
    names = {"df_error": "error df", "epsilon": "ε", "p_holm": "p (Holm)"}
    page.table(table.rename(columns=names), "across-instances", fold=f"All {len(table)} tests")
    pairs = across.differences().rename(columns=names)
    page.table(pairs, "differences", fold="Each difference between two levels, with its interval")


def range_tests(page: Page, across: AcrossInstances, test: str) -> None:
    """Show the letters of each factor, and a diagram where there is only one."""
    comparisons = []
    for name in across.primary:
        if len(across.levels[name]) <= _MOST_LEVELS:
            try:
                comparisons.append(compare_across(across, [name], test))
            except InputError:
                continue
    if not comparisons:
        page.say(f"No solver factor has 2 to {_MOST_LEVELS} levels on two instances or more.")
    for found in comparisons:
        name = f"range-test-{found.factor}"
        sections.comparison(page, found, name, folded=len(comparisons) > 1)
