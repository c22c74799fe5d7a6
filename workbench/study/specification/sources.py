"""Where the instances of one `[instances]` table are read from, if they are not generated."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from workbench.disk import matching_files
from workbench.errors import InputError, listing, refuse_unknown
from workbench.files.benchmarks.datasets import find_graph, graph_name, installed, set_members
from workbench.lines import Line, line_to_data
from workbench.problems import line_fields, problem_named
from workbench.study.specification.rows import factor_columns, is_named, otto_values, read_rows
from workbench.study.specification.study_file import Specification

SOURCES = ("files", "graphs", "set", "rows", "lines", "stored")


class Source(NamedTuple):
    origin: str
    #: A file, or data in the JSON line format.
    content: Path | dict[str, Any]
    fields: dict[str, Any] = {}  # noqa: RUF012
    #: The columns of its row, in a benchmark that is known by name.
    cells: Mapping[str, str] = {}
    #: Its levels of the factors that a `rows` table has.
    levels: Mapping[str, Any] = {}
    #: Whether it is from a table of files that has a column `best_known`.
    has_best_known: bool = False


def sources_of(group: dict[str, Any], study: Specification) -> list[Source]:
    given = [key for key in SOURCES if key in group]
    if "factors" in group and "rows" not in group:
        raise InputError("[instances] factors names columns of a `rows` table, and there is none")
    if len(given) > 1 and given != ["graphs", "rows"]:
        raise InputError(f"[instances] takes only one of {listing(given)}")
    if not given:
        return []
    kind = given[-1]
    names = _as_list(group[kind])
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"[instances] {kind} must be text, or a list of texts")
    if kind == "files":
        return _files(names, study.folder)
    if kind == "lines":
        return [_line(name, study) for name in names]
    if kind == "rows":
        return _rows(names, group, study)
    available = installed()
    if kind == "set":
        names = [graph for name in names for graph in set_members(name, available)]
    sources = [Source(graph, find_graph(graph, available)) for graph in names]
    if kind == "set" and "otto" in _as_list(group[kind]):
        known = otto_values()
        return [own._replace(cells={"best_known": known.get(own.origin, "")}) for own in sources]
    return sources


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _line(name: str, study: Specification) -> Source:
    line = study.objects.get(name)
    if not isinstance(line, Line):
        raise InputError(f"[instances] lines takes lines from read() or generate(), not '{name}'")
    return Source(name, line_to_data(line), {"problem": type(line)})


def _rows(names: list[str], group: dict[str, Any], study: Specification) -> list[Source]:
    stated = _as_list(group.get("problem", []))
    kinds = [problem_named(study.object_named(name), [study.folder]) for name in stated]
    own = [kind for kind in kinds if not kind._is_built_in]
    # A built-in problem refuses another one's field, which a user's table may use for anything.
    fields = [key for kind in own for key in kind.line_fields] if own else line_fields()
    tables = [(name, row) for name in names for row in read_rows(name, study.folder, fields)]
    if "graphs" in group:
        wanted = [graph_name(str(name)) for name in _as_list(group["graphs"])]
        refuse_unknown("graph of these rows:", wanted, (graph_name(r.graph) for _, r in tables))
        tables = [(name, row) for name, row in tables if graph_name(row.graph) in wanted]
    reference = group.get("reference")
    used = [reference.get("column") if isinstance(reference, dict) else reference, *fields]
    used += [name for own in study.groups("published") for name in _as_list(own.get("columns"))]
    factors = factor_columns([row for _, row in tables], group.get("factors"), used)
    origins = _origins({row.cells.get("file") or row.graph: row.path for _, row in tables})
    available = {} if all(row.path for _, row in tables) else installed()
    return [
        Source(
            origins[row.cells.get("file") or row.graph] if row.path else row.graph,
            row.path or find_graph(row.graph, available),
            row.fields,
            row.cells if is_named(name, study.folder) else {},
            {factor: levels[position] for factor, levels in factors.items()},
            bool(row.path) and "best_known" in row.cells,
        )
        for position, (name, row) in enumerate(tables)
    ]


def _files(patterns: list[str], folder: Path) -> list[Source]:
    found: dict[str, Path] = {}
    for pattern in patterns:
        if not (names := matching_files(pattern, folder)):
            raise InputError(f"no file matches '{pattern}' in {folder}")
        found |= {Path(name).as_posix(): folder / name for name in names}
    return [Source(origin, found[name]) for name, origin in _origins(found).items()]


def _origins(files: Mapping[str, Path | None]) -> dict[str, str]:
    """A file is known by its stem, unless another has the same."""
    stems = Counter(Path(name).stem for name in files)
    return {name: Path(name).stem if stems[Path(name).stem] == 1 else name for name in files}
