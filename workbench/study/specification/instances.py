"""A study's `[instances]`: from a recipe, from files, or from benchmark graphs."""

import glob
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from workbench.errors import InputError, listing, naming, refuse_unknown
from workbench.files import generate, read
from workbench.files.benchmarks.datasets import find_graph, graph_name, installed, set_members
from workbench.files.generating import recipe_options
from workbench.files.reading import read_options
from workbench.lines import Line, line_to_data, lower_bound
from workbench.lines.quantities import whole_number
from workbench.problems import DEFAULT_PROBLEM, problem_named
from workbench.study.specification.grids import (
    canonical,
    digest,
    grid,
    grid_size,
    seed_of,
    varying_keys,
)
from workbench.study.specification.problems import Problem, problem_of
from workbench.study.specification.references import References, RowValues
from workbench.study.specification.rows import is_named, read_rows
from workbench.study.specification.study_file import Specification

_SOURCES = ("files", "graphs", "set", "rows")
_NOT_FACTORS = (*_SOURCES, "count", "reference")
_FRESH_A_COMBINATION = 10
_VALUES = {"best_known", "printed"}


class Instance(NamedTuple):
    """`origin` is the graph, file or draw; several instances can share one."""

    name: str
    origin: str
    factors: dict[str, Any]
    problem: Problem
    tasks: int
    text: str
    digest: str
    #: The best-known value, and where it is from, if the study gives one.
    reference: tuple[float, str] | None


class _Source(NamedTuple):
    origin: str
    path: Path
    fields: dict[str, Any]
    #: The columns of a named benchmark's row.
    cells: Mapping[str, str] = {}


def count_instances(study: Specification) -> int:
    """Count the instances without making any."""
    return sum(
        grid_size(_options(group)) * _count(group) * max(1, len(_sources(group, study.folder)))
        for group in study.groups("instances")
    )


def build_instances(study: Specification) -> tuple[list[Instance], list[Instance]]:
    """Generate or read the instances, in design order, and those kept for the confirmation."""
    groups = study.groups("instances")
    factors = varying_keys([_options(group) for group in groups])
    generated: list[Instance] = []
    instances = []
    read_in = []
    for group in groups:
        sources = _sources(group, study.folder)
        references = _references(group, sources, study.folder)
        copies = [str(copy) for copy in range(1, _count(group) + 1)]
        own = list(_instances(group, sources, copies, factors, study, references))
        if references:
            references.warn_of_gaps()
        instances += own
        if sources:
            read_in += own
        elif study.confirmation:
            count = study.confirmation.count or _FRESH_A_COMBINATION
            copies = [f"fresh{copy}" for copy in range(1, count + 1)]
            generated += _instances(group, [], copies, factors, study, None)
    if twice := [name for name, n in Counter(item.name for item in instances).items() if n > 1]:
        raise InputError(f"[instances] holds the same instance twice: {listing(twice, 3)}")
    held_out = _held_out(study, read_in) if study.confirmation and read_in else []
    names = {item.name for item in held_out}
    return [item for item in instances if item.name not in names], generated + held_out


def _references(group: dict[str, Any], sources: list[_Source], folder: Path) -> References | None:
    """A named benchmark brings its best known values, unless the study changes its lines."""
    column = group.get("reference")
    if sources and all(source.cells for source in sources):
        stated = {source.fields.get("problem", DEFAULT_PROBLEM) for source in sources}
        changes = {k for k, v in _options(group).items() if k != "problem" or stated != {str(v)}}
        if column is None and not changes and "best_known" in sources[0].cells:
            column = "best_known"
        if isinstance(column, str) and not Path(column).suffix:
            refuse_unknown("reference of these rows:", [column], _VALUES & sources[0].cells.keys())
            rows = [(source.origin, source.fields, source.cells[column]) for source in sources]
            return RowValues(rows, f"the {column.replace('_', ' ')} values of {group['rows']}")
    return None if column is None else References(group, folder)


def graphs_of(origins: Sequence[str], texts: Sequence[str]) -> list[str]:
    """Name each instance's graph. Instances of one origin, or with the same tasks, share one.

    They are then no independent evidence, whatever their cycle times, wages or file names.
    """
    by_origin: dict[str, str] = {}
    by_tasks: dict[str, str] = {}
    for origin, text in zip(origins, texts, strict=True):
        tasks = [
            (task["predecessors"], task.get("time", task.get("times", [None])[0]))
            for task in json.loads(text)["tasks"]
        ]
        signature = digest(tasks)
        by_origin.setdefault(origin, by_tasks.get(signature, origin))
        by_tasks.setdefault(signature, by_origin[origin])
    return [by_origin[origin] for origin in origins]


def units_of(study: Specification, instances: Sequence[Instance]) -> list[str]:
    """Name each instance's independent unit, as `[report] independent` defines it."""
    if study.report.independent == "instance":
        return [item.name for item in instances]
    return graphs_of([item.origin for item in instances], [item.text for item in instances])


def _held_out(study: Specification, instances: list[Instance]) -> list[Instance]:
    assert study.confirmation
    units = units_of(study, instances)
    drawn = sorted(set(units), key=lambda unit: digest(study.head.seed, unit))
    count = study.confirmation.count or max(1, len(drawn) // 3)
    if count >= len(drawn):
        raise InputError(
            f"[confirmation] would hold out {count} of the {len(drawn)} "
            f"{study.report.independent}s, and leave none for the study; lower its count, or add "
            "instances"
        )
    held = set(drawn[:count])
    return [item for item, unit in zip(instances, units, strict=True) if unit in held]


def _instances(
    group: dict[str, Any],
    sources: list[_Source],
    copies: list[str],
    factors: list[str],
    study: Specification,
    references: References | None,
) -> Iterator[Instance]:
    for options in grid(_options(group)):
        levels = {key: options.get(key) for key in factors}
        for origin, shown, line in _lines(options, sources, copies, study):
            with naming(origin):
                lower_bound(line)  # Refuses a line without a cycle time.
            shown |= {key: level for key, level in levels.items() if level is not None}
            in_origin = ("tasks", "order_strength")
            name = " ".join([origin, *(f"{k}={v}" for k, v in shown.items() if k not in in_origin)])
            reference = None
            if references and (value := references.value_for(name, origin, line)) is not None:
                reference = value, references.source
            text = canonical(line_to_data(line))
            size = len(line.graph)
            problem = problem_of(type(line))
            yield Instance(name, origin, levels, problem, size, text, digest(text), reference)


def _options(group: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in group.items() if key not in _NOT_FACTORS}


def _count(group: dict[str, Any]) -> int:
    return whole_number(group.get("count", 1), "[instances] count", 10**9)


def _lines(
    options: dict[str, Any], sources: list[_Source], copies: list[str], study: Specification
) -> Iterator[tuple[str, dict[str, Any], Line]]:
    """Yield origin, distinguishing fields and line.

    A draw's seed leaves out options such as the cycle time, so their levels meet the same tasks.
    """
    seed = study.head.seed
    kind = None
    if "problem" in options:
        kind = problem_named(options["problem"], [study.folder])
        options = options | {"problem": kind}
    if sources:
        refuse_unknown("[instances] key", options, ["problem", *read_options(kind), *_NOT_FACTORS])
    else:
        problem = kind or problem_named(DEFAULT_PROBLEM)
        valid = ["problem", "tasks", "order_strength", *recipe_options(problem), *_NOT_FACTORS]
        refuse_unknown("[instances] key", options, valid)
        if "tasks" not in options:
            raise InputError(f"[instances] needs 'tasks', or one of {listing(_SOURCES)}")
        shape = {"problem": problem, "order_strength": 0.5, **options}
        for copy in copies:
            origin = f"n{shape['tasks']}-os{shape['order_strength']}-{copy}"
            yield origin, {}, generate(**shape, seed=seed_of(seed, origin))
    for source in sources:
        for copy in copies:
            origin = source.origin + (f"-{copy}" if copy != "1" else "")
            fields = {"seed": seed_of(seed, origin), **source.fields, **options}
            shown: dict[str, Any] = {
                k: fields[k] for k in ("cycle_time", "stations") if k in source.fields
            }
            yield origin, shown, read(source.path, **fields)


def _sources(group: dict[str, Any], folder: Path) -> list[_Source]:
    given = [key for key in _SOURCES if key in group]
    if given == ["graphs", "rows"]:
        return _on_graphs(group, folder)
    if len(given) > 1:
        raise InputError(f"[instances] takes only one of {listing(given)}")
    if not given:
        return []
    kind = given[0]
    value = group[given[0]]
    names = value if isinstance(value, list) else [value]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"[instances] {kind} must be text, or a list of texts")
    if kind == "files":
        return _files(names, folder)
    available = installed()
    if kind == "rows":
        return [
            _Source(
                graph, find_graph(graph, available), fields, cells if is_named(name, folder) else {}
            )
            for name in names
            for graph, fields, cells in read_rows(name, folder)
        ]
    if kind == "set":
        names = [graph for name in names for graph in set_members(name, available)]
    return [_Source(graph, find_graph(graph, available), {}) for graph in names]


def _on_graphs(group: dict[str, Any], folder: Path) -> list[_Source]:
    """Keep the rows of some graphs."""
    rows = _sources({"rows": group["rows"]}, folder)
    given = group["graphs"] if isinstance(group["graphs"], list) else [group["graphs"]]
    wanted = [graph_name(str(name)) for name in given]
    refuse_unknown("graph of these rows:", wanted, (graph_name(row.origin) for row in rows))
    return [row for row in rows if graph_name(row.origin) in wanted]


def _files(patterns: list[str], folder: Path) -> list[_Source]:
    found: dict[str, Path] = {}
    for pattern in patterns:
        names = sorted(glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True))
        if not (names := [name for name in names if (folder / name).is_file()]):
            raise InputError(f"no file matches '{pattern}' in {folder}")
        found |= {Path(name).as_posix(): folder / name for name in names}
    stems = Counter(path.stem for path in found.values())
    return [_Source(p.stem if stems[p.stem] == 1 else name, p, {}) for name, p in found.items()]
