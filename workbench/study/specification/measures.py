"""The responses of a study: those in its table, and those measured from stored balances."""

import json

from workbench.fronts.objectives import CYCLES
from workbench.lines import Balance, Line, measure
from workbench.simulation.cycles import reliability

#: What a run's rank depends on, for each response that is a column of every results.csv.
TABULATED = {
    "rpd": "objective",
    "deviation": "objective",
    **{name: name for name in ("objective", "efficiency", "stations", "workers")},
    **{name: name for name in ("seconds", "evaluations")},
}
MEASURED = ("smoothness", "space_utilisation", "helpers", "cost")
#: A user's solver may report a number of this name itself, and that is then taken.
SIMULATED = "reliability"


def stored_balance(line: Line, text: str) -> Balance:
    return Balance(tuple(line.assignment(*item) for item in json.loads(text)))


def measure_stored(line: Line, balance: str | None, name: str, cv: float | None) -> float | None:
    """Return one of `MEASURED`, or the reliability, for a run; None if it has no balance."""
    if not balance:
        return None
    if name == SIMULATED:
        return reliability(line, stored_balance(line, balance), cv, CYCLES, 0)
    return getattr(measure(line, stored_balance(line, balance)), name)
