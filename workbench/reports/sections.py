"""The parts that every report of an analysis shares."""

from workbench import plots
from workbench.advice import mentions_option
from workbench.errors import listing
from workbench.markup import confidence, show
from workbench.plots.designs import ratios_by_level
from workbench.reports.page import Page
from workbench.stats import Analysis, Comparison
from workbench.stats.ranges import TESTS
from workbench.stats.taguchi import MEANINGS, SignalToNoise

_MOST_INTERACTIONS = 6
_MOST_LEVELS = 40
_LONGEST_OPEN_TABLE = 10
_HEADINGS = {
    "sum_sq": "sum of squares",
    "mean_sq": "mean square",
    "eta_sq": "η²",
    "partial_eta_sq": "partial η²",
    "omega_sq": "ω²",
}


def anova(page: Page, analysis: Analysis, name: str = "anova") -> None:
    """Show the ANOVA table, whose files also hold the sums of squares and effect sizes."""
    model = analysis.model
    blocked = f", with {analysis.block} as a block" if analysis.block else ""
    page.say(
        f"Type {'I' * analysis.ss_type} sums of squares of {analysis.response} over "
        f"{len(model.residuals):,} observations{blocked}. R² is {model.r_squared:.1%}, and the "
        f"residual standard deviation {model.mean_square_error**0.5:.3g}.",
        *(note for note in analysis.notes if not mentions_option(note, "instance")),
    )
    shares = analysis.anova["sum_sq"] / model.total_ss
    table = analysis.anova.rename(columns=_HEADINGS)
    # Sums of squares of a small response would all read 0.0000; their shares say the same.
    shown = table[["term", "df", "F", "p"]].assign(**{"% of the variation": 100 * shares})
    fold = f"All {len(table) - 1} terms" if len(table) > _LONGEST_OPEN_TABLE else ""
    page.table(table, name, fold=fold, shown=shown)


def checks(page: Page, analysis: Analysis, name: str = "residuals") -> None:
    """Show the residual checks, their verdict, and rank tests where one fails."""
    page.highlight(analysis.verdict, warning=bool(analysis.failed_checks))
    if not analysis.model.residual_df:
        return
    page.figure(plots.residuals(analysis), name)
    page.table(analysis.checks, name, fold="The three checks")
    if analysis.failed_checks:
        ranks = analysis.rank_tests
        terms = set(analysis.anova["term"])
        disputed = [
            row.factor
            for row in ranks.itertuples()
            if row.factor in terms
            and (row.p < analysis.alpha) != (analysis.p_value(row.factor) < analysis.alpha)
        ]
        page.say(
            f"At α = {analysis.alpha:g}, the rank tests and the ANOVA "
            + (f"disagree on {listing(disputed)}." if disputed else "agree on every factor.")
            + " Friedman's test counts each block once."
        )
        page.table(ranks, f"{name}-rank-tests", fold="The rank tests")


def signal_to_noise(page: Page, ratios: SignalToNoise) -> None:
    """Show Taguchi's delta table, and the ratios behind it."""
    if ratios.obstacle:
        page.say(ratios.obstacle)
        return
    page.say(
        f"This is Taguchi's ratio for the goal that {MEANINGS[ratios.goal]}. A higher ratio is "
        "always better. Delta is the span of a factor's mean ratios. It ranks the factors, but is "
        "no test."
    )
    page.table(ratios.deltas, "delta")
    page.figure(ratios_by_level(ratios.levels), "signal-to-noise")
    page.table(ratios.levels, "signal-to-noise", fold="The mean and the ratio at each level")
    page.table(ratios.settings, "array", fold="The array, with each setting's mean and ratio")


def main_effects(
    page: Page, analysis: Analysis, factors: list[str] | None = None, name: str = "main-effects"
) -> None:
    """Plot the main effects of factors with few enough levels."""
    levels = analysis.model.data.levels
    if names := [f for f in factors or analysis.factors if len(levels[f]) <= _MOST_LEVELS]:
        page.figure(plots.main_effects(analysis, names), name)
        if not analysis.across and analysis.model.residual_df:
            page.say(
                f"Bars are {confidence(analysis.alpha)} intervals of the means, each on its own, "
                "from the residual of the ANOVA."
            )


def interactions(page: Page, analysis: Analysis, name: str = "interactions") -> None:
    """Plot the two-way interactions with the highest F."""
    levels = analysis.model.data.levels
    pairs = {term.name: term.factors for term in analysis.model.terms if len(term.factors) == 2}
    ranked = analysis.anova[analysis.anova["term"].isin(pairs)].sort_values("F", ascending=False)
    drawable = [pairs[t] for t in ranked["term"] if min(len(levels[f]) for f in pairs[t]) <= 10]
    if not drawable:
        page.say("The model has no two-way interaction to plot.")
        return
    page.say(
        f"Significant at α = {analysis.alpha:g}: {(ranked['p'] < analysis.alpha).sum()} of "
        f"{len(ranked)} two-way interactions. The panels run from the highest F down."
    )
    page.figure(plots.interactions(analysis, drawable[:_MOST_INTERACTIONS]), name)


def comparison(
    page: Page, found: Comparison, name: str = "range-test", folded: bool = False
) -> None:
    """Show a range test's letters, ranges and diagram; `folded`, only a line that opens."""
    if folded:
        groups = " | ".join(" ".join(map(show, group)) for group in letter_groups(found))
        page.table(found.table, name, fold=f"{TESTS[found.test]} on {found.factor}: {groups}")
        return
    ranges = ", ".join(f"{value:.4g} for {span}" for span, value in found.ranges.items())
    if found.test == "tukey":
        ranges = f"{found.ranges[2]:.4g} for any number of"
    page.say(
        f"{TESTS[found.test]} on {found.factor} at α = {found.alpha:g}, with {found.df:,} error "
        f"degrees of freedom. The least significant range is {ranges} means. Levels that share a "
        "letter do not differ significantly."
    )
    page.table(found.table, name)
    page.figure(plots.range_diagram(found), name)


def letter_groups(found: Comparison) -> list[list[object]]:
    """Return the levels that share each letter, highest mean first."""
    names = list(found.means)
    return [[names[position] for position in group] for group in found.groups]


def significant_terms(analysis: Analysis) -> str:
    """Say which terms are significant, largest effect first."""
    terms = analysis.anova[:-1].sort_values("eta_sq", ascending=False)
    real = terms[(terms["p"] < analysis.alpha) & (terms["term"] != analysis.block)]
    if not analysis.model.residual_df:
        return analysis.verdict
    if real.empty:
        return f"At α = {analysis.alpha:g}, no effect on {analysis.response} is significant."
    named = listing(f"{row.term} ({row.eta_sq:.1%})" for row in real.itertuples())
    return (
        f"Significant at α = {analysis.alpha:g}, with their share of the variation in "
        f"{analysis.response}: {named}."
    )


def standing(found: Comparison, minimise: bool) -> str:
    """Say which level is best, and which cannot be told from it."""
    best, *others = list(found.means)[:: -1 if minimise else 1]
    peers = [show(level) for level in others if not found.differ(best, level)]
    verdict = f"cannot be told from {listing(peers)}" if peers else "differs from every other level"
    extreme = "lowest" if minimise else "highest"
    return f"{found.factor} = {show(best)} has the {extreme} mean, and {verdict}."
