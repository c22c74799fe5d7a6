"""Warnings about results that can be read, but that may not mean what they are taken for."""

import warnings

import pandas as pd

from workbench.errors import InputWarning
from workbench.files.result_tables import words
from workbench.markup import counted

_ANOTHER_SCALE = 10


def warn_of_scales(results: pd.DataFrame) -> None:
    sizes = results.abs().median()
    if sizes.max() > _ANOTHER_SCALE * sizes.min() > 0:
        _warn(
            f"{sizes.idxmin()} and {sizes.idxmax()} are on different scales; if one is no "
            "algorithm's result, give --algorithms"
        )


def warn_of_a_failure_code(values: pd.Series, response: str) -> None:
    """Programs write -1 or 0 when they find nothing, and that would be the best result."""
    low = values[values <= 0]
    rest = values[values > 0]
    if low.nunique() != 1 or len(rest) <= len(low) or words.RELATIVE.fullmatch(response):
        return
    if low.iloc[0] < 0 or rest.min() > _ANOTHER_SCALE:
        _warn(
            f"{low.iloc[0]:g} in {counted(len(low), 'cell')} counts as a result, though all others "
            "are positive; if it marks a run without a result, empty those cells"
        )


def warn_of_the_direction(response: str) -> None:
    if words.MAXIMISED.fullmatch(response):
        _warn(f"lower '{response}' counts as better; for the opposite, give --maximise")


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
