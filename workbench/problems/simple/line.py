"""The simple line."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from workbench.lines import Balance
from workbench.lines.declarations import GENERAL_SEARCHES, Solver
from workbench.lines.quantities import Number
from workbench.lines.rules import timing
from workbench.problems.serial.declarations import EXACT_SOLVERS, RULE_SOLVERS
from workbench.problems.serial.line import OneWorkerLine


@dataclass(frozen=True, kw_only=True, repr=False)
class SimpleLine(OneWorkerLine):
    """A straight line with one worker a station. Give `cycle_time` or `stations`."""

    problem = "simple"
    compiled_decoder = "workbench.problems.serial.decoding"
    solvers = (
        *EXACT_SOLVERS,
        *RULE_SOLVERS,
        Solver("comsoal", f"{__package__}.comsoal", "the best of many random balances"),
        *GENERAL_SEARCHES,
        Solver("milp", f"{__package__}.milp", "Patterson and Albracht's model, on SCIP"),
    )

    def rules(self, balance: Balance) -> Iterator[str]:
        yield from self._station_rules(balance)
        yield from timing(self, balance)

    def bounds(self) -> dict[str, Number | Fraction]:
        return self._bounds_without_precedence()
