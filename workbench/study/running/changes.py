"""Why a study repeats runs that its folder already holds."""

from collections import Counter

from workbench.study.designing.design import Design
from workbench.study.identity.solver_code import differences
from workbench.study.storing.store import Store


def repeated_runs(design: Design, store: Store) -> list[str]:
    """Return a sentence for each cause. A repeated run's seed is stored under another key."""
    stored = store.finished()
    earlier = store.runs_by_seed()
    descriptions = store.descriptions()
    counts: Counter[tuple[int, str, int, int]] = Counter()
    for position, key in enumerate(design.keys if earlier else ()):
        twin = None if key in stored else earlier.get(design.identify(position)[1])
        if twin:
            row, column, _ = design.cell(position)
            counts[column, design.instances[row].problem.name, *twin] += 1
    causes: Counter[str] = Counter()
    for (column, problem, number, old_column), count in counts.items():
        setting = design.settings[column]
        old_setting = descriptions[number]["settings"][old_column]
        if old_setting["solver"] != setting.method.name:
            continue  # Two seeds of 31 bits can meet by chance.
        old_code = descriptions[number].get("code", {}).get(old_setting.get("source"))
        if old_code is None:
            cause = "release 0.1.0 made them, with other code"
        elif changed := differences(old_code.get(problem, {}), setting.code[problem]):
            cause = f"this changed: {changed}"
        else:
            cause = "the budget changed"
        causes[f"of {setting.method.name} are repeated, because {cause}"] += count
    return [f"{count:,} runs {cause}" for cause, count in causes.items()]
