"""Names of levels and algorithms that are probably meant to be the same."""

import re
import unicodedata
import warnings

import pandas as pd

from workbench.errors import InputWarning


def warn_of_near_duplicates(column: pd.Series) -> None:
    """Warn of names that differ only in letter case, accents, spaces or stray punctuation."""
    seen: dict[str, str] = {}
    for name in column.dropna().unique():
        if isinstance(name, str) and (other := seen.setdefault(_essence(name), name)) != name:
            is_case = other.casefold() == name.casefold()
            how = "letter case" if is_case else "spelling or punctuation"
            warnings.warn(
                f"'{column.name}' has levels that differ only in {how}, such as '{other}' and "
                f"'{name}'; they count as different",
                InputWarning,
                stacklevel=2,
            )
            return


def _essence(name: str) -> str:
    """Signs that make a variant's name, as in A* and GA+, are kept, and so are those in numbers."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    inside = plain.rstrip(' .,;:_"`').lstrip(' ,;:_"`')
    return re.sub(r"(?<=[^\W\d])[ _.-]+(?=[^\W_])", "", inside)
