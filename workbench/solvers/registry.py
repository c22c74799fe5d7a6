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
        return f"workbench.solvers.{self.module}"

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
    Solver("simple", "auto", "serial.exact", "beam search that widens until it is exact"),
    Solver("simple", "cpsat", "serial.exact", "a CP-SAT model"),
    Solver("simple", "rpw", "simple.rules", "ranked positional weight"),
    Solver("simple", "largest-candidate", "simple.rules", "longest task first"),
    Solver("simple", "kilbridge-wester", "simple.rules", "column by column, longest task first"),
    Solver("simple", "comsoal", "simple.comsoal", "the best of many random lines"),
    Solver("simple", "milp", "simple.milp", "Patterson and Albracht's model, on SCIP"),
    Solver("multi-manned", "auto", "multi_manned.exact", "annealing, then CP-SAT"),
    Solver("multi-manned", "cpsat", "multi_manned.exact", "a CP-SAT model"),
    Solver("multi-manned", "max-d", "multi_manned.rules", "longest task first"),
    Solver(
        "multi-manned", "max-r", "multi_manned.rules", "highest recursive positional weight first"
    ),
    Solver("multi-manned", "max-f", "multi_manned.rules", "most immediate successors first"),
    Solver("multi-manned", "max-kt", "multi_manned.rules", "highest wage first"),
    Solver("multi-manned", "min-kt", "multi_manned.rules", "lowest wage first"),
    Solver("multi-manned", "min-kts", "multi_manned.rules", "wage nearest to the worker's"),
    Solver("multi-manned", "min-ki", "multi_manned.rules", "best change of idle cost"),
    Solver("multi-manned", "ga", "multi_manned.ga", "Kazemi and Sedighi's genetic algorithm"),
    Solver("multi-manned", "tabu", "multi_manned.tabu", "Roshani and Giglio's tabu search"),
    Solver(
        "multi-manned", "annealing", "multi_manned.annealing", "simulated annealing, reconstructed"
    ),
    Solver("multi-manned", "milp", "multi_manned.milp", "Kazemi and Sedighi's model, on SCIP"),
    Solver("crowded", "auto", "crowded.exact", "annealing, then CP-SAT"),
    Solver("crowded", "cpsat", "crowded.exact", "a CP-SAT model"),
    Solver("crowded", "max-t", "crowded.rules", "longest task first"),
    Solver("crowded", "min-t", "crowded.rules", "shortest task first"),
    Solver("crowded", "max-s", "crowded.rules", "most successors first"),
    Solver("crowded", "max-ts", "crowded.rules", "time and successors together"),
    Solver("crowded", "milp", "crowded.milp", "the paper's model, on SCIP"),
    Solver("skilled", "auto", "skilled.exact", "the genetic algorithm, then CP-SAT"),
    Solver("skilled", "cpsat", "skilled.exact", "a CP-SAT model"),
    Solver("skilled", "ga", "skilled.ga", "random-key genetic algorithm"),
    Solver("skilled", "milp", "skilled.milp", "the paper's model, on SCIP"),
    Solver("mixed-model", "auto", "serial.exact", "beam search that widens until it is exact"),
    Solver("mixed-model", "cpsat", "serial.exact", "a CP-SAT model"),
    Solver("mixed-model", "alg1", "mixed_model.ga", "genetic algorithm, cyclic crossover"),
    Solver("mixed-model", "alg2", "mixed_model.ga", "genetic algorithm, forward crossover"),
    Solver("mixed-model", "alg3", "mixed_model.ga", "genetic algorithm, reverse crossover"),
    Solver("mixed-model", "alg4", "mixed_model.ga", "alg1, filling idle time with later tasks"),
    Solver("mixed-model", "milp", "mixed_model.milp", "Gökçen and Erel's zero-one model, on SCIP"),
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
