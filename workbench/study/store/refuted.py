"""Stored claims that a stored line refutes."""

import json
import warnings
from typing import TYPE_CHECKING, Any

from workbench.errors import InputWarning, listing
from workbench.lines import lower_bound
from workbench.problems import PROBLEMS, line_from_data
from workbench.study.store.database import Store
from workbench.study.store.records import Record

if TYPE_CHECKING:
    import pandas as pd


def fail_refuted_claims(store: Store, design: int) -> list[str]:
    """Fail each run whose `proven_bound` a balance of another run beats, and return their keys."""
    claims = store.claims(design)
    lowest = store.lowest_objectives(design) if claims else {}
    failures = []
    for key, instance, _, bound in claims:
        if instance in lowest and (bound is None or lowest[instance] < bound):
            claim = "that no balance exists" if bound is None else f"a proven_bound of {bound:.12g}"
            reason = (
                f"it claimed {claim}, but another run's checked balance has {lowest[instance]:.12g}"
            )
            failures.append(Record(key, "failed", reason=reason))
    if failures:
        store.add_runs(design, failures, {})
    return [record.key for record in failures]


def set_aside_refuted(runs: "pd.DataFrame", instances: list[dict[str, Any]], store: Store) -> None:
    """Withdraw each bound above a line of the same instance, from any design in the folder.

    The run keeps its line, and falls back on the bound that every solver reports. The store is
    left as it is.
    """
    digests = runs["instance"].map(lambda position: instances[position]["digest"])
    best = digests.map(store.best_objectives()).astype(float)
    too_high = runs["solver_bound"].astype(float) > best
    refuted = too_high | ((runs["status"] == "infeasible") & best.notna())
    if not refuted.any():
        return
    texts = store.line_texts()
    # A user's class may have meant something else when an earlier design was run.
    built_in = {key for key, text in texts.items() if json.loads(text)["problem"] in PROBLEMS}
    refuted &= digests.isin(built_in)
    if not refuted.any():
        return
    runs["reason"] = runs["reason"].astype(object)
    for row in runs.index[refuted]:
        line = line_from_data(json.loads(texts[digests[row]]))
        claim = f"its bound of {runs.at[row, 'solver_bound']}" if too_high[row] else '"infeasible"'
        runs.at[row, "reason"] = f"{claim} is set aside: a stored line has {best[row]}"
        runs.at[row, "status"] = "feasible" if too_high[row] else "unknown"
        runs.at[row, "solver_bound"] = line.objective_of(lower_bound(line))
    names = dict.fromkeys(instances[position]["name"] for position in runs["instance"][refuted])
    warnings.warn(
        f"{refuted.sum():,} stored runs claim a bound that another stored line beats, on "
        f"{listing(names, 5)}. Those bounds are set aside; the column 'reason' marks the runs",
        InputWarning,
        stacklevel=3,
    )
