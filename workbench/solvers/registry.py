"""Which solvers there are. A solver's module has `solve(line, parameters, search)`."""

from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from workbench.errors import InputError, listing, unknown
from workbench.settings import Settings
from workbench.solvers.search import NoParameters


class Solver(NamedTuple):
    problem: str
    name: str
    module: str
    summary: str

    @property
    def module_name(self) -> str:
        return f"workbench.solvers.{self.problem.replace('-', '_')}.{self.module}"

    @property
    def uses_all_cores(self) -> bool:
        return self.name in ("auto", "cpsat")

    def load(self) -> ModuleType:
        return import_module(self.module_name)

    def parameters(self, values: dict[str, Any]) -> Settings:
        """Check values against the module's `Parameters` class, if it has one."""
        kind = getattr(self.load(), "Parameters", NoParameters)
        return kind.parse(values, f"{self.name} parameter")


SOLVERS = (
    Solver("multi-manned", "max-d", "rules", "longest task first"),
    Solver("multi-manned", "max-r", "rules", "highest recursive positional weight first"),
    Solver("multi-manned", "max-f", "rules", "most immediate successors first"),
    Solver("multi-manned", "max-kt", "rules", "highest wage first"),
    Solver("multi-manned", "min-kt", "rules", "lowest wage first"),
    Solver("multi-manned", "min-kts", "rules", "wage nearest to the worker's"),
    Solver("multi-manned", "min-ki", "rules", "best change of idle cost"),
    Solver("multi-manned", "ga", "ga", "Kazemi and Sedighi's genetic algorithm"),
    Solver("multi-manned", "tabu", "tabu", "Roshani and Giglio's tabu search"),
    Solver("multi-manned", "annealing", "annealing", "simulated annealing, reconstructed"),
    Solver("multi-manned", "milp", "milp", "Kazemi and Sedighi's model, on SCIP"),
    Solver("crowded", "max-t", "rules", "longest task first"),
    Solver("crowded", "min-t", "rules", "shortest task first"),
    Solver("crowded", "max-s", "rules", "most successors first"),
    Solver("crowded", "max-ts", "rules", "time and successors together"),
    Solver("crowded", "milp", "milp", "the paper's model, on SCIP"),
    Solver("skilled", "ga", "ga", "random-key genetic algorithm"),
    Solver("skilled", "milp", "milp", "the paper's model, on SCIP"),
    Solver("mixed-model", "alg1", "ga", "genetic algorithm, cyclic crossover"),
    Solver("mixed-model", "alg2", "ga", "genetic algorithm, forward crossover"),
    Solver("mixed-model", "alg3", "ga", "genetic algorithm, reverse crossover"),
    Solver("mixed-model", "alg4", "ga", "alg1, filling idle time with later tasks"),
    Solver("mixed-model", "milp", "milp", "Gökçen and Erel's zero-one model, on SCIP"),
)


def find_solver(problem: str, name: str) -> Solver:
    """Look up a solver, or say which problem it belongs to."""
    own = {solver.name: solver for solver in SOLVERS if solver.problem == problem}
    if name in own:
        return own[name]
    if others := [solver.problem for solver in SOLVERS if solver.name == name]:
        raise InputError(
            f"solver '{name}' is for {' and '.join(others)} lines, and this line is {problem}; "
            f"choose another --problem, or one of {listing(own)}"
        )
    raise unknown(f"{problem} solver", name, own)
