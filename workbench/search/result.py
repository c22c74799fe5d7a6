"""The checked result that every solver's answer becomes."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from workbench.errors import InputError, WorkbenchError, listing
from workbench.lines import Assignment, Balance, Line, Measures, lower_bound, measure
from workbench.lines.checker import violations
from workbench.lines.quantities import Number, exact
from workbench.markup import facts_html, facts_text
from workbench.search.budget import Outcome, Search, TracePoint

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, repr=False)
class Result:
    """A balance that has passed the checker, or the reason why there is none.

    `optimal` means proven. `seconds` is search time, without imports and compilation.
    """

    line: Line
    solver: str
    status: Status
    objective: Number | None = None
    bound: Number | None = None
    balance: Balance | None = None
    measures: Measures | None = None
    evaluations: int = 0
    seconds: float = 0.0
    trace: tuple[TracePoint, ...] = ()
    trace_of: str = "objective"
    reason: str = ""
    interrupted: bool = False
    parameters: dict[str, Any] = field(default_factory=dict)
    #: The further numbers that a user's solver returned.
    extras: dict[str, Any] = field(default_factory=dict)

    @property
    def assignments(self) -> tuple[Assignment, ...]:
        return self.balance.assignments if self.balance else ()

    @property
    def stations(self) -> int | None:
        return self.measures.stations if self.measures else None

    @property
    def workers(self) -> int | None:
        return self.measures.workers if self.measures else None

    @property
    def efficiency(self) -> float | None:
        """In percent; on a mixed-model line, the mean of the models' efficiencies."""
        return self.measures.efficiency if self.measures else None

    @property
    def deviation(self) -> float | None:
        """(objective - bound) / bound."""
        return deviation(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """Return what `workbench solve --json` prints."""
        names = ("status", "objective", "bound", "evaluations", "seconds", "solver", "reason")
        measured = vars(self.measures) if self.measures else {}
        return {
            "problem": self.line.problem,
            **{name: getattr(self, name) for name in names},
            **dict.fromkeys(("stations", "workers", "efficiency")),
            **{name: value for name, value in measured.items() if name != "score"},
            "takt_time": self.line.takt_time,
            "theoretical_minimum": self.line.theoretical_minimum,
            **({"extras": self.extras} if self.extras else {}),
            "assignments": [item._asdict() for item in self.assignments],
        }

    def __repr__(self) -> str:
        return facts_text(self._facts())

    def _repr_html_(self) -> str:
        return facts_html(self._facts())

    def _facts(self) -> dict[str, Any]:
        facts: dict[str, Any] = {"solver": self.solver, "status": self.status}
        facts |= {"reason": self.reason or None, "objective": self.objective, "bound": self.bound}
        if measures := self.measures:
            facts |= {"cycle time": measures.cycle_time, "stations": measures.stations}
            facts |= {"workers": measures.workers, "helpers": measures.helpers or None}
            facts["theoretical minimum"] = self.line.theoretical_minimum
            facts["efficiency %"] = measures.efficiency
            facts |= {"balance delay %": measures.balance_delay, "idle time": measures.idle_time}
            facts |= {f"{model} %": value for model, value in measures.model_efficiency.items()}
        facts |= {"evaluations": self.evaluations or None, "seconds": round(self.seconds, 3)}
        facts |= {
            name.replace("_", " "): value
            for name, value in self.extras.items()
            if name not in facts
        }
        return {name: value for name, value in facts.items() if value is not None}


def deviation(objective: Number | None, bound: Number | None) -> float | None:
    """Return the relative distance from a bound, where there is one to divide by."""
    if objective is None or bound is None:
        return None
    if bound:
        return (objective - bound) / bound
    return None if objective else 0.0


def checked_result(
    line: Line, outcome: Outcome, search: Search, parameters: dict[str, Any]
) -> Result:
    """Put an answer through the checker, and derive its status from what is proven."""
    seconds = search.elapsed
    bound = max(lower_bound(line), outcome.bound or Fraction(0))
    status: Status = "infeasible" if outcome.infeasible else "unknown"
    objective = measures = balance = None
    reason = outcome.reason
    trace = search.trace
    if outcome.balance is not None:
        if faults := violations(line, outcome.balance):
            raise WorkbenchError(
                f"{search.solver} returned an invalid balance: {listing(faults, 3)}"
            )
        balance = Balance(tuple(outcome.balance.in_order()))
        measures = measure(line, balance)
        if measures.score < 0:
            raise InputError(
                f"scores must not be negative, and a balance has {float(measures.score)}"
            )
        if measures.score < bound == lower_bound(line) == exact(float(measures.score)):
            bound = measures.score  # A float bound of 2/3 was rounded up at its sixth decimal.
        if outcome.is_claimed and exact(line.objective_of(measures.score)) == bound:
            bound = measures.score
        _refuse_false_claim(line, outcome, bound, measures.score, search.solver)
        status = "optimal" if measures.score == bound else "feasible"
        if status == "optimal":
            reason = ""
        objective = line.objective_of(measures.score)
        trace = trace or [TracePoint(search.evaluations, seconds, objective)]
    elif not reason:
        reason = (
            "no balance exists" if outcome.infeasible else "no balance was found within the budget"
        )
    return Result(
        line=line,
        solver=search.solver,
        status=status,
        objective=objective,
        bound=None if outcome.infeasible else line.objective_of(bound),
        balance=balance,
        measures=measures,
        evaluations=search.evaluations,
        seconds=seconds,
        trace=tuple(trace),
        trace_of=search.trace_of,
        reason=reason,
        interrupted=search.interrupted.is_set(),
        parameters=parameters,
        extras=search.extras,
    )


def _refuse_false_claim(
    line: Line, outcome: Outcome, bound: Fraction, score: Fraction, solver: str
) -> None:
    """Raise if a checked balance refutes what was claimed of all balances."""
    if outcome.infeasible:
        claim = "that no balance exists"
    elif score < bound:
        claim = f"a bound of {line.objective_of(bound)}"
    else:
        return
    raise WorkbenchError(
        f"{solver} claimed {claim}, but a checked balance has the objective "
        f"{line.objective_of(score)}. This is a fault of the solver or the bound, not of the input"
    )
