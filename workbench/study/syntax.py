"""Python source without its comments, docstrings and layout."""

import ast
from collections.abc import Iterator
from functools import lru_cache
from hashlib import sha256
from pathlib import Path

from workbench.errors import InputError

#: Members of a class that show, list or read things, and play no part in a run.
_SHOWING = (
    *("__repr__", "_repr_html_", "_facts", "summary", "to_dict"),
    *("timetables", "legs", "worker_name", "_task_label", "picture"),
    *("solvers", "layout", "recipe", "from_times"),
)


def parse(path: Path, source: bytes | None = None) -> ast.Module:
    """Read a file afresh, as a notebook's process outlives the edits made beside it."""
    try:
        return _parse(path.read_bytes() if source is None else source)
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None


@lru_cache(maxsize=512)
def _parse(source: bytes) -> ast.Module:
    tree = ast.parse(source)
    for definition in tree.body:
        for member in definition.body if isinstance(definition, ast.ClassDef) else ():
            vars(member)["only_shows"] = _member_name(member) in _SHOWING
    return tree


def _member_name(member: ast.stmt) -> str:
    if isinstance(member, ast.Assign):
        return ast.unparse(member.targets[0])
    if isinstance(member, ast.AnnAssign):
        return ast.unparse(member.target)
    return getattr(member, "name", "")


def ast_hash(*nodes: ast.AST, with_wording: bool = True) -> str:
    """Hash what code does. Without wording, error messages and `repr`s are left out too."""
    outlines = [_outline(node, with_wording) for node in nodes]
    return sha256(repr(outlines).encode()).hexdigest()[:16]


def walk_without_wording(node: ast.AST) -> Iterator[ast.AST]:
    """Yield a node and all below it that `ast_hash` counts without wording."""
    yield node
    for child in ast.iter_child_nodes(node):
        if not _is_inert(child, with_wording=False) and not _is_message(node):
            yield from walk_without_wording(child)


def _outline(node: object, with_wording: bool) -> object:
    if isinstance(node, list):
        return [_outline(item, with_wording) for item in node if not _is_inert(item, with_wording)]
    if not isinstance(node, ast.AST):
        return node
    if not with_wording and _is_message(node):
        return "raise"
    fields = {name: _outline(value, with_wording) for name, value in ast.iter_fields(node)}
    # Newer Pythons add fields, which are empty in code that older ones can run.
    return type(node).__name__, {name: v for name, v in fields.items() if v not in (None, [])}


def _is_inert(node: object, with_wording: bool) -> bool:
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Constant)
    return not with_wording and getattr(node, "only_shows", False)


def _is_message(node: ast.AST) -> bool:
    """Say whether a statement raises one of our errors. A run that does so is never reused."""
    if not isinstance(node, ast.Raise) or not isinstance(node.exc, ast.Call):
        return False
    return getattr(node.exc.func, "id", "") in ("InputError", "WorkbenchError")


def imported_names(node: ast.Import | ast.ImportFrom, package: str) -> Iterator[tuple[str, str]]:
    """Yield the name that an import binds, and the full dotted name that it stands for."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            top = alias.name.partition(".")[0]
            yield (alias.asname, alias.name) if alias.asname else (top, top)
        return
    above = package.split(".")[: package.count(".") + 2 - node.level] if node.level else []
    origin = ".".join(filter(None, [*above, node.module]))
    for alias in node.names:
        yield alias.asname or alias.name, f"{origin}.{alias.name}".lstrip(".")


def bindings(tree: ast.Module, package: str) -> dict[str, list[str]]:
    """Return what each imported name stands for, wherever in a module it is imported."""
    found: dict[str, list[str]] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name, target in imported_names(node, package):
                found.setdefault(name, []).append(target)
    return found


def dotted_names(nodes: Iterator[ast.AST]) -> set[str]:
    """Return the names that code uses, each with its attributes, as in `np.random.seed`."""
    names = set()
    continued = set()
    for node in nodes:
        if id(node) in continued:
            continue
        parts = []
        while isinstance(node, ast.Attribute):
            parts.append(node.attr)
            node = node.value
            continued.add(id(node))
        if isinstance(node, ast.Name):
            names.add(".".join([node.id, *reversed(parts)]))
    return names
