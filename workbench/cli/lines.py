"""`solve`, `show` and `generate`."""

import sys
from argparse import Namespace
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

from workbench import files, solvers
from workbench.cli.output import print_json
from workbench.errors import InputError, naming, refuse_unknown
from workbench.files.reading import Reading, read_options, understand
from workbench.files.writing import line_text, refuse_balance_ending
from workbench.lines import Assignment, Balance, Line, bound_details, lower_bound
from workbench.lines.members import call
from workbench.markup import facts_text
from workbench.markup import show as shown
from workbench.problems import problem_named
from workbench.search.lookup import find_solver, parameters_of
from workbench.study.specification.toml_text import parse_overrides

_FIELD_FLAGS = ("cycle_time", "stations", "max_workers")
_SOURCE_FLAGS = (
    "demand",
    "available_time",
    "columns",
    "arcs",
    "workers",
    "sheet",
    "encoding",
    "decimal",
)


def solve(options: Namespace) -> None:
    line, parameters = line_and_parameters(options)
    if ":" not in options.solver:
        parameters_of(find_solver(type(line), options.solver), parameters)
    # What can be refused is refused before the search, so that no result is lost to a typo.
    with naming(options.file):
        lower_bound(line)
    if options.out:
        refuse_balance_ending(options.out)
    refuse_outputs(options)
    budget = {"seconds": options.seconds, "evaluations": options.evaluations}
    # What a user's solver prints must not spoil the JSON.
    with redirect_stdout(sys.stderr if options.json else sys.stdout):
        result = solvers.solve(line, options.solver, seed=options.seed, **budget, **parameters)
    if options.json:
        print_json(result.to_dict())
    else:
        print(describe(result), flush=True)
    if result.interrupted:
        print("interrupted; this is the best balance so far", file=sys.stderr)
    if result.balance is None:
        return
    if options.out:
        files.write(result, options.out)
    draw(result, options.plot)


def line_and_parameters(options: Namespace) -> tuple[Line, dict[str, Any]]:
    """Read the line of a command in which --set is also for a solver's parameters."""
    settings = parse_overrides(options.set)
    own_flags = {"seed", "seconds", "evaluations", "solver", "problem"}
    own_flags |= {"objectives"} & vars(options).keys()
    if flags := sorted(own_flags & settings.keys()):
        raise InputError(f"give {flags[0]} as --{flags[0]}, not through --set")
    of_the_line = _line_options(options)
    parameters = {key: value for key, value in settings.items() if key not in of_the_line}
    return _read(options, {k: v for k, v in settings.items() if k in of_the_line}).line, parameters


def refuse_outputs(options: Namespace) -> None:
    """Raise if --plot has a wrong ending, or if --out is one of the inputs."""
    refuse_figure_ending(options.plot)
    names = (options.file, options.arcs, options.workers, getattr(options, "balance", None))
    sources = [Path(name) for name in names if name and Path(name).exists()]
    if options.out and options.out.exists() and any(map(options.out.samefile, sources)):
        raise InputError(f"--out would replace the input {options.out}; choose another name")


def refuse_figure_ending(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: a figure's file must end in .png, .pdf or .svg")


def draw(subject: Any, path: Path | None) -> None:
    if path:
        import matplotlib

        matplotlib.use("agg")
        from workbench import plots

        plots.save(plots.plot(subject), path)


def read_line(options: Namespace) -> Reading:
    """Read the line of a command in which --set is for the line alone."""
    settings = parse_overrides(options.set)
    refuse_unknown("option", settings, _line_options(options))
    return _read(options, settings)


def show(options: Namespace) -> None:
    line, kind, columns, unit = read_line(options)
    about: dict[str, Any] = {"time_unit": unit} if unit else {}
    if options.demand:
        about["takt_time"] = line.takt_time
    bounds = {}
    with suppress(InputError):  # Without a cycle time there are none.
        bounds = bound_details(line)
    about = call(line, "summary") | about
    if options.json:
        print_json({**about, "format": kind, "columns": columns, "bounds": bounds})
        return
    facts = {"format": kind, **{f"{role} column": name for role, name in columns.items()}}
    facts |= {name.replace("_", " "): value for name, value in about.items()}
    print(facts_text(facts | {f"bound ({name})": value for name, value in bounds.items()}))


def generate(options: Namespace) -> None:
    given = _flags(options, _FIELD_FLAGS) | parse_overrides(options.set)
    shape = {
        name: getattr(options, name) for name in ("problem", "tasks", "order_strength", "seed")
    }
    line = files.generate(**(shape | given))
    if options.out:
        files.write(line, options.out)
        strength = f"order strength {line.graph.order_strength:.3f}"
        print(f"{options.out}: {len(line.graph)} tasks, {strength}", file=sys.stderr)
    else:
        print(line_text(line), end="")


def _line_options(options: Namespace) -> list[str]:
    return read_options(problem_named(options.problem) if options.problem else None)


def _flags(options: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _read(options: Namespace, settings: dict[str, Any]) -> Reading:
    given = _flags(options, (*_FIELD_FLAGS, *_SOURCE_FLAGS))
    return understand(options.file, options.problem, **(given | settings))


def describe(result: solvers.Result) -> str:
    rows = [repr(result), ""]
    balance = result.balance or Balance(())
    stations = balance.by_station()
    for station in range(1, balance.stations + 1):
        items = stations.get(station, [])
        if not items:
            rows.append(f"station {station}: idle")
        for worker in sorted({item.worker for item in items}):
            own = [item for item in items if item.worker == worker]
            name = f"station {station}"
            if balance.names_its_workers:
                name += f", {call(result.line, 'worker_name', worker)}"
            rows.append(f"{name}: {', '.join(map(_assignment_text, own))}")
    return "\n".join(rows).rstrip()


def _assignment_text(item: Assignment) -> str:
    helper = " +helper" if item.helper else ""
    own_fields = "".join(f" {value}" for value in item[len(Assignment._fields) :])
    return f"{item.task}{helper}{own_fields} @{shown(item.start)}"
