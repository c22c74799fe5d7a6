"""The points of a response-surface design, coded from −1 to 1. None lies outside the ranges."""

import numpy as np

from workbench.errors import InputError

_MOST_RANGES = 8


def surface_points(count: int, kind: str) -> np.ndarray:
    """The centre comes once: instances and replications repeat every point, and give the error."""
    import pydoe

    if not 1 <= count <= _MOST_RANGES:
        raise InputError(
            f"a response surface needs 1 to {_MOST_RANGES} ranges in [solver], such as "
            "population = {min = 10, max = 200}"
        )
    if kind == "box-behnken":
        if count < 3:
            raise InputError("a Box-Behnken design needs three ranges or more")
        return pydoe.bbdesign(count, center=1)
    if count == 1:
        return np.linspace(-1, 1, 5)[:, None]
    face = "inscribed" if kind == "inscribed" else "faced"
    return pydoe.ccdesign(count, center=(0, 1), alpha="rotatable", face=face)
