"""Fractions of a grid whose factors all have two levels."""

from collections.abc import Mapping

import numpy as np

from workbench.errors import InputError

_MOST_FACTORS = 20


def fraction_rows(sizes: Mapping[str, int], resolution: int) -> np.ndarray:
    """Return each factor's level in each row of the smallest fraction of this resolution."""
    import pydoe

    for name, size in sizes.items():
        if size != 2:
            raise InputError(
                f"a fractional design takes two levels of each factor, and {name} has {size}; "
                'keep two, or use design = "orthogonal"'
            )
    if len(sizes) > _MOST_FACTORS:
        raise InputError(f"a fractional design takes at most {_MOST_FACTORS} factors")
    if resolution > len(sizes):
        return (pydoe.ff2n(len(sizes)) > 0).astype(int)
    try:
        return (pydoe.fracfact_by_res(len(sizes), resolution) > 0).astype(int)
    except ValueError as error:
        raise InputError(f"no fraction of resolution {resolution} is known: {error}") from None
