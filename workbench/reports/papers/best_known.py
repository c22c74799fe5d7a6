"""The default solver's lines against the printed ones, and against its own bounds."""

from functools import partial

import pandas as pd

from workbench import plots
from workbench.errors import listing
from workbench.reports.papers.findings import Claim, Findings, Runs, row_names

_TABLES = {
    "multi-manned": ("kazemi_table3", "ga_cost", "Kazemi and Sedighi's costs"),
    "crowded": ("crowded_table3", "max_s_stations", "The crowded-stations paper's station counts"),
}


def gaps(runs: Runs) -> Findings:
    """A printed value below our proven bound is impossible; below our line, it is unconfirmed."""
    best = (
        runs.table.groupby("instance")
        .agg({"objective": "min", "bound": "max", "proven": "any"})
        .dropna()
    )
    findings = Findings([])
    for problem, (name, column, subject) in _TABLES.items():
        own = runs.about.index[
            (runs.about["problem"] == problem) & runs.about.index.isin(best.index)
        ]
        if own.empty:
            continue
        rows = runs.beside(name, own)
        ours = best.loc[rows.index]
        paper = rows[column]
        names = row_names(rows)
        to_paper, to_bound = (
            100 * (ours["objective"] / base - 1) for base in (paper, ours["bound"])
        )
        # The paper rounds some costs to whole or half units.
        impossible = paper < ours["bound"] - 0.5
        unconfirmed = (paper < ours["objective"] - 0.5) & ~impossible
        verdict = f"Below the proven bound, so impossible: {listing(names[impossible]) or 'none'}."
        if unconfirmed.any():
            verdict += f" Below our best balance, so unconfirmed: {listing(names[unconfirmed])}."
        findings.claims.append(
            Claim(f"{subject} belong to feasible balances.", verdict, not impossible.any())
        )
        open_gap = to_bound[~ours["proven"]]
        rest = f"; the others are on average {open_gap.mean():.1f}% above their bound"
        findings.notes.append(
            f"{problem.capitalize()}: better than printed on {(to_paper < -1e-9).sum()} of "
            f"{len(rows)} rows, by up to {-to_paper.min():.1f}%, and by {-to_paper.mean():.1f}% on "
            f"average over all. The total is {ours['objective'].sum():,.0f} against "
            f"{paper.sum():,.0f}. Proven optimal on {ours['proven'].sum()}"
            f"{rest if len(open_gap) else ''}."
        )
        table = rows[["graph", "cycle_time"]].assign(printed=paper).join(ours)
        gaps = pd.DataFrame({"against printed %": to_paper, "against bound %": to_bound})
        findings.tables[f"The {problem} rows"] = table.join(gaps)
        draw = partial(plots.series, gaps.rename(index=names), "gap of our line, %", reference=0)
        findings.figures[f"Gaps on the {problem} rows"] = draw
    return findings
