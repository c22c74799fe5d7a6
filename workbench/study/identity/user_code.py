"""The user's own files that a solver executes, found by following imports without running them."""

import ast
import sys
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from workbench.search.importing import is_installed, module_file
from workbench.study.identity import syntax
from workbench.study.identity.package_code import Parts

_OURS = ("workbench", "ortools")


class UserCode(NamedTuple):
    parts: Parts
    #: The dotted names in the workbench and in OR-Tools that the files use.
    uses: set[str]


def user_code(path: Path, module: str, folder: Path) -> UserCode:
    """Hash a module and all that it imports, but for the standard library and installed packages.

    A whole file counts, since code that we did not write can reach its functions in any way.
    """
    search = [str(folder), str(path.parent), *sys.path]
    own_package = module.partition(".")[0]
    files = {module: path}
    pending = [module]
    code = UserCode({}, set())
    while pending:
        name = pending.pop()
        label = name.replace(".", "/") + files[name].suffix
        if files[name].suffix != ".py":
            code.parts[label] = sha256(files[name].read_bytes()).hexdigest()[:16]
            continue
        tree = syntax.parse(files[name])
        package = name if files[name].stem == "__init__" else name.rpartition(".")[0]
        code.parts[label] = syntax.meaning(tree)
        code.uses.update(_names_of_ours(tree, package))
        for imported in (*_with_packages(name), *_imported_modules(tree, package)):
            top = imported.partition(".")[0]
            if imported in files or top in _OURS:
                continue
            found = module_file(imported, search)
            if found and (top == own_package or not is_installed(found)):
                files[imported] = found
                pending.append(imported)
    return code


def _with_packages(module: str) -> list[str]:
    words = module.split(".")
    return [".".join(words[:depth]) for depth in range(1, len(words) + 1)]


def _imported_modules(tree: ast.Module, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        targets = []
        if isinstance(node, ast.Import):
            targets = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            targets = [target for _, target in syntax.imported_names(node, package)]
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            targets = [str(item.value) for item in node.args[:1] if isinstance(item, ast.Constant)]
        for target in targets:
            yield from _with_packages(target)


def _names_of_ours(tree: ast.Module, package: str) -> Iterator[str]:
    imports = syntax.bindings(tree, package)
    targets = [target.removesuffix(".*") for target in imports.get("*", [])]
    for used in syntax.dotted_names(ast.walk(tree)):
        first, dot, rest = used.partition(".")
        targets += [target + dot + rest for target in imports.get(first, [])]
    return (target for target in targets if target.partition(".")[0] in _OURS)
