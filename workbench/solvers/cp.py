"""Running a CP-SAT model on behalf of an incumbent."""

from collections.abc import Callable
from math import ceil, inf
from typing import Any, NamedTuple

from workbench.solvers.incumbent import Incumbent
from workbench.solvers.search import available_cores

#: Reads a solution, given a function from a variable to its value; returns cost and solution.
Reader = Callable[[Callable[[Any], int]], tuple[int, Any]]


class OutOfTimeError(Exception):
    """The phase ended while a model was being built."""


class Formulation(NamedTuple):
    """A model of the lines that are cheaper than the incumbent."""

    objective: Any
    read: Reader
    #: The CP-SAT subsolvers for two cores. The right pair proves more than its own choice.
    strategies: tuple[str, str] = ("default_lp", "no_lp")


def keep_building(incumbent: Incumbent[Any]) -> None:
    """Call this inside a model's long loops, so that a large one cannot overrun the limit."""
    if not incumbent.remaining:
        raise OutOfTimeError


def improve_with_cp(
    incumbent: Incumbent[Any],
    formulate: Callable[[Any], Formulation],
    seconds: float = inf,
) -> None:
    """Seek a cheaper line or a proof that there is none. `formulate` fills a `CpModel`."""
    if not incumbent.remaining:
        return
    with incumbent.search.untimed():
        from ortools.sat.python import cp_model

    def job() -> None:
        model, known = cp_model.CpModel(), incumbent.cost
        try:
            objective, read, strategies = formulate(model)
        except OutOfTimeError:
            return
        model.add_linear_constraint(objective, int(incumbent.bound), int(min(known - 1, 2**60)))
        model.minimize(objective)

        class Collector(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                incumbent.offer(*read(self.value))

        solver = cp_model.CpSolver()
        options = solver.parameters
        options.max_time_in_seconds = incumbent.remaining
        options.num_workers = max(available_cores(), len(strategies))
        if options.num_workers == len(strategies):
            options.subsolvers.extend(strategies)
            options.num_full_subsolvers = len(strategies)
        options.random_seed = incumbent.search.seed % 2**31
        options.catch_sigint_signal = False
        solver.best_bound_callback = lambda bound: incumbent.prove(min(known, ceil(bound - 1e-6)))
        incumbent.stoppers.append(solver.stop_search)
        status = solver.solve(model, Collector())
        incumbent.count(solver.num_branches)
        if status == cp_model.INFEASIBLE:
            incumbent.prove(known)
        elif status == cp_model.OPTIMAL:
            incumbent.prove(round(solver.objective_value))
        elif status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"invalid CP-SAT model: {model.validate()}")

    incumbent.phase([job], seconds)
