"""A study's `[instances]`: from a recipe, from files, or from benchmark graphs."""

import json
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, cast

from workbench.advice import with_keywords
from workbench.errors import InputError, InputWarning, listing, naming, refuse_unknown
from workbench.files import generate, read
from workbench.files.generating import recipe_options
from workbench.files.reading import parse_json, read_options
from workbench.files.sheets.text import decode, read_bytes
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
from workbench.study.specification.references import (
    References,
    TableValues,
    references_of,
)
from workbench.study.specification.sources import SOURCES, Source, sources_of
from workbench.study.specification.study_file import Specification

_NOT_FACTORS = (*SOURCES, "count", "reference", "factors")
_FRESH_A_COMBINATION = 10
_ProblemOf = Callable[[type[Line]], Problem]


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


def count_instances(study: Specification) -> int:
    """Count the instances without making any."""
    if index := _stored_index(study):
        return sum(not entry.get("fresh") for entry in index[1])
    return sum(
        grid_size(_options(group)) * _count(group) * max(1, len(sources_of(group, study)))
        for group in study.groups("instances")
    )


def build_instances(study: Specification) -> tuple[list[Instance], list[Instance]]:
    """Generate or read the instances, in design order, and those kept for the confirmation."""
    problems = cast(_ProblemOf, cache(problem_of))
    if index := _stored_index(study):
        return _stored_instances(*index, study, problems)
    groups = study.groups("instances")
    all_sources = [sources_of(group, study) for group in groups]
    factors = varying_keys([_options(group) for group in groups])
    factors += [name for sources in all_sources for own in sources[:1] for name in own.levels]
    generated: list[Instance] = []
    instances = []
    read_in = []
    for group, sources in zip(groups, all_sources, strict=True):
        references = references_of(group, _options(group), sources, study.folder)
        copies = [str(copy) for copy in range(1, _count(group) + 1)]
        with _advising_keys():
            own = list(_instances(group, sources, copies, factors, study, references, problems))
        if references:
            references.warn_of_gaps()
        if isinstance(references, TableValues) and (doubt := references.mismatch(as_listed(own))):
            warnings.warn(f"{doubt}. For now, the lowest value counts", InputWarning, stacklevel=2)
        instances += own
        if sources:
            read_in += own
        elif study.confirmation:
            count = study.confirmation.count or _FRESH_A_COMBINATION
            copies = [f"fresh{copy}" for copy in range(1, count + 1)]
            generated += _instances(group, [], copies, factors, study, None, problems)
    if twice := [name for name, n in Counter(item.name for item in instances).items() if n > 1]:
        raise InputError(f"[instances] holds the same instance twice: {listing(twice, 3)}")
    held_out = _held_out(study, read_in) if study.confirmation and read_in else []
    names = {item.name for item in held_out}
    return [item for item in instances if item.name not in names], generated + held_out


@contextmanager
def _advising_keys() -> Iterator[None]:
    """A line's errors advise the flags of `workbench solve`, which a study does not take."""
    try:
        yield
    except InputError as error:
        message = str(error.args[0])
        if with_keywords(message) == message:
            raise
        raise InputError(f"{with_keywords(message)} (in a study, under [instances])") from None


def as_listed(instances: Sequence[Instance]) -> list[tuple[str, str, dict[str, Any]]]:
    """Return what a table of values knows each instance by."""
    return [(item.name, item.origin, json.loads(item.text)) for item in instances]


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
    sources: list[Source],
    copies: list[str],
    factors: list[str],
    study: Specification,
    references: References | None,
    problems: _ProblemOf,
) -> Iterator[Instance]:
    for options in grid(_options(group)):
        for origin, shown, of_its_row, line in _lines(options, sources, copies, study):
            levels = {key: options.get(key, of_its_row.get(key)) for key in factors}
            with naming(origin):
                lower_bound(line)  # Refuses a line without a cycle time.
            shown |= {key: level for key, level in levels.items() if key in options}
            in_origin = ("tasks", "order_strength")
            name = " ".join([origin, *(f"{k}={v}" for k, v in shown.items() if k not in in_origin)])
            reference = None
            data = line_to_data(line)
            if references and (value := references.value_for(name, origin, data)) is not None:
                reference = value, references.source
            text = canonical(data)
            size = len(line.graph)
            problem = problems(type(line))
            yield Instance(name, origin, levels, problem, size, text, digest(text), reference)


def _options(group: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in group.items() if key not in _NOT_FACTORS}


def _count(group: dict[str, Any]) -> int:
    return whole_number(group.get("count", 1), "[instances] count", 10**9)


def _lines(
    options: dict[str, Any], sources: list[Source], copies: list[str], study: Specification
) -> Iterator[tuple[str, dict[str, Any], Mapping[str, Any], Line]]:
    """Yield origin, distinguishing fields, the levels of its row, and the line.

    A draw's seed leaves out options such as the cycle time, so their levels meet the same tasks.
    """
    seed = study.head.seed
    kind = None
    if "problem" in options:
        kind = problem_named(study.object_named(options["problem"]), [study.folder])
        options = options | {"problem": kind}
    if sources:
        given = sources[0].fields.get("problem")
        known = read_options(given if isinstance(given, type) else kind)
        _refuse_recipe_options([key for key in options if key not in known], kind)
        refuse_unknown("[instances] key", options, ["problem", *known, *_NOT_FACTORS])
    else:
        problem = kind or problem_named(DEFAULT_PROBLEM)
        valid = ["problem", "tasks", "order_strength", *recipe_options(problem), *_NOT_FACTORS]
        refuse_unknown("[instances] key", options, valid)
        if "tasks" not in options:
            raise InputError(f"[instances] needs 'tasks', or one of {listing(SOURCES[:4])}")
        shape = {"problem": problem, "order_strength": 0.5, **options}
        for copy in copies:
            origin = f"n{shape['tasks']}-os{shape['order_strength']}-{copy}"
            yield origin, {}, {}, generate(**shape, seed=seed_of(seed, origin))
    telling = _telling_fields(sources)
    for source in sources:
        for copy in copies:
            origin = source.origin + (f"-{copy}" if copy != "1" else "")
            fields = {"seed": seed_of(seed, origin), **source.fields, **options}
            shown = {key: fields[key] for key in telling if key in source.fields}
            yield origin, shown, source.levels, read(source.content, **fields)


def _refuse_recipe_options(keys: list[str], kind: type[Line] | None) -> None:
    of_the_recipe = ["tasks", "order_strength", *(recipe_options(kind) if kind else ())]
    if misplaced := [key for key in keys if key in of_the_recipe]:
        raise InputError(
            f"[instances] takes {listing(misplaced)} only where it generates lines, and here it "
            "reads them. Remove that from the study file, or override the whole table, as in "
            "instances={problem = '...', files = '...'}"
        )


def _telling_fields(sources: list[Source]) -> list[str]:
    """Return the fields of a row that go into its name: the usual two, if those are enough."""
    usual = ["cycle_time", "stations"]
    names = {(own.origin, *(str(own.fields.get(key)) for key in usual)) for own in sources}
    if len(names) == len(sources):
        return usual
    return list(dict.fromkeys([*usual, *(key for own in sources for key in own.fields)]))


def _stored_index(study: Specification) -> tuple[Path, list[dict[str, Any]]] | None:
    """Read the list of instances that a replication package has, and return it with its folder."""
    groups = study.groups("instances")
    if not any("stored" in group for group in groups):
        return None
    if len(groups) > 1 or len(groups[0]) > 1:
        raise InputError("[instances] stored holds finished instances, so it takes no other key")
    path = study.folder / str(groups[0]["stored"])
    with naming(path):
        index = parse_json(decode(read_bytes(path)))
        needed = {"name", "origin", "factors", "problem", "file"}
        if not isinstance(index, list) or not all(needed <= set(entry) for entry in index):
            raise InputError("this is no list of instances that `workbench export` wrote")
    return path.parent, index


def _stored_instances(
    folder: Path,
    index: list[dict[str, Any]],
    study: Specification,
    problems: _ProblemOf,
) -> tuple[list[Instance], list[Instance]]:
    kinds = cache(lambda name: problem_named(study.object_named(name), [study.folder]))
    instances: list[Instance] = []
    fresh: list[Instance] = []
    for entry in index:
        line = read(folder / entry["file"], kinds(entry["problem"]))
        text = canonical(line_to_data(line))
        about = entry["name"], entry["origin"], entry["factors"], problems(type(line))
        reference = entry.get("reference")
        found = Instance(*about, len(line.graph), text, digest(text), reference and (*reference,))
        (fresh if entry.get("fresh") else instances).append(found)
    return instances, fresh
