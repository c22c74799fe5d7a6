"""What a problem says of itself as plain data: its solvers, and how its files are laid out."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple


class Solver(NamedTuple):
    """`module` has `solve(line, parameters, search)`, and perhaps a `Parameters` class."""

    name: str
    module: str
    summary: str
    uses_all_cores: bool = False


#: These work through a problem's decoder alone.
GENERAL_SEARCHES = (
    Solver("ga", "workbench.search.general.ga", "genetic algorithm on orders of tasks"),
    Solver("annealing", "workbench.search.general.annealing", "annealing on orders of tasks"),
)
GENERAL_SOLVERS = (
    Solver("auto", "workbench.search.general.restarts", "annealing, again and again"),
    *GENERAL_SEARCHES,
)
#: These take any problem, and two objectives.
FRONT_SOLVERS = (
    Solver("auto", "workbench.fronts.auto", "the ε-constraint method, which proves", True),
    Solver("nsga2", "workbench.fronts.nsga2", "NSGA-II on the problem's decoder"),
)


class Layout(NamedTuple):
    """How a problem's fields stand in files. Each of its task fields is a column of that name."""

    #: With several time columns, what each is for.
    time_columns: Literal["one", "model", "crew"] = "one"
    #: The field that a second table, of workers with salaries and skills, fills.
    worker_table: str | None = None
    #: What makes a table this problem's where none is named.
    implied_by: Literal["max_workers", "worker table", "model columns"] | None = None
    #: The options that derive missing fields from task times, and their values, the usual first.
    conventions: Mapping[str, tuple[str, ...]] = {}
    #: The field that each further section of an `.alb` file fills. A field of the line gets the
    #: section's rows. For a field of a task, each row begins with the task's number.
    alb_sections: Mapping[str, str] = {}


class Conventions(NamedTuple):
    """How to fill in what a source lacks. They apply to benchmark graphs, or when asked for."""

    chosen: Mapping[str, Any]
    is_benchmark: bool
    apply: bool
    seed: int
