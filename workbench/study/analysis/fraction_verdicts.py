"""The verdicts of a design that runs a balanced part of the grid."""

from functools import cached_property

import numpy as np
import pandas as pd

from workbench.stats.confounding import confounded
from workbench.study.analysis.verdicts import Verdicts


class FractionVerdicts(Verdicts):
    """Where terms are confounded, only the main effects are tested."""

    @cached_property
    def setting_codes(self) -> dict[str, np.ndarray]:
        """Each varying factor's level, as a number, in each distinct setting."""
        settings = self.results.table[self.results.solver_factors].drop_duplicates()
        codes = {name: pd.factorize(settings[name])[0] for name in settings}
        return {name: own for name, own in codes.items() if own.any()}

    @cached_property
    def confounded(self) -> pd.DataFrame:
        return confounded(self.setting_codes)

    @property
    def is_confounded(self) -> bool:
        return not self.confounded.empty
