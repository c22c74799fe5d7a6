"""A race, after Birattari's F-Race: a blocked rank test drops settings as they fall behind."""

from collections.abc import Callable

import numpy as np

from workbench.study.designing.design import Design
from workbench.study.specifying.grids import digest

#: Makes the runs at the given positions and returns their scores, lowest best; inf if one failed.
Evaluate = Callable[[list[int]], list[float]]
_FINALISTS = 20


def race(design: Design, evaluate: Evaluate) -> list[int | None]:
    """Return the number of blocks after which each setting was dropped; None for survivors.

    A block is one replication on one instance. Blocks come in a seeded order, and every survivor
    meets them all. Settings are ranked within blocks, and each is held against the leader by
    Conover's one-sided test. F-Race first asks Friedman's test whether any settings differ; among
    hundreds that has almost no power, so here it guards only the finalists.
    """
    from workbench.stats.ranks import friedman

    study = design.study
    order = sorted(
        range(len(design.instances)),
        key=lambda instance: digest(study.head.seed, design.instances[instance].name),
    )
    blocks = [(instance, r) for r in range(study.head.replications) for instance in order]
    scores = np.zeros((len(blocks), len(design.settings)))
    alive = np.arange(len(design.settings))
    seen = 0
    dropped: list[int | None] = [None] * len(alive)
    while seen < len(blocks):
        until = len(blocks) if len(alive) == 1 else max(seen + 1, study.race.first_test)
        stage = blocks[seen:until]
        positions = [design.position(i, setting, r) for i, r in stage for setting in alive.tolist()]
        scores[seen:until, alive] = np.reshape(evaluate(positions), (len(stage), len(alive)))
        seen += len(stage)
        test = friedman(scores[:seen, alive], study.race.alpha)
        if len(alive) > _FINALISTS or test.p < study.race.alpha:
            worse = test.mean_ranks > test.mean_ranks.min() + test.critical_difference
            for setting in alive[worse]:
                dropped[setting] = seen
            alive = alive[~worse]
    return dropped
