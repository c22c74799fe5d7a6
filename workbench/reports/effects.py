"""The sections that say which effects hold on new instances."""

import numpy as np
import pandas as pd

from workbench import plots
from workbench.errors import InputError, listing
from workbench.markup import confidence, p_text, response_name, show, unit_of
from workbench.plots.differences import differences
from workbench.plots.effects import dependence
from workbench.reports import sections
from workbench.reports.page import Page
from workbench.stats.across import AcrossInstances, TermTest
from workbench.stats.power import MOST_INSTANCES
from workbench.stats.ranges import compare_across

_MOST_LEVELS = 20
_PANELS_A_ROW = 3
_MOST_LINES = 10
_HEADINGS = {
    "df_error": "error df",
    "epsilon": "ε",
    "p_holm": "p (Holm)",
    "p_friedman": "p (Friedman)",
}


def verdicts_text(verdicts: dict[str, str], sample: str) -> str:
    """Say for which factors an effect is shown, not shown or not tested, across a `sample`."""
    sentences: list[str] = []
    for verdict in ("shown", "not shown", "not tested"):
        if names := [name for name, own in verdicts.items() if own == verdict]:
            subject = "It" if sentences else f"Across {sample}, an effect"
            sentences.append(f"{subject} is {verdict} for {listing(names)}.")
    return " ".join(sentences)


def what_is_shown(across: AcrossInstances, factors: list[str]) -> str:
    """Say in a sentence or two which of these factors matter."""
    sample = across.sample
    if sample.size == 1:
        return f"With one {sample.unit}, no effect can be shown to hold on others."
    return verdicts_text({name: across.verdict(name) for name in factors}, sample.size_text)


def what_is_consistent(across: AcrossInstances) -> list[str]:
    """Answer the second question, by Friedman's test: is one level consistently better?"""
    tested = [name for name in across.primary if name in across.p_friedman]
    if not tested:
        return []
    found = [name for name in tested if across.p_friedman[name] < across.alpha]
    answer = f"it is shown for {listing(found)}" if found else "it is shown for no factor"
    return [
        "That test is of the mean gain. Friedman's test asks instead whether some level is "
        f"consistently better, by however little: {answer}."
    ]


def picture(page: Page, across: AcrossInstances, minimise: bool = True) -> None:
    """Draw each factor's spread, with the interval that goes with its verdict."""
    rows = []
    tested = [name for name in across.primary if name in across.terms]
    for factor in sorted(tested, key=lambda name: across.terms[name].test.p):
        means = across.means(factor)["mean"].sort_values(ascending=minimise, kind="stable")
        name = f"{show(means.index[-1])} against {show(means.index[0])}"
        group = f"{factor}: {across.verdict(factor)}"
        rows.append((group, name, *across.spread(factor)[:3], across.is_shown(factor)))
    if not rows:
        return
    table = pd.DataFrame(rows, columns=["group", "name", "difference", "low", "high", "shown"])
    label = f"worst level against best level: difference in mean {response_name(across.response)}"
    page.figure(differences(table, label), "effects")
    caption = (
        "Each dot is a factor's spread: the difference between its worst level and its best. Bars "
        f"are Scheffé's {confidence(across.alpha)} intervals across {across.sample.unit}s"
    )
    if len(table) > 1:
        caption += f", widened by Holm's correction for testing {len(table)} factors"
    caption += ". A bar excludes zero exactly when the effect is shown."
    if table["low"].isna().any():
        caption += " A dot has no bar if the difference is the same everywhere."
    page.say(caption)


def verdict_table(across: AcrossInstances, factors: list[str]) -> pd.DataFrame:
    """Return each factor's verdict and spread, and what the study had the power to show."""
    tested = [name for name in factors if name in across.terms]
    table = pd.DataFrame({"factor": factors, "effect": list(map(across.verdict, factors))})
    columns = {
        "p (Holm)": across.p_holm,
        "p (Friedman)": across.p_friedman,
        "spread": {name: across.spread(name).difference for name in tested},
        "detectable spread": {name: across.detectable_spread(name) for name in tested},
    }
    for heading, values in columns.items():
        table[heading] = table["factor"].map(values).astype(float)
    target = _round_number_below(table["detectable spread"].median() / 2)
    needed = {}
    for name in table["factor"][table["detectable spread"].notna()]:
        count = across.instances_needed(name, target)
        needed[name] = f"{count:,}" if count else f"over {MOST_INSTANCES:,}"
    table["target spread"] = target
    table["instances to show it"] = [needed.get(name, "") for name in factors]
    spreads = ["spread", "detectable spread"]
    if (largest := table[spreads].max(axis=None)) > 0:
        table[spreads] = table[spreads].round(2 - int(np.floor(np.log10(largest))))
    return table


def _round_number_below(value: float) -> float:
    """Return the nearest of 1, 2 and 5 times a power of ten that is not above `value`."""
    if not value > 0:
        return np.nan
    power = 10.0 ** np.floor(np.log10(value))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)


def show_verdicts(
    page: Page, across: AcrossInstances, table: pd.DataFrame, name: str
) -> pd.DataFrame:
    """Show a `verdict_table` with its caption, and return it as it was shown."""
    units = f"{across.sample.unit}s"
    target = table["target spread"].max()
    caption = (
        f"Spreads are in {unit_of(across.response).removeprefix('in ')}, and both p-values are "
        "corrected by Holm's method. Not shown does not mean absent."
    )
    shown = table.drop(columns="target spread")
    if target > 0:
        shown = shown.rename(columns={"instances to show it": f"{units} to detect {target:g}"})
        caption += (
            " This study had four chances in five of showing an effect as large as the detectable "
            f"spread. The last column says about how many {units} would give that chance to a "
            f"spread of {target:g}; half of that needs four times as many. These figures come from "
            f"how much the {units} disagree, and not from the observed effect."
        )
    else:
        shown = shown.drop(columns=["detectable spread", "instances to show it"])
    page.table(table, name, shown=shown)
    page.say(caption)
    return shown


def dependencies(across: AcrossInstances) -> list[str]:
    """Say which effects are shown to depend on something else, and what was not tested."""
    pairs = [term for term in across.terms.values() if len(term.factors) > 1]
    sentences = []
    for term in pairs:
        if across.is_shown(term.name):
            own, *others = sorted(term.factors, key=lambda factor: factor not in across.primary)
            p = p_text(across.p_holm[term.name])
            sentences.append(f"The effect of {own} depends on {' and '.join(others)} ({p}).")
    among = [term for term in pairs if len(term.factors) == 2 and _is_among(across, term)]
    possible = len(across.primary) * (len(across.primary) - 1) // 2
    partners = {f for term in pairs for f in term.factors if f not in across.primary}
    subjects = [name for name in across.factors if name in partners]
    if among:
        subjects.insert(0, "another factor")
    if subjects and not sentences:
        sentences.append(f"No effect is shown to depend on {', or on '.join(subjects)}.")
    if possible and not among:
        cause = "This fraction tested" if across.is_confounded else "The analysis tested"
        sentences.append(f"{cause} no interactions between {listing(across.primary)}.")
    elif len(among) < possible:
        sentences.append(f"Only {len(among)} of the {possible} pairs of factors could be tested.")
    return sentences


def _is_among(across: AcrossInstances, term: TermTest) -> bool:
    return set(term.factors) <= set(across.primary)


def intervals_caption(across: AcrossInstances) -> str:
    """Say which interval the plots of means have."""
    units = f"{across.sample.unit}s"
    return (
        f"Bars are {confidence(across.alpha)} intervals of the means across {units}, each on its "
        f"own. Where levels meet the same {units}, the bars leave out how those differ as a whole "
        "(Loftus and Masson). They are no test: the verdict is in each title, with p after Holm's "
        "correction."
    )


def main_effects(page: Page, across: AcrossInstances) -> None:
    """Plot the solver's factors apart from the instances', whose effects can dwarf them."""
    drawable = [name for name in across.factors if len(across.levels[name]) <= 2 * _MOST_LEVELS]
    own = [name for name in drawable if name in across.primary]
    others = [name for name in drawable if name not in own]
    for names, file in ((own, "main-effects"), (others, "instance-effects")):
        if names:
            page.figure(plots.main_effects(across, names), file)
    page.say(intervals_caption(across))


def interactions(page: Page, across: AcrossInstances) -> None:
    """Plot the strongest interactions of the solver's factors, then those with the instances'."""
    pairs = [term for term in across.terms.values() if len(term.factors) == 2]
    pairs = [t for t in pairs if min(len(across.levels[f]) for f in t.factors) <= _MOST_LINES]
    pairs.sort(key=lambda term: term.test.p)
    among = [term for term in pairs if _is_among(across, term)]
    mixed = [term for term in pairs if len(set(term.factors) & set(across.primary)) == 1]
    if not among and not mixed:
        page.say("No two-way interaction was tested that could be plotted.")
    if among:
        page.say(_count_shown(across, among, "between the solver's factors"))
        page.figure(plots.interactions(across, _strongest(across, among)), "interactions")
    if mixed:
        page.say(_count_shown(across, mixed, "with the kind of instance"))
        page.figure(dependence(across, _strongest(across, mixed)), "dependence")
    if among or mixed:
        page.say("The bars are intervals of the same kind as those of the main effects.")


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
    page.table(table.rename(columns=_HEADINGS), "across-instances", fold=f"All {len(table)} tests")
    pairs = across.differences().rename(columns=_HEADINGS)
    title = "Each difference between two levels, with Student's interval for that pair alone"
    page.table(pairs, "differences", fold=title)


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
    parted = [found.factor for found in comparisons if len(found.groups) > 1]
    if unshown := [name for name in parted if not across.is_shown(name)]:
        page.say(
            f"The range test parts some levels of {listing(unshown)}, although no effect is shown "
            "there. It does not allow for the number of factors, so the verdict stands."
        )
    for found in comparisons:
        name = f"range-test-{found.factor}"
        sections.comparison(page, found, name, folded=len(comparisons) > 1)
