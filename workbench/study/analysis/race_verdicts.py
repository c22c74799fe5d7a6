"""The verdicts of a race. Its runs were chosen by their results, so nothing is tested."""

from functools import cached_property

import pandas as pd

from workbench.study.analysis.verdicts import Verdicts

#: The column that says after how many blocks a run's setting was dropped.
DROPPED_AFTER = "dropped_after"


class RaceVerdicts(Verdicts):
    """The recommended setting is the survivor with the best mean."""

    @property
    def is_finished(self) -> bool:
        return DROPPED_AFTER in self.labelled

    @cached_property
    def across(self) -> None:
        self.obstacle = "a race chooses its runs by their results"

    @property
    def effects(self) -> dict[str, str]:
        return {}

    @property
    def eligible_runs(self) -> pd.DataFrame:
        return self.runs[self.runs[DROPPED_AFTER].isna()] if self.is_finished else self.runs

    def anova(self) -> None:
        return None
