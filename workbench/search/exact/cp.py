"""Running a CP-SAT model on behalf of an incumbent."""

import sys
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from math import ceil, inf
from typing import TYPE_CHECKING, Any, NamedTuple

from workbench.search import first_use
from workbench.search.budget import available_cores
from workbench.search.exact.incumbent import Incumbent
from workbench.search.exact.rounding import whole_bound

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, LinearExprT

#: Gives the value of a variable in a solution.
Values = Callable[["LinearExprT"], int]
#: Returns the cost and the solution that the values stand for.
Reader = Callable[[Values], tuple[int, object]]
_DIGIT_BITS = 20
#: On larger coefficients CP-SAT's presolve (9.15) has cut off the optimum of a five-task line.
_LARGEST_TO_PRESOLVE = 2**28
#: No balance pays for more things than this: stations, workers and helpers of 10,000 tasks.
_MOST_PAID = 2**15
#: CP-SAT scales its whole-numbered bound into a float. This is far above what that can cost.
_FLOAT_ERROR = 1e-11


class OutOfTimeError(Exception):
    """The phase ended while a model was being built."""


class Formulation(NamedTuple):
    """A model of the balances that are cheaper than the incumbent."""

    #: How many times the balance pays each of the incumbent's coefficients.
    counts: Sequence["LinearExprT"]
    read: Reader
    #: The CP-SAT subsolvers for two cores. The right pair proves more than its own choice.
    strategies: tuple[str, str] = ("default_lp", "no_lp")
    #: Whether CP-SAT probes and simplifies its clauses, which slows some models down.
    is_probed: bool = True


#: Fills an empty model.
Formulate = Callable[["CpModel"], Formulation]


def keep_building(incumbent: Incumbent[Any]) -> None:
    """Call this inside a model's long loops, so that a large one cannot overrun the limit."""
    if not incumbent.remaining:
        raise OutOfTimeError


def arcs_in_time(incumbent: Incumbent[Any]) -> Iterator[tuple[int, int]]:
    """Yield the line's arcs, of which there can be a million, for as long as there is time."""
    for second, predecessors in enumerate(incumbent.line.graph.predecessors):
        keep_building(incumbent)
        for first in predecessors:
            yield first, second


def improve_with_cp(
    incumbent: Incumbent[Any],
    formulate: Formulate,
    seconds: float = inf,
    beside: Sequence[Callable[[], object]] = (),
) -> None:
    """Seek a cheaper balance or a proof that there is none, on the cores that `beside` leaves."""
    if not incumbent.remaining:
        return
    with incumbent.search.untimed():
        from ortools.sat.python import cp_model
    workers = 1 if _threads_can_hang() else max(1, max(2, available_cores()) - len(beside))

    def job() -> None:
        # The optimum of rounded coefficients need not be the true one, so the search goes on.
        while incumbent.remaining:
            known = incumbent.score
            try:
                _solve(cp_model, incumbent, formulate, workers)
            except OutOfTimeError:
                return
            if not incumbent.coefficients.are_rounded or incumbent.score == known:
                return

    incumbent.phase([job, *beside], seconds)


def settle_before_compiling(
    incumbent: Incumbent[Any], kernel: object, formulate: Formulate
) -> None:
    """On a small line, let CP-SAT try first if the solver's main kernel is not yet compiled."""
    with incumbent.search.untimed():
        is_worth_trying = first_use.can_do_without(kernel, len(incumbent.line.graph))
    if is_worth_trying:
        with first_use.doing_without():
            seconds = min(first_use.ALLOWED_SECONDS, incumbent.remaining / 2)
            improve_with_cp(incumbent, formulate, seconds)


def _threads_can_hang() -> bool:
    """On macOS, pyarrow's copy of Abseil deadlocks CP-SAT's workers (OR-Tools issue 5119)."""
    return sys.platform == "darwin" and "pyarrow" in sys.modules


def _solve(cp_model: Any, incumbent: Incumbent[Any], formulate: Formulate, workers: int) -> None:
    model = cp_model.CpModel()
    counts, read, strategies, is_probed = formulate(model)
    # Other threads find balances meanwhile. The model and its proofs must speak of the same one.
    known = incumbent.score
    cost = _minimise_below(model, incumbent, counts, known)
    keep_building(incumbent)

    def prove(bound: int) -> None:
        # The model holds only the balances that beat the known one, and says nothing of the others.
        incumbent.prove_score(min(known, bound * incumbent.coefficients.unit))

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            incumbent.offer(*read(self.value))

    solver = cp_model.CpSolver()
    options = solver.parameters
    options.max_time_in_seconds = incumbent.remaining
    options.num_workers = workers
    if workers == 1:
        # One worker takes no list of strategies. This is `no_lp`, which finishes the proofs.
        options.linearization_level = 0
    elif workers == len(strategies):
        options.subsolvers.extend(strategies)
        options.num_full_subsolvers = len(strategies)
    if not is_probed:
        options.cp_model_probing_level = 0
        options.use_sat_inprocessing = False
    options.random_seed = incumbent.search.seed % 2**31
    options.cp_model_presolve = _largest_number(incumbent) <= _LARGEST_TO_PRESOLVE
    options.catch_sigint_signal = False
    solver.best_bound_callback = lambda bound: prove(whole_bound(bound, _FLOAT_ERROR))
    incumbent.stoppers.append(solver.stop_search)
    status = solver.solve(model, Collector())
    incumbent.count(solver.num_branches)
    if status == cp_model.INFEASIBLE:
        incumbent.prove_score(known)
    elif status == cp_model.OPTIMAL:
        prove(int(solver.value(cost)))
    elif status == cp_model.MODEL_INVALID:
        complaint = model.validate() or solver.solution_info()
        if "overflow" not in complaint.lower():
            raise RuntimeError(f"invalid CP-SAT model: {complaint}")
        incumbent.reason = "the times have too many digits for CP-SAT; round them"


def _largest_number(incumbent: Incumbent[Any]) -> int:
    line = incumbent.line
    ticks = line.cycle_ticks if line.cycle_time else sum(line.ticks(line.task_times))
    return max(ticks, *incumbent.coefficients.rounded)


def _minimise_below(
    model: "CpModel",
    incumbent: Incumbent[Any],
    counts: Sequence["LinearExprT"],
    known: Fraction | float,
) -> "LinearExprT":
    """Set the objective, and return it."""
    coefficients = incumbent.coefficients
    cost = sum(
        coefficient * count for coefficient, count in zip(coefficients.rounded, counts, strict=True)
    )
    # A bound on the true cost does not hold for the rounded one, which is lower.
    lowest = 0 if coefficients.are_rounded else int(incumbent.bound)
    highest = inf if known == inf else ceil(known / coefficients.unit) - 1
    model.add_linear_constraint(cost, lowest, int(min(highest, 2**60)))
    if coefficients.are_rounded and known < inf:
        most = int(Fraction(known) / coefficients.exact_unit) - 1
        _limit_long_sum(model, coefficients.exact, counts, most)
    model.minimize(cost)
    return cost


def _limit_long_sum(
    model: "CpModel", coefficients: Sequence[int], counts: Sequence["LinearExprT"], most: int
) -> None:
    """Require that coefficients times counts add up to at most `most`, however large they are.

    This is long subtraction from the leading digit down. What is left over at one digit is carried
    to the next, but never more than the lower digits could use up.
    """
    base = 2**_DIGIT_BITS
    left_over: LinearExprT = 0
    for shift in reversed(range(0, max(most, *coefficients).bit_length(), _DIGIT_BITS)):
        digits = [(coefficient >> shift) % base for coefficient in coefficients]
        spent = sum(digit * count for digit, count in zip(digits, counts, strict=True))
        available = base * left_over + (most >> shift) % base
        left_over = model.new_int_var(0, _MOST_PAID, "")
        model.add(spent + left_over <= available)
