"""Kazemi and Sedighi (2013): the priority rules, and Table 3."""

from functools import partial

import numpy as np
import pandas as pd

from workbench import plots
from workbench.errors import listing
from workbench.markup import p_text
from workbench.problems.multi_manned.papers.rules import DYNAMIC_RULES, STATIC_RULES
from workbench.reports.papers.findings import Claim, Findings, Runs, paired_p, row_names

_CLOSE = 0.05


def rules(runs: Runs) -> Findings:
    """Figure 7, whose values are not printed, so only its ranking can be compared."""
    names = [*STATIC_RULES, *DYNAMIC_RULES]
    deviation = 100 * runs.by("solver", "deviation", [*names, "ga"])
    means = deviation.mean().sort_values()
    ranked = [name for name in means.index if name in names]
    p = paired_p(deviation[ranked[0]] - deviation["ga"])
    claims = [
        Claim(
            "The dynamic rules, min-kts and min-ki, beat the five static ones.",
            f"By mean deviation the rules rank {listing(ranked)}.",
            set(ranked[:2]) == set(DYNAMIC_RULES),
        ),
        Claim(
            "The GA is significantly better than every rule.",
            f"Its mean deviation is {means['ga']:.1f}%, and that of the best rule "
            f"{means[ranked[0]]:.1f}% (Wilcoxon, {p_text(p)}).",
            bool(means["ga"] < means[ranked[0]] and p < runs.alpha),
        ),
    ]
    wins = deviation.eq(deviation.min(axis=1), axis=0).sum()
    summary = pd.DataFrame({"mean deviation %": means, "graphs won or tied": wins}).loc[means.index]
    by_graph = runs.about[["graph", "tasks", "cycle_time"]].join(deviation.round(1), how="right")
    plotted = deviation.rename(index=row_names(runs.about))
    return Findings(
        claims,
        {
            "Overall": summary.reset_index(names="solver"),
            "Deviation by graph, in percent": by_graph,
        },
        {"Deviation from the bound": partial(plots.series, plotted, "deviation, %")},
    )


def table3(runs: Runs) -> Findings:
    """The GA's mean cost on each row, under the decoder as written and under `fill`."""
    costs = runs.by("worker_choice", "objective", ["earliest", "fill"])
    rows = runs.beside("kazemi_table3", costs.index)
    costs = costs.loc[rows.index]
    starred = rows["marked_optimal"] == 1
    ratios = costs.div(rows["ga_cost"], axis=0)
    claims = []
    for choice, reading in (("earliest", "as written"), ("fill", "with worker_choice = fill")):
        met = int(np.isclose(ratios[choice][starred], 1).sum())
        ratio = ratios[choice].mean()
        claims += [
            Claim(
                f"The GA meets the {starred.sum()} starred optima (decoder {reading}).",
                f"Every run meets the optimum on {met} of them.",
                met == starred.sum(),
            ),
            Claim(
                f"The GA reaches the printed costs (decoder {reading}).",
                f"Over {len(rows)} rows, costs average {ratio:.3f} times the printed ones.",
                bool(ratio <= 1 + _CLOSE),
            ),
        ]
    table = rows[["graph", "cycle_time"]].assign(printed=rows["ga_cost"]).join(costs.round(1))
    table = table.join(ratios.add_suffix(" / printed"))
    for measure in ("stations", "workers"):
        table[f"printed {measure}"] = rows[f"ga_{measure}"]
        table[f"fill {measure}"] = runs.by("worker_choice", measure)["fill"].round(1)
    figure = partial(
        plots.series, ratios.rename(index=row_names(rows)), "cost / printed cost", reference=1
    )
    notes = [
        f"Costs count as reached within {_CLOSE:.0%} on average. Some printed costs are below any "
        "feasible balance's; the study best-known proves which."
    ]
    return Findings(claims, {"Table 3": table}, {"Cost against the printed one": figure}, notes)
