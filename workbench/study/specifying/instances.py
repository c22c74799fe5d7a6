"""A study's `[instances]`: from a recipe, from files, or from benchmark graphs."""

import csv
import glob
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from workbench.errors import InputError, listing, naming, refuse_unknown
from workbench.files import generate, read
from workbench.files.benchmarks.datasets import find_graph, installed, set_members
from workbench.files.generating import recipe_options
from workbench.files.reading import read_options
from workbench.files.sheets.text import decode, read_bytes
from workbench.lines import Line, line_to_data, lower_bound
from workbench.lines.quantities import whole_number
from workbench.problems import DEFAULT_PROBLEM, line_fields, problem_named
from workbench.study.specifying.grids import (
    canonical,
    digest,
    grid,
    grid_size,
    seed_of,
    varying_keys,
)
from workbench.study.specifying.problems import Problem, problem_of
from workbench.study.specifying.references import References
from workbench.study.specifying.specification import Specification
from workbench.study.specifying.toml_text import parse_value

_SOURCES = ("files", "graphs", "set", "rows")
_NOT_FACTORS = (*_SOURCES, "count", "reference")
_FRESH_A_COMBINATION = 10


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
        references = References(group, study.folder) if "reference" in group else None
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


def _held_out(study: Specification, instances: list[Instance]) -> list[Instance]:
    assert study.confirmation
    graphs = graphs_of([item.origin for item in instances], [item.text for item in instances])
    drawn = sorted(set(graphs), key=lambda graph: digest(study.head.seed, graph))
    count = study.confirmation.count or max(1, len(drawn) // 3)
    if count >= len(drawn):
        raise InputError(
            f"[confirmation] would hold out {count} of the {len(drawn)} graphs, and leave none "
            "for the study; lower its count, or add instances"
        )
    return [item for item, graph in zip(instances, graphs, strict=True) if graph in drawn[:count]]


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
    if len(given := [key for key in _SOURCES if key in group]) > 1:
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
        rows = [row for name in names for row in _rows(folder / name)]
    elif kind == "set":
        rows = [(graph, {}) for name in names for graph in set_members(name, available)]
    else:
        rows = [(name, {}) for name in names]
    return [_Source(graph, find_graph(graph, available), fields) for graph, fields in rows]


def _files(patterns: list[str], folder: Path) -> list[_Source]:
    found: dict[str, Path] = {}
    for pattern in patterns:
        names = sorted(glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True))
        if not (names := [name for name in names if (folder / name).is_file()]):
            raise InputError(f"no file matches '{pattern}' in {folder}")
        found |= {Path(name).as_posix(): folder / name for name in names}
    stems = Counter(path.stem for path in found.values())
    return [_Source(p.stem if stems[p.stem] == 1 else name, p, {}) for name, p in found.items()]


def _rows(path: Path) -> list[tuple[str, dict[str, Any]]]:
    """Read a CSV file with a `graph` column; columns named like fields of a line set those."""
    with naming(path):
        rows = list(csv.DictReader(decode(read_bytes(path)).splitlines()))
        if not rows or "graph" not in rows[0]:
            raise InputError("needs a 'graph' column, commas between columns, and at least one row")
    return [
        (row["graph"], {key: parse_value(row[key]) for key in line_fields() if row.get(key)})
        for row in rows
    ]
