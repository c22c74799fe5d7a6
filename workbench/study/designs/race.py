"""A race, after Birattari's F-Race: a blocked rank test drops settings as they fall behind."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from workbench.settings import Settings, Significance
from workbench.study.designs.design import Runner
from workbench.study.designs.full import WholeGrid
from workbench.study.designs.plan import Plan
from workbench.study.specification.grids import digest
from workbench.study.store.database import Dropped
from workbench.study.store.stored_study import StoredStudy

if TYPE_CHECKING:
    import pandas as pd

    from workbench.study.analysis.race_verdicts import RaceVerdicts

#: Makes the runs at the given positions and returns their scores, lowest best; inf if one failed.
Evaluate = Callable[[list[int]], list[float]]
_FINALISTS = 20


class _Options(Settings):
    first_test: Annotated[int, Field(ge=2)] = 3
    alpha: Significance = 0.05


class Race(WholeGrid):
    name = "race"
    options_type = _Options
    options: _Options
    notebook = "race"
    is_adaptive = True
    columns = ("dropped_after",)

    def run(self, plan: Plan, number: int, runner: Runner) -> Plan:
        runner.store.forget_chosen_runs(number)
        dropped = _race(plan, self.options, partial(runner.scores, plan, number))
        runner.store.finish_race(number, dropped)
        return plan

    def add_columns(
        self, table: "pd.DataFrame", settings: "pd.Series", dropped: Dropped | None
    ) -> None:
        import pandas as pd

        from workbench.study.analysis.race_verdicts import DROPPED_AFTER

        if dropped is not None:
            column = pd.array(dropped, "Int64")[settings.to_numpy(int)]
            table.insert(list(table).index("reason") + 1, DROPPED_AFTER, column)

    def verdicts(self, results: StoredStudy) -> "RaceVerdicts":
        from workbench.study.analysis.race_verdicts import RaceVerdicts

        return RaceVerdicts(results)


def _race(plan: Plan, options: _Options, evaluate: Evaluate) -> Dropped:
    """Return the number of blocks after which each setting was dropped; None for survivors.

    A block is one replication on one instance. Blocks come in a seeded order, and every survivor
    meets them all. Settings are ranked within blocks, and each is held against the leader by
    Conover's one-sided test. F-Race first asks Friedman's test whether any settings differ; among
    hundreds that has almost no power, so here it guards only the finalists.
    """
    from workbench.stats.ranks import friedman

    study = plan.study
    order = sorted(
        range(len(plan.instances)),
        key=lambda instance: digest(study.head.seed, plan.instances[instance].name),
    )
    blocks = [(instance, r) for r in range(study.head.replications) for instance in order]
    scores = np.zeros((len(blocks), len(plan.settings)))
    alive = np.arange(len(plan.settings))
    seen = 0
    dropped: Dropped = [None] * len(alive)
    while seen < len(blocks):
        until = len(blocks) if len(alive) == 1 else max(seen + 1, options.first_test)
        stage = blocks[seen:until]
        positions = [plan.position(i, setting, r) for i, r in stage for setting in alive.tolist()]
        scores[seen:until, alive] = np.reshape(evaluate(positions), (len(stage), len(alive)))
        seen += len(stage)
        test = friedman(scores[:seen, alive], options.alpha)
        if len(alive) > _FINALISTS or test.p < options.alpha:
            worse = test.mean_ranks > test.mean_ranks.min() + test.critical_difference
            for setting in alive[worse]:
                dropped[setting] = seen
            alive = alive[~worse]
    return dropped
