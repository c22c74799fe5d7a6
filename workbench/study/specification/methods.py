"""A study's solver: built in, a Python function or a program, checked without running it."""

import ast
import inspect
import json
import os
import re
import shlex
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from workbench.errors import InputError, refuse_unknown
from workbench.lines import Line
from workbench.lines.declarations import Solver
from workbench.search.importing import module_file
from workbench.search.lookup import find_front_solver, find_solver
from workbench.search.own_answers import RUN_VALUES
from workbench.study import syntax
from workbench.study.specification.cell_code import CellCode

PLACEHOLDER = re.compile(r"\{(\w+)\}")
_REQUIRED = inspect.Parameter.empty
_ANY_OTHER = "**"


class Method(NamedTuple):
    """A built-in solver's name, `module:function`, or a command; the last two run in `folder`."""

    name: str
    parameters: dict[str, Any]
    command: list[str] | None
    folder: str
    #: The user's own mark for a change that the code does not show.
    version: Any = None
    #: The function itself, if it cannot be imported.
    cell: CellCode | None = None
    #: The arguments of `front` that the study sets, if the solver is to find one.
    front: dict[str, Any] | None = None

    def entry(self, kind: type[Line]) -> Solver:
        """Look up a built-in solver."""
        return find_front_solver(self.name) if self.front else find_solver(kind, self.name)

    @property
    def is_own(self) -> bool:
        return bool(self.command) or ":" in self.name


def check_own_solver(method: Method) -> None:
    """Refuse parameters that a function or a command cannot take, without running it."""
    names = list(method.parameters)
    if reserved := [name for name in names if name in (*RUN_VALUES, "instance", "python")]:
        raise InputError(f"'{reserved[0]}' is set by the study, and cannot be a solver's parameter")
    if method.command:
        _check_placeholders(method.command, names)
        return
    if tree := _source_of(method):
        _refuse_absent_function(method.name, tree)
    accepted = _signature_of(method)
    if accepted is None:
        return
    if _ANY_OTHER not in accepted:
        refuse_unknown(f"{method.name} parameter", names, accepted)
    for name, default in accepted.items():
        is_given = name in (*names, *RUN_VALUES) or (name == "objectives" and method.front)
        if default is _REQUIRED and not is_given:
            raise InputError(f"{method.name} needs the parameter '{name}'; add it to [solver]")


def can_do_without(method: Method, parameter: str) -> bool:
    """Say whether a solver is known to run if it is not given this parameter."""
    if not method.is_own:
        return True
    accepted = None if method.command else _signature_of(method)
    return accepted is not None and accepted.get(parameter, _REQUIRED) is not _REQUIRED


def declared_defaults(method: Method) -> dict[str, Any]:
    """Return those of a function's defaults that are plain values, without running it."""
    found = {}
    for name, default in (_signature_of(method) or {}).items():
        with suppress(ValueError, TypeError):
            value = ast.literal_eval(default) if isinstance(default, ast.expr) else default
            found[name] = json.loads(json.dumps(value))
    return found


def _signature_of(method: Method) -> dict[str, object] | None:
    """Return each parameter after the line, with its default; None if that cannot be known."""
    if method.cell:
        items = list(inspect.signature(method.cell.load()).parameters.values())[1:]
        named = {
            i.name: i.default for i in items if i.kind not in (i.VAR_POSITIONAL, i.VAR_KEYWORD)
        }
        takes_others = any(item.kind is item.VAR_KEYWORD for item in items)
    else:
        tree = _source_of(method)
        node = _plain_functions(tree).get(method.name.partition(":")[2]) if tree else None
        if node is None or node.decorator_list:
            return None
        named = {name: default or _REQUIRED for name, default in _parameters(node).items()}
        takes_others = bool(node.args.kwarg)
    return named | ({_ANY_OTHER: ...} if takes_others else {})


def _source_of(method: Method) -> ast.Module | None:
    if method.cell:
        return None
    path = module_file(method.name.partition(":")[0], [method.folder, *sys.path])
    return syntax.parse(path) if path and path.suffix == ".py" else None


def _plain_functions(tree: ast.Module) -> dict[str, ast.FunctionDef]:
    return {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}


def _parameters(node: ast.FunctionDef) -> dict[str, ast.expr | None]:
    """Return each parameter after the line, with its default."""
    accepted = [*node.args.posonlyargs, *node.args.args][1:] + node.args.kwonlyargs
    defaults = [*[None] * len(accepted), *node.args.defaults, *node.args.kw_defaults]
    own = defaults[len(defaults) - len(accepted) :]
    return {item.arg: default for item, default in zip(accepted, own, strict=True)}


def _check_placeholders(command: list[str], parameters: list[str]) -> None:
    wanted = [name for word in command for name in PLACEHOLDER.findall(word)]
    refuse_unknown("placeholder", wanted, ["python", "instance", *RUN_VALUES, *parameters])
    if "instance" in wanted and (unused := [name for name in parameters if name not in wanted]):
        raise InputError(f"the command has no placeholder {{{unused[0]}}} for that parameter")


def split_command(command: object, windows: bool = os.name == "nt") -> list[str]:
    """Accept a list of words, or one text that is split as a shell would."""
    words = command
    if isinstance(command, str):
        lexer = shlex.shlex(command, posix=True)
        lexer.whitespace_split = True
        lexer.commenters = ""
        if windows:  # There a backslash parts folders, and an apostrophe is a letter.
            lexer.escape = ""
            lexer.quotes = '"'
        try:
            words = list(lexer)
        except ValueError as error:
            raise InputError(f"[solver] command: {error}") from None
    if not isinstance(words, list) or not words:
        raise InputError("[solver] command must be a list of words")
    return [str(word) for word in words]


def find_program(word: str, folder: Path) -> str:
    # Before Python 3.12, `which` tries Windows' endings only on a name without a folder.
    endings = os.environ.get("PATHEXT", ".exe;.bat;.cmd").split(";")
    for name in (str(folder / word), word):
        for ending in dict.fromkeys(["", *map(str.lower, endings), *endings]):
            if found := shutil.which(name + ending):
                return found
    raise InputError(
        f"the program '{word}' was not found in {folder} or on PATH, or may not be run"
    )


def _refuse_absent_function(name: str, tree: ast.Module) -> None:
    function = name.partition(":")[2]
    source = ast.unparse(tree)
    if source and "import *" not in source and not re.search(rf"\b{re.escape(function)}\b", source):
        refuse_unknown(f"function in solver '{name}':", [function], _plain_functions(tree))
