"""A study's `[solver]` and `[budget]`, expanded into the settings that it compares."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from workbench.errors import InputError, unknown
from workbench.search.lookup import find_solver, parameters_of
from workbench.study.identity.package_code import Parts
from workbench.study.identity.solver_code import code_of
from workbench.study.running.own_solvers import Method, check_own_solver, split_command
from workbench.study.specifying.grids import digest, grid, grid_size, varying_keys
from workbench.study.specifying.problems import Problem
from workbench.study.specifying.specification import Budget, Specification
from workbench.study.storing.store import RESULT_COLUMNS

_NOT_PARAMETERS = ("name", "command", "label", "version", "budget")


class Setting(NamedTuple):
    """One solver with one value for each parameter, and its budget."""

    factors: dict[str, Any]
    method: Method
    budget: Budget
    #: By problem: what identifies the solver and its parameters.
    identities: dict[str, str]
    #: By problem: the parts of the solver's code, and one hash of them.
    code: dict[str, Parts]
    code_digests: dict[str, str]
    uses_all_cores: bool
    #: The column in the results of each parameter that the study varies.
    varied: dict[str, str]

    def makes_the_runs_of(self, other: "Setting") -> bool:
        own = self.identities, self.code_digests, self.budget
        return own == (other.identities, other.code_digests, other.budget)


def count_settings(study: Specification) -> int:
    """Count the settings without making any."""
    return sum(grid_size(table) for table in _tables(study))


def build_settings(
    study: Specification, problems: list[Problem], taken: list[str]
) -> list[Setting]:
    """Check and expand the solvers. `taken` are the names of the instances' factors."""
    tables = list(_tables(study))
    labels = [group.get("label") for group in study.groups("solver")]
    columns = _factor_columns(tables, labels, [*taken, *RESULT_COLUMNS])
    settings = []
    for group, table in zip(study.groups("solver"), tables, strict=True):
        command = split_command(group["command"]) if "command" in group else None
        sources: dict[str, tuple[dict[str, Parts], dict[str, str]]] = {}
        for values in grid(table):
            name = str(values["name"])
            parameters = {k: v for k, v in values.items() if k != "name" and "." not in k}
            limits = {k.removeprefix("budget."): v for k, v in values.items() if "." in k}
            method = Method(name, parameters, command, str(study.folder), group.get("version"))
            identities = {problem.name: _identity(method, problem) for problem in problems}
            if name not in sources:
                sources[name] = _source(method, problems)
            values["name"] = _label(group, name)
            factors = {column: _level(values.get(key)) for key, column in columns.items()}
            parallel = not method.is_own and find_solver(problems[0].kind, name).uses_all_cores
            budget = _budget(limits)
            varied = {key: column for key, column in columns.items() if key in parameters}
            settings.append(
                Setting(factors, method, budget, identities, *sources[name], parallel, varied)
            )
    return settings


def with_defaults(setting: Setting, problems: list[Problem]) -> Setting | None:
    """Leave the varied parameters to the solver; None if there are none, or it has no defaults."""
    if not setting.varied or setting.method.command:
        return None
    given = setting.method.parameters
    method = setting.method._replace(
        parameters={name: value for name, value in given.items() if name not in setting.varied}
    )
    defaults = {}
    if method.is_own:
        try:
            check_own_solver(method)
        except InputError:
            return None
    else:
        solver = find_solver(problems[0].kind, method.name)
        defaults = parameters_of(solver, method.parameters).model_dump()
    levels = {column: defaults.get(name) for name, column in setting.varied.items()}
    identities = {problem.name: _identity(method, problem) for problem in problems}
    return setting._replace(factors=setting.factors | levels, method=method, identities=identities)


def _tables(study: Specification) -> Iterator[dict[str, Any]]:
    """Yield each solver's name, parameters and budget as one flat table."""
    for group in study.groups("solver"):
        if "name" not in group and "command" not in group:
            if near := [key for key in group if key.lower()[:3] in ("nam", "nme", "com")]:
                raise unknown("[solver] key", near[0], _NOT_PARAMETERS)
            raise InputError("[solver] needs a 'name' or a 'command'")
        shared = next(iter(study.groups("budget")), {})
        if not isinstance(budget := group.get("budget", shared), dict):
            raise InputError("a solver's own budget must be a table, as in budget = {seconds = 5}")
        budget = {key: shared[key] for key in ["timeout"] if key in shared} | budget
        yield {
            "name": group.get("name", group.get("label", "command")),
            **{key: value for key, value in group.items() if key not in _NOT_PARAMETERS},
            **{f"budget.{key}": value for key, value in budget.items()},
        }


def _factor_columns(
    tables: list[dict[str, Any]], labels: list[str | None], taken: list[str]
) -> dict[str, str]:
    """Map each key that is a factor to its column in the results."""
    keys = ["name"] if len(tables) > 1 else []
    # A value that merely goes with one solver is no factor; one that tells two of a name apart is.
    for label, table in zip(labels, tables, strict=True):
        pairs = zip(labels, tables, strict=True)
        keys += varying_keys(
            [t for other, t in pairs if (other, t["name"]) == (label, table["name"])]
        )
    columns = {}
    for key in keys:
        column = "solver" if key == "name" else key.removeprefix("budget.")
        prefix = "budget_" if "." in key else "solver_"
        columns[key] = prefix + column if column in taken else column
    return columns


def _label(group: dict[str, Any], name: str) -> str:
    if "label" in group and isinstance(group.get("name"), list):
        return f"{group['label']} {name}"
    return str(group.get("label", name))


def _level(value: Any) -> Any:
    return str(value) if isinstance(value, list | dict) else value


def _budget(limits: dict[str, Any]) -> Budget:
    for pair in (("evaluations", "evaluations_per_task"), ("seconds", "milliseconds_per_task")):
        if all(key in limits for key in pair):
            raise InputError(f"[budget] takes either {pair[0]} or {pair[1]}, not both")
    return Budget.parse(limits, "[budget] key")


def _source(method: Method, problems: list[Problem]) -> tuple[dict[str, Parts], dict[str, str]]:
    if method.is_own:
        check_own_solver(method)
    code = {problem.name: code_of(method, problem) for problem in problems}
    return code, {problem: digest(parts) for problem, parts in code.items()}


def _identity(method: Method, problem: Problem) -> str:
    if method.is_own:
        return digest(method.name, method.parameters)
    solver = find_solver(problem.kind, method.name)
    # Stating a default does not make a run a different one.
    parameters = parameters_of(solver, method.parameters).model_dump(exclude_defaults=True)
    return digest(method.name, parameters)
