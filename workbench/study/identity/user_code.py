"""A user's file as a run depends on it: its fingerprint, and what it uses of the workbench."""

import ast
from contextlib import suppress
from hashlib import file_digest
from pathlib import Path

from workbench.errors import InputError
from workbench.study import syntax

#: The fingerprint of each file, by its full path.
Files = dict[str, str]
MISSING = "missing"
_OURS = ("workbench", "ortools")


def fingerprint(path: Path) -> str:
    """Hash a file. In Python source, comments and layout do not count.

    A whole file counts, since code that we did not write can reach its functions in any way.
    """
    try:
        if path.suffix == ".py":
            with suppress(InputError):  # It may be written for another Python.
                return syntax.ast_hash(syntax.parse(path))
        with path.open("rb") as file:
            return file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return MISSING


def names_of_ours(path: Path) -> set[str]:
    """Return the dotted names in the workbench and in OR-Tools that a file uses."""
    try:
        tree = syntax.parse(path) if path.suffix == ".py" else ast.Module([], [])
    except (InputError, OSError):
        return set()
    imports = syntax.bindings(tree, "")
    targets = [target.removesuffix(".*") for target in imports.get("*", [])]
    for used in syntax.dotted_names(ast.walk(tree)):
        first, dot, rest = used.partition(".")
        targets += [target + dot + rest for target in imports.get(first, [])]
    return {target for target in targets if target.partition(".")[0] in _OURS}
