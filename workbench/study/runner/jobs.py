"""One run: what a worker is sent, what it does, and what it sends back."""

import json
import time
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from workbench.errors import WorkbenchError, cause_of
from workbench.fronts.finding import front, read_front, with_objectives
from workbench.fronts.objectives import Objectives
from workbench.fronts.result import Front, checked_front
from workbench.lines import Line
from workbench.lines.schema import build_line
from workbench.search.budget import Search
from workbench.search.own_answers import call_function, read_answer
from workbench.search.result import Result, checked_result
from workbench.search.solving import solve
from workbench.study.designs.plan import Plan
from workbench.study.identity.solver_code import code_of
from workbench.study.runner.own_solvers import call_command, load_function
from workbench.study.specification.grids import digest
from workbench.study.specification.methods import Method
from workbench.study.specification.problems import Problem
from workbench.study.store.fronts import front_record
from workbench.study.store.records import Record, as_json, details_of

#: This leaves room for compiling, and for CPU time that passes slowly on a busy machine.
_GRACE_SECONDS = 600.0


class Job(NamedTuple):
    """Holds the line itself, so that a worker needs no shared file system."""

    key: str
    line_text: str
    problem: Problem
    method: Method
    #: A hash of the solver's code, as the driver read it.
    code: str
    seed: int
    evaluations: int | None
    seconds: float | None
    timeout: float


class Batch(NamedTuple):
    jobs: Sequence[Job]
    #: Records that finish within so many seconds may be sent back together.
    patience: float


def job_of(plan: Plan, position: int) -> Job:
    """Return all that a worker needs for a run."""
    row, column, _ = plan.cell(position)
    instance = plan.instances[row]
    setting = plan.settings[column]
    evaluations, seconds = setting.budget.for_tasks(instance.tasks)
    key, seed = plan.identify(position)
    return Job(
        key,
        instance.text,
        instance.problem,
        setting.method,
        setting.code_digests[instance.problem.name],
        seed,
        evaluations,
        seconds,
        setting.budget.timeout or _default_timeout(setting.method, instance.problem, seconds),
    )


def _default_timeout(method: Method, problem: Problem, seconds: float | None) -> float:
    if method.is_own:
        return 2 * seconds + 2 if seconds else _GRACE_SECONDS
    if seconds or problem.is_own:  # A user's decoder may hang.
        return 10 * (seconds or 0) + _GRACE_SECONDS
    return float("inf")


def failure(job: Job, reason: str) -> Record:
    return Record(
        job.key, "failed", reason=" ".join(reason.split()).encode(errors="replace").decode()
    )


def perform(job: Job, loaded: Callable[[], None]) -> Record:
    """Make a run, calling `loaded` once a user's solver is imported. Nothing is raised."""
    began = time.perf_counter()
    try:
        result = _solve(job, loaded)
    except WorkbenchError as error:
        return failure(job, str(error))
    except (Exception, SystemExit) as error:
        return failure(job, cause_of(error))
    if isinstance(result, Front):
        return front_record(job.key, result, time.perf_counter() - began)
    return Record(
        job.key,
        result.status,
        None if result.objective is None else float(result.objective),
        None if result.bound is None else float(result.bound),
        result.evaluations,
        result.seconds,
        result.stations,
        result.workers,
        result.efficiency,
        as_json([*map(tuple, result.assignments)]) if result.balance else None,
        result.reason,
        time.perf_counter() - began,
        details_of(result, with_measures=job.problem.is_own),
    )


@lru_cache(maxsize=128)
def line_of(text: str, problem: Problem) -> Line:
    return build_line(problem.kind, json.loads(text))


_confirmed_code: set[str] = set()


def _confirm_code(job: Job) -> None:
    """Make sure that this worker has the code under whose name the run will be stored."""
    # A program that is found on the PATH may well differ between the machines of a cluster.
    if job.code in _confirmed_code or job.method.command:
        return
    if digest(code_of(job.method, job.problem)) != job.code:
        raise WorkbenchError(
            "the solver's or the problem's code is not the one that the study began with: it was "
            "edited since, or this machine has another version of it, of alb-workbench or of "
            "OR-Tools"
        )
    _confirmed_code.add(job.code)


def _solve(job: Job, loaded: Callable[[], None]) -> Result | Front:
    _confirm_code(job)
    line = line_of(job.line_text, job.problem)
    method = job.method
    values: dict[str, Any] = {
        "seed": job.seed,
        "evaluations": job.evaluations,
        "seconds": job.seconds,
    }
    values |= method.parameters
    if not method.is_own and method.front:
        return front(line, solver=method.name, **method.front, **values)
    if not method.is_own:
        return solve(line, method.name, **values)
    pair = Objectives(line, *method.front.values()) if method.front else None
    function = None if method.command else load_function(method)
    loaded()
    search = Search(method.name)
    search.use_wall_clock(job.timeout)
    if function:
        values = with_objectives(function, values, pair) if pair else values
        answer = call_function(function, line, values)
    else:
        answer = call_command(method.command or [], method.folder, job.line_text, values)
    if pair:
        return checked_front(pair, read_front(pair, answer, search), search)
    return checked_result(line, read_answer(line, answer, search), search, method.parameters)
