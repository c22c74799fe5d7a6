"""Taguchi's design: the rows of the smallest orthogonal array that fits the factors."""

from collections.abc import Mapping

import numpy as np

from workbench.study.designs.fraction import Fraction
from workbench.study.designs.orthogonal_arrays import orthogonal_rows


class OrthogonalArray(Fraction):
    name = "orthogonal"

    def rows(self, sizes: Mapping[str, int]) -> np.ndarray:
        return orthogonal_rows(sizes)

    def usual_name(self, codes: Mapping[str, np.ndarray]) -> str:
        column = next(iter(codes.values()))
        return f"an L{len(column)}"
