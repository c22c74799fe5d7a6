"""What each module of the workbench defines and imports.

Parsing the modules behind a solver takes each process of a study a second, so the outlines are
kept on disk. An outline names the source that it was made from, and so is never out of date.
"""

import ast
import json
import re
import sys
from contextlib import suppress
from functools import cache, lru_cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from workbench.disk import replace_file
from workbench.search.kernels.cache_folder import writable_folder
from workbench.study import syntax

_REGISTERING = re.compile(r".*overload|lower_builtin|type_callable")


class Outline(NamedTuple):
    """Under the name "" are the statements that define nothing, and so always count."""

    hashes: dict[str, str]
    uses: dict[str, list[str]]
    imports: dict[str, list[str]]


def outline_of(path: Path, module: str) -> Outline:
    """Read the file afresh, as a notebook's process outlives the edits made beside it."""
    return _outline(path, module, path.read_bytes())


@lru_cache(maxsize=512)
def _outline(path: Path, module: str, source: bytes) -> Outline:
    stamp = sha256(_reader_stamp() + source).hexdigest()
    folder = writable_folder(Path(__file__).parent)
    entry = folder and folder / f"{module}.outline"
    with suppress(OSError, ValueError, TypeError):  # A damaged entry is replaced.
        if entry:
            stored_stamp, *parts = json.loads(entry.read_bytes())
            if stored_stamp == stamp:
                return Outline(*parts)
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    outline = _parsed(syntax.parse(path, source), package)
    if entry:
        with suppress(OSError):  # That only costs time.
            replace_file(entry, json.dumps([stamp, *outline]))
    return outline


@cache
def _reader_stamp() -> bytes:
    sources = [Path(file).read_bytes() for file in (__file__, syntax.__file__)]
    return sha256(b"".join([sys.version.encode(), *sources])).digest()


def _parsed(tree: ast.Module, package: str) -> Outline:
    outline = Outline({}, {}, syntax.bindings(tree, package))
    statements: dict[str, list[ast.stmt]] = {"": []}
    for statement in tree.body:
        for name in _defined_by(statement):
            statements.setdefault(name, []).append(statement)
    for name, nodes in statements.items():
        below = (node for top in nodes for node in syntax.walk_without_wording(top))
        uses = syntax.dotted_names(below)
        # Which function a name is imported from is part of what the code does.
        origins = sorted(str(outline.imports.get(used.partition(".")[0])) for used in uses)
        parts = (*nodes, ast.Constant(str(origins)))
        outline.hashes[name] = syntax.ast_hash(*parts, with_wording=False)
        outline.uses[name] = sorted(uses)
    return outline


def _defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        # A decorator can register a function, such as an overload, that nothing names.
        is_registered = any(map(_REGISTERING.match, map(ast.unparse, statement.decorator_list)))
        return [""] if is_registered else [statement.name]
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        below = [node for target in targets for node in ast.walk(target)]
        return [node.id for node in below if isinstance(node, ast.Name)]
    is_docstring = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    is_for_typing = isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING"
    if is_docstring or is_for_typing or isinstance(statement, ast.Import | ast.ImportFrom):
        return []
    return [""]
