"""The paper on task times that grow with the crew."""

from functools import partial

import pandas as pd
from scipy import stats

from workbench import plots
from workbench.errors import listing
from workbench.markup import p_text
from workbench.problems.crowded.rules import RULES
from workbench.reports.papers.findings import Claim, Findings, Runs, paired_p, row_names

_CLOSE = 0.01


def rules(runs: Runs) -> Findings:
    """Figures 3 to 5, whose values are not printed. Draws on one graph count as one observation."""
    deviation = 100 * runs.by("solver", "deviation", RULES)
    traits = ["tasks", "order_strength", "time_variability"]
    graphs = runs.about["graph"].str.replace(r"-\d+$", "", regex=True)
    table = runs.about[traits].join(deviation, how="right").groupby(graphs, sort=False).mean()
    means = table[list(RULES)].mean().sort_values()
    p = paired_p(table[means.index[0]] - table[means.index[1]])
    claims = [
        Claim(
            "max-s is the best of the four rules.",
            f"Mean deviations: {listing(f'{name} {mean:.1f}%' for name, mean in means.items())}. "
            f"The first against the second: Wilcoxon, {p_text(p)}.",
            bool(means.index[0] == "max-s" and p < runs.alpha),
        )
    ]
    figures = {}
    for trait in traits:
        name = trait.replace("_", " ")
        plotted = table.set_index(trait)[list(RULES)].rename_axis(name)
        figures[f"By {name}"] = partial(
            plots.series, plotted, "deviation from the bound, %", log=trait != "order_strength"
        )
        if trait != "tasks" and table[trait].nunique() > 2:
            rho, p = stats.spearmanr(table[trait], table["max-s"], nan_policy="omit")
            found = (
                f"Over {len(table)} graphs, Spearman's rank correlation is {rho:.2f} ({p_text(p)})."
            )
            claims.append(
                Claim(
                    f"max-s shows no significant trend with {name}.", found, bool(p >= runs.alpha)
                )
            )
    note = "The bound is the critical path alone, which is weak on graphs of low order strength."
    by_graph = table.round(dict.fromkeys(["time_variability", *RULES], 1)).reset_index(
        names="graph"
    )
    return Findings(claims, {"Deviation by graph, in percent": by_graph}, dict(figures), [note])


def table3(runs: Runs) -> Findings:
    """The stations of `max-s` on each row, and how far from optimal they are."""
    stations = runs.by("solver", "stations", ["max-s", "auto"])
    rows = runs.beside("crowded_table3", stations.index)
    stations = stations.loc[rows.index].astype(int)
    theirs = rows["max_s_stations"]
    ours = stations["max-s"]
    proven = runs.by("solver", "proven")["auto"].loc[rows.index] == 1
    claims = [
        Claim(
            f"max-s needs {theirs.sum()} stations in all.",
            f"It needs {ours.sum()}, and the printed number on {(ours == theirs).sum()} of "
            f"{len(rows)} rows; the largest difference is {(ours - theirs).abs().max()}.",
            bool(abs(ours.sum() / theirs.sum() - 1) <= _CLOSE),
        ),
        Claim(
            f"That is far fewer than the {rows['salbp_stations'].sum()} of one worker a station.",
            f"It is fewer on {(ours < rows['salbp_stations']).sum()} rows, and more on "
            f"{(ours > rows['salbp_stations']).sum()}.",
            bool(ours.sum() < rows["salbp_stations"].sum()),
        ),
    ]
    notes = [
        f"The total counts as replicated within {_CLOSE:.0%}; the paper gives no rule for ties.",
        f"The solver auto needs {stations['auto'].sum()} stations, proven on {proven.sum()} rows.",
    ]
    if (overstated := rows["bound_stations"] > stations["auto"]).any():
        notes.append(
            f"The printed optimum or bound is beaten on {listing(row_names(rows)[overstated])}."
        )
    table = rows[["graph", "cycle_time"]].assign(
        **{"printed bound": rows["bound_stations"]}, printed=theirs
    )
    excess = pd.DataFrame({"here": ours, "the paper": theirs}).sub(stations["auto"], axis=0)
    figure = partial(
        plots.series, excess.rename(index=row_names(rows)), "stations of max-s beyond auto's"
    )
    table = table.join(stations).assign(proven=proven)
    return Findings(claims, {"Table 3": table}, {"Stations above the best balance": figure}, notes)
