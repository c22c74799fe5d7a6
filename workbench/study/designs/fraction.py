"""What orthogonal arrays and two-level fractions have in common."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from workbench.study.designs.design import Design
from workbench.study.designs.settings import Setting, SettingMaker
from workbench.study.store.stored_study import StoredStudy

if TYPE_CHECKING:
    from workbench.study.analysis.fraction_verdicts import FractionVerdicts


class Fraction(Design):
    """A balanced part of the grid."""

    notebook = "fraction"

    @abstractmethod
    def rows(self, sizes: Mapping[str, int]) -> np.ndarray:
        """Return each factor's level in each setting, given the factors' numbers of levels."""

    @abstractmethod
    def usual_name(self, codes: Mapping[str, np.ndarray]) -> str:
        """Name the design that has these columns, as in "an L9"."""

    def first_settings(self, maker: SettingMaker) -> list[Setting]:
        maker.refuse_ranges(also_of_own_solvers=True)
        lists = maker.lists
        rows = self.rows({key: len(levels) for key, levels in lists.items()})
        return [
            maker.with_values(
                {key: lists[key][level] for key, level in zip(lists, row, strict=True)}
            )
            for row in rows
        ]

    def verdicts(self, results: StoredStudy) -> "FractionVerdicts":
        from workbench.study.analysis.fraction_verdicts import FractionVerdicts

        return FractionVerdicts(results)
