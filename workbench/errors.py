"""The errors and warnings that users are meant to see, and their common wording."""

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

from workbench.advice import for_the_caller


class WorkbenchError(Exception):
    """A failure whose message is complete without a traceback."""


class InputError(WorkbenchError, ValueError):
    """A file, argument or parameter that the user must correct."""

    def __str__(self) -> str:
        return for_the_caller(super().__str__())


class InputWarning(UserWarning):
    """Input that was accepted, though part of it was left out or had to be interpreted."""

    def __str__(self) -> str:
        return for_the_caller(super().__str__())


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join items for a message, cutting a long list short."""
    names = [text if len(text := str(item)) <= 60 else text[:57] + "..." for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def unknown(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """Build the error for a misspelt name, with the nearest valid one."""
    by_folded = {choice.casefold(): choice for choice in valid}
    nearest = get_close_matches(str(name).casefold()[:200], by_folded, n=1, cutoff=0.5)
    hint = f"; did you mean '{by_folded[nearest[0]]}'?" if nearest else "."
    choices = listing(by_folded.values(), 30) or "none"
    return InputError(f"unknown {kind} '{listing([name])}'{hint} Valid: {choices}")


def refuse_unknown(kind: str, names: Iterable[object], valid: Iterable[str]) -> None:
    """Raise for the first name that is not valid."""
    choices = list(valid)
    for name in names:
        if name not in choices:
            raise unknown(kind, name, choices)


def cause_of(error: BaseException) -> str:
    """Describe an error in a user's code, with the place where it was raised."""
    text = f"{type(error).__name__}: {str(error)[:500]}"
    if isinstance(error, SyntaxError):  # It names its own place.
        return text
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{text} ({Path(place.filename).name}, line {place.lineno})"


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of a file before the message of any input error, unless it is None."""
    try:
        yield
    except InputError as error:
        if source is None:
            raise
        raise InputError(f"{source}: {error}") from None
