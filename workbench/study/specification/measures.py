"""The responses of a study: those in its table, and those measured from stored balances."""

import json

from workbench.lines import Balance, Line, measure

#: What a run's rank depends on, for each response that is a column of every results.csv.
TABULATED = {
    "rpd": "objective",
    "deviation": "objective",
    **{name: name for name in ("objective", "efficiency", "stations", "workers")},
    **{name: name for name in ("seconds", "evaluations")},
}
MEASURED = ("smoothness", "space_utilisation", "helpers", "cost")


def stored_balance(line: Line, text: str) -> Balance:
    return Balance(tuple(line.assignment(*item) for item in json.loads(text)))


def measure_stored(line: Line, balance: str | None, name: str) -> float | None:
    """Return one of `MEASURED` for a run; None if it has no line."""
    return getattr(measure(line, stored_balance(line, balance)), name) if balance else None
