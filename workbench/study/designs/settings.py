"""A study's `[solver]` and `[budget]`, expanded into the settings that it compares."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from workbench.errors import InputError, unknown
from workbench.search.lookup import parameters_of
from workbench.study.identity.package_code import Parts
from workbench.study.identity.solver_code import code_of
from workbench.study.specification.cell_code import PREFIX, CellCode
from workbench.study.specification.conditions import Conditions, read_conditions
from workbench.study.specification.grids import canonical, digest, grid, grid_size, varying_keys
from workbench.study.specification.methods import (
    Method,
    can_do_without,
    check_own_solver,
    declared_defaults,
    split_command,
)
from workbench.study.specification.problems import Problem
from workbench.study.specification.ranges import Range, is_range, range_of
from workbench.study.specification.study_file import Budget, Specification
from workbench.study.store.database import RESULT_COLUMNS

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


def count_grid(study: Specification) -> int:
    """Count the settings of the whole grid without making any, and without conditional levels."""
    conditional = study.table("conditions")
    sizes = [(table, grid_size(table)) for table in _tables(study)]
    return sum(
        size // grid_size({key: table[key] for key in conditional if key in table})
        for table, size in sizes
    )


class SettingMaker:
    """Checks the solvers, and makes their settings. `taken` names the instances' factors."""

    def __init__(
        self, study: Specification, problems: list[Problem], taken: list[str], takes_ranges: bool
    ) -> None:
        self.study = study
        self._problems = problems
        self._groups = study.groups("solver")
        self._tables = list(_tables(study))
        #: The range of each key that has one.
        self.ranges = self._find_ranges() if takes_ranges else {}
        # A range is a factor, as a list is.
        as_lists: list[dict[str, Any]] = [
            table | {key: [] for key in self.ranges} for table in self._tables
        ]
        labels = [group.get("label") for group in self._groups]
        #: The column in the results of each key that is a factor.
        self.columns = _factor_columns(as_lists, labels, [*taken, *RESULT_COLUMNS])
        self._conditions = read_conditions(study.table("conditions"), self._tables)
        #: The conditions among the factors, by their columns and levels in the results.
        self.conditions = Conditions()
        for key in (key for key in self._conditions if key in self.columns):
            parents = [item for item in self._conditions[key].items() if item[0] in self.columns]
            shown = {self.columns[parent]: list(map(_level, own)) for parent, own in parents}
            self.conditions[self.columns[key]] = shown
        self._cells: dict[str, CellCode] = {}
        self._sources: dict[tuple[int, str], tuple[dict[str, Parts], dict[str, str]]] = {}

    @property
    def dimensions(self) -> dict[str, Range | list[Any]]:
        """What varies in the one [solver] table of a design that is no whole grid."""
        if len(self._tables) > 1:
            raise InputError(
                f'design = "{self.study.head.design}" takes one [solver] table; calibrate each '
                "solver in a study of its own"
            )
        found = {
            key: self.ranges.get(key, given)
            for key, given in self._tables[0].items()
            if key in self.ranges or (isinstance(given, list) and len(given) > 1)
        }
        if not found:
            raise InputError(
                f'design = "{self.study.head.design}" needs lists or ranges in [solver]'
            )
        return found

    @property
    def lists(self) -> dict[str, list[Any]]:
        """Those of `dimensions` that have levels."""
        return {key: given for key, given in self.dimensions.items() if isinstance(given, list)}

    def whole_grid(self) -> list[Setting]:
        """Settings that differ only in what does not matter are made once."""
        distinct: dict[tuple[int, str], dict[str, Any]] = {}
        for number, table in enumerate(self._tables):
            for values in grid(table):
                distinct.setdefault((number, self.what_matters(values)), values)
        return [self._make(number, values) for (number, _), values in distinct.items()]

    def what_matters(self, values: dict[str, Any]) -> str:
        """Return a text that is the same for values that make the same setting."""
        return canonical(values | dict.fromkeys(self._conditions.inactive(values)))

    def with_values(self, values: dict[str, Any]) -> Setting:
        """Make a setting of the first solver from a value for each of `dimensions`."""
        return self._make(0, self.completed(values))

    def completed(self, values: dict[str, Any]) -> dict[str, Any]:
        """Add the first solver's fixed values."""
        return next(grid(self._tables[0])) | values

    def with_levels(self, levels: dict[str, Any]) -> Setting:
        """The same from levels as the results show them."""
        return self.with_values(self.values_of(levels))

    def values_of(self, levels: dict[str, Any]) -> dict[str, Any]:
        values = {}
        for key, given in self.dimensions.items():
            level = levels.get(self.columns[key])
            if isinstance(given, Range):
                values[key] = given.at(0) if level is None else level
            else:
                shown = [_label(self._groups[0], v) if key == "name" else _level(v) for v in given]
                values[key] = given[shown.index(level) if level in shown else 0]
        return values

    def _make(self, number: int, values: dict[str, Any]) -> Setting:
        group = self._groups[number]
        name = str(values["name"])
        command = split_command(group["command"]) if "command" in group else None
        parameters = {k: v for k, v in values.items() if k != "name" and "." not in k}
        limits = {k.removeprefix("budget."): v for k, v in values.items() if "." in k}
        if name.startswith(PREFIX) and name not in self._cells:
            self._cells[name] = CellCode.of(self.study.object_named(name))
        folder = str(self.study.folder)
        cell = self._cells.get(name)
        front = _front_arguments(self.study)
        method = Method(name, parameters, command, folder, group.get("version"), cell, front)
        if (number, name) not in self._sources:
            self._sources[number, name] = _source(method, self._problems)
        code, code_digests = self._sources[number, name]
        inactive = self._conditions.inactive(values)
        method = self._without(method, inactive, self._tables[number])
        identities = {problem.name: _identity(method, problem) for problem in self._problems}
        shown = values | {"name": _label(group, name)} | dict.fromkeys(inactive)
        kind = self._problems[0].kind
        return Setting(
            factors={column: _level(shown.get(key)) for key, column in self.columns.items()},
            method=method,
            budget=_budget(limits),
            identities=identities,
            code=code,
            code_digests=code_digests,
            uses_all_cores=not method.is_own and method.entry(kind).uses_all_cores,
            varied={key: column for key, column in self.columns.items() if key in parameters},
        )

    def _without(self, method: Method, inactive: list[str], table: dict[str, Any]) -> Method:
        """Leave out what does not matter. A solver that needs a value always gets the same one."""
        parameters = dict(method.parameters)
        for key in inactive:
            usual = self.ranges[key].at(0) if key in self.ranges else next(grid(table))[key]
            parameters[key] = usual
            if can_do_without(method, key):
                del parameters[key]
        return method._replace(parameters=parameters)

    def refuse_ranges(self, also_of_own_solvers: bool) -> None:
        """Where a design takes no ranges, such a table may be a value of a user's solver."""
        for key, _, is_own in self._stated_ranges():
            if also_of_own_solvers or not is_own:
                raise InputError(
                    f'{key} is a range, which needs design = "response-surface" or "tune"; '
                    f'for "{self.study.head.design}", list its levels'
                )

    def _stated_ranges(self) -> Iterator[tuple[str, dict[str, Any], bool]]:
        """Yield the key of each range, its table, and whether the solver is the user's."""
        for group, table in zip(self._groups, self._tables, strict=True):
            is_own = "command" in group or ":" in str(table["name"])
            yield from ((key, table, is_own) for key, given in table.items() if is_range(given))

    def _find_ranges(self) -> dict[str, Range]:
        return {
            key: range_of(key, table[key], not is_own and self._takes_decimals(table, key))
            for key, table, is_own in self._stated_ranges()
        }

    def _takes_decimals(self, table: dict[str, Any], key: str) -> bool:
        name = str(next(grid(table))["name"])
        method = Method(name, {}, None, "", front=_front_arguments(self.study))
        solver = method.entry(self._problems[0].kind)
        try:
            parameters_of(solver, {key: float(table[key]["min"]) + 0.5})
        except (InputError, KeyError, TypeError, ValueError):
            return False
        return True


def with_defaults(
    setting: Setting, problems: list[Problem], conditions: Conditions
) -> Setting | None:
    """Leave the varied parameters to the solver; None if there are none, or it has no defaults."""
    if not setting.varied or setting.method.command:
        return None
    given = setting.method.parameters
    method = setting.method._replace(
        parameters={name: value for name, value in given.items() if name not in setting.varied}
    )
    if method.is_own:
        try:
            check_own_solver(method)
        except InputError:
            return None
        defaults = declared_defaults(method)
    else:
        solver = method.entry(problems[0].kind)
        defaults = parameters_of(solver, method.parameters).model_dump()
    levels = {column: _level(defaults.get(name)) for name, column in setting.varied.items()}
    levels |= dict.fromkeys(conditions.inactive(levels))
    identities = {problem.name: _identity(method, problem) for problem in problems}
    return setting._replace(factors=setting.factors | levels, method=method, identities=identities)


def _front_arguments(study: Specification) -> dict[str, Any] | None:
    if (names := study.head.objectives) is None:
        return None
    return {"objectives": names, "cv": study.report.cv if "reliability" in names else None}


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
    name = name.removeprefix(PREFIX)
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
    aim = [method.front] if method.front else []
    if method.is_own:
        return digest(method.name, method.parameters, *aim)
    if "objectives" in method.parameters:
        raise InputError("objectives hold for all solvers; move that line above the first table")
    solver = method.entry(problem.kind)
    # Stating a default does not make a run a different one.
    parameters = parameters_of(solver, method.parameters).model_dump(exclude_defaults=True)
    return digest(method.name, parameters, *aim)
