"""Hypervolume and IGD+. Every objective is minimised here, and each front is an array of points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

INDICATORS = ("hypervolume", "igd_plus")
#: Where the ideal point is (0, 0) and the worst values are (1, 1).
REFERENCE_POINT = 1.1


class Reference(NamedTuple):
    """What all fronts of one instance are measured against."""

    ideal: np.ndarray
    ranges: np.ndarray
    #: The points that no other one dominates, normalised.
    front: np.ndarray

    @classmethod
    def of(cls, fronts: Sequence[np.ndarray]) -> "Reference":
        import moocore

        points = np.vstack(fronts).astype(float)
        ideal = points.min(axis=0)
        ranges = np.ptp(points, axis=0)
        ranges[ranges == 0] = 1
        return cls(ideal, ranges, (moocore.filter_dominated(points) - ideal) / ranges)

    def indicator(self, name: str, front: np.ndarray) -> float:
        import moocore

        normalised = (front - self.ideal) / self.ranges
        if name == "hypervolume":
            return float(moocore.hypervolume(normalised, ref=[REFERENCE_POINT] * 2))
        return float(moocore.igd_plus(normalised, ref=self.front))
