"""Settings that spent more than their budget, and so were not compared fairly."""

import pandas as pd

from workbench.markup import setting_text
from workbench.study.store.stored_study import StoredStudy

#: A search that scores candidates in batches may finish its last one.
_EVALUATIONS_ALLOWED = 1.1
#: A user's solver is timed by the clock on the wall, which also counts a busy machine.
_SECONDS_ALLOWED = 1.25
_SPARE_SECONDS = 0.5
_MOST_NAMED = 5


def overspending(results: StoredStudy) -> list[str]:
    """Return a sentence for each kind of budget that some setting has overspent."""
    table = results.table
    numbers = results.setting_numbers
    budgets = results.setting_budgets
    sizes = table["instance"].map(results.sizes)
    limits = [budgets[k].for_tasks(tasks) for k, tasks in zip(numbers, sizes, strict=True)]
    allowed = pd.DataFrame(limits, table.index, ["evaluations", "seconds"], dtype=float)
    sentences = []
    for effort in allowed:
        runs = pd.DataFrame({"spent": table[effort].astype(float), "allowed": allowed[effort]})
        runs = runs.dropna()
        if effort == "evaluations":
            totals = runs.groupby(numbers).sum()
            is_over = totals["spent"] > _EVALUATIONS_ALLOWED * totals["allowed"]
        else:  # A first run may compile, so most runs must be late.
            is_late = runs["spent"] > _SECONDS_ALLOWED * runs["allowed"] + _SPARE_SECONDS
            is_over = is_late.groupby(numbers).mean() > 0.5
        if over := is_over.index[is_over].tolist():
            own = runs[numbers.loc[runs.index].isin(over)].sum()
            sentences.append(
                f"{_names(results, over)} overspent the budget, with "
                f"{own['spent'] / own['allowed']:,.1f} times the {effort} allowed. A comparison "
                "with settings that kept to the budget is not fair."
            )
    return sentences


def _names(results: StoredStudy, settings: list[int]) -> str:
    names = []
    for number in settings[:_MOST_NAMED]:
        levels = {k: v for k, v in results.setting_levels[number].items() if v is not None}
        solver = levels.pop("solver", results.setting_solvers[number])
        names.append(f"{solver} with {setting_text(levels)}" if levels else solver)
    rest = len(settings) - _MOST_NAMED
    return "; ".join(names) + (f"; and {rest:,} more settings" if rest > 0 else "")
