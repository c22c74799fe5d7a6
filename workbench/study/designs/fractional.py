"""The fractional-factorial design, for factors that all have two levels."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Field

from workbench.errors import InputError
from workbench.settings import Settings
from workbench.study.designs.fraction import Fraction

_MOST_FACTORS = 20
_ROMAN = {3: "III", 4: "IV", 5: "V", 6: "VI"}


class _Options(Settings):
    #: At 3 main effects are apart from each other; at 4, from interactions; at 5, those too.
    resolution: Annotated[int, Field(ge=3)] = 4


class FractionalFactorial(Fraction):
    name = "fractional"
    options_type = _Options
    options: _Options

    def rows(self, sizes: Mapping[str, int]) -> np.ndarray:
        return fraction_rows(sizes, self.options.resolution)

    def usual_name(self, codes: Mapping[str, np.ndarray]) -> str:
        from workbench.stats.confounding import resolution

        return f"a fraction of resolution {_ROMAN.get(resolution(codes) or 0, 'above VI')}"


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
