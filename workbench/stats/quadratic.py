"""A quadratic function of several numbers: its stationary point, and its best within a region."""

from typing import NamedTuple

import numpy as np

#: A curvature below this share of the largest one is flat.
_FLAT = 1e-6
_STARTS = 12
_MOST_STEPS = 2000


class Quadratic(NamedTuple):
    """constant + slopes · x + x · curvature · x, with a symmetric `curvature`."""

    constant: float
    slopes: np.ndarray
    curvature: np.ndarray

    def at(self, points: np.ndarray) -> np.ndarray:
        """Return the value of each row."""
        bend = np.einsum("...i,ij,...j->...", points, self.curvature, points)
        return self.constant + points @ self.slopes + bend

    @property
    def shape(self) -> str:
        """What the stationary point is: a "minimum", "maximum", "saddle" or "ridge"."""
        bends = np.linalg.eigvalsh(self.curvature)
        flat = _FLAT * max(np.abs(bends).max(), np.abs(self.slopes).max())
        if bends[0] < -flat and bends[-1] > flat:
            return "saddle"
        if np.abs(bends).min() <= flat:
            return "ridge"
        return "minimum" if bends[0] > 0 else "maximum"

    def stationary_point(self) -> np.ndarray | None:
        """A ridge has none, or no single one."""
        return None if self.shape == "ridge" else np.linalg.solve(-2 * self.curvature, self.slopes)

    def unscaled(self, centre: np.ndarray, half: np.ndarray) -> "Quadratic":
        """Return the same function of x, where this is one of (x − centre) / half."""
        curvature = self.curvature / np.outer(half, half)
        slopes = self.slopes / half - 2 * curvature @ centre
        return Quadratic(float(self.at(-centre / half)), slopes, curvature)


def lowest_among(function: Quadratic, points: np.ndarray) -> np.ndarray:
    """Return the lowest point of the region that the rows span, which needs no extrapolation."""
    starts = np.argsort(function.at(points))[:_STARTS]
    return min((_descend(function, points, start) for start in starts), key=function.at)


def _descend(function: Quadratic, points: np.ndarray, start: int) -> np.ndarray:
    """The point is a weighted mean of the rows. Move weight from the worst row to the best.

    This is the pairwise Frank-Wolfe method, with an exact step.
    """
    weights = np.zeros(len(points))
    weights[start] = 1
    for _ in range(_MOST_STEPS):
        rises = points @ (function.slopes + 2 * function.curvature @ (weights @ points))
        towards = rises.argmin()
        away = np.where(weights > 0, rises, -np.inf).argmax()
        gain = rises[away] - rises[towards]
        if gain <= 1e-12 * np.abs(function.slopes).max():
            break
        direction = points[towards] - points[away]
        bend = direction @ function.curvature @ direction
        moved = min(weights[away], gain / (2 * bend)) if bend > 0 else weights[away]
        weights[away] -= moved
        weights[towards] += moved
    return weights @ points
