"""Solvers that the user brings: a Python function, or an external program."""

import ast
import inspect
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from workbench.errors import InputError, WorkbenchError, refuse_unknown
from workbench.lines import Line

RUN_VALUES = ("seed", "evaluations", "seconds")
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_REQUIRED = inspect.Parameter.empty


def function_digest(name: str, folder: Path, parameters: list[str]) -> str:
    """Check `module:function` without running it, and hash it with the local files it imports."""
    module, _, function = name.partition(":")
    if not (path := _module_file(module, [str(folder), *sys.path])):
        raise InputError(f"solver '{name}': there is no module '{module}' in {folder}")
    tree = _syntax(path)
    _check_signature(name, tree, function, parameters)
    root = path.parents[module.count(".") + (path.name == "__init__.py")]
    files, pending = {path}, [(path, tree)]
    while pending:
        current, tree = pending.pop()
        for imported in _imports(tree):
            found = _module_file(imported, [str(folder), str(current.parent)])
            if not found and imported.split(".")[0] == module.split(".")[0]:
                found = _module_file(imported, [str(root)])
            if found and found not in files:
                files.add(found)
                pending.append((found, _syntax(found)))
    return _hash_files(files)


def command_digest(command: list[str], folder: Path, parameters: list[str]) -> str:
    """Check a command, and hash it with the program and the files that it names."""
    wanted = [name for word in command for name in _PLACEHOLDER.findall(word)]
    refuse_unknown("placeholder", wanted, ["python", "instance", *RUN_VALUES, *parameters])
    if "instance" in wanted and (unused := [name for name in parameters if name not in wanted]):
        raise InputError(f"the command has no placeholder {{{unused[0]}}} for that parameter")
    files = {folder / word for word in command[1:] if os.path.isfile(folder / word)}
    if command[0] != "{python}":
        files.add(Path(_program(command[0], folder)))
    return sha256((json.dumps(command) + _hash_files(files)).encode()).hexdigest()


def split_command(command: object) -> list[str]:
    """Accept a list of words, or one text that is split as a shell would."""
    try:
        words = shlex.split(command, posix=os.name != "nt") if isinstance(command, str) else command
    except ValueError as error:
        raise InputError(f"[solver] command: {error}") from None
    if not isinstance(words, list) or not words:
        raise InputError("[solver] command must be a list of words")
    return [str(word) for word in words]


@cache
def load_function(name: str, folder: str) -> Callable[..., Any]:
    """Import `module:function`, looking beside the study file first."""
    if folder not in sys.path:
        sys.path.insert(0, folder)
    # Cached bytecode is checked by size and by whole seconds, so it can hide a quick edit.
    sys.dont_write_bytecode = True
    module, _, function = name.partition(":")
    return getattr(import_module(module), function)


def call_function(function: Callable[..., Any], line: Line, values: dict[str, Any]) -> Any:
    """Pass the parameters, and those of the seed and the budget that the function takes."""
    accepted = inspect.signature(function).parameters
    takes_all = any(item.kind is item.VAR_KEYWORD for item in accepted.values())
    given = {k: v for k, v in values.items() if k not in RUN_VALUES or takes_all or k in accepted}
    unset = [k for k in RUN_VALUES if k in accepted and accepted[k].default is not _REQUIRED]
    return function(line, **{k: v for k, v in given.items() if v is not None or k not in unset})


def call_command(command: list[str], folder: str, line_text: str, values: dict[str, Any]) -> Any:
    """Run a program on an instance file, and return the JSON value that it prints last."""
    texts = {k: v if isinstance(v, str) else json.dumps(v) for k, v in values.items()}
    if not any("{instance}" in word for word in command):
        flags = [(f"--{key}", f"{{{key}}}") for key, value in values.items() if value is not None]
        command = [*command, "{instance}", *(word for flag in flags for word in flag)]
    with tempfile.TemporaryDirectory() as scratch:
        instance = Path(scratch) / "instance.json"
        instance.write_text(line_text, encoding="utf-8")
        texts |= {"instance": str(instance), "python": sys.executable}
        words = [_PLACEHOLDER.sub(lambda m: texts.get(m[1], m[0]), word) for word in command]
        words[0] = _program(words[0], Path(folder))
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        complaint = done.stderr.strip()[-300:]
        raise WorkbenchError(f"the program ended with status {done.returncode}: {complaint}")
    for start in reversed(
        [found.start() for found in re.finditer(r"(?m)^[\[{]", done.stdout)][-50:]
    ):
        try:
            return json.loads(done.stdout[start:])
        except ValueError:
            continue
    raise WorkbenchError(f"the program's output does not end in JSON: {done.stdout[-200:]!r}")


def _program(word: str, folder: Path) -> str:
    if found := shutil.which(str(folder / word)) or shutil.which(word):
        return found
    raise InputError(
        f"the program '{word}' was not found in {folder} or on PATH, or may not be run"
    )


def _module_file(module: str, search: list[str]) -> Path | None:
    spec = None
    for part in module.split("."):
        if not (spec := PathFinder.find_spec(part, search)):
            return None
        search = [str(Path(entry) / part) for entry in search]
    return Path(spec.origin) if spec and spec.origin else None


def _syntax(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes() if path.suffix == ".py" else "")
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None


def _imports(tree: ast.Module) -> list[str]:
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            prefix = f"{node.module}." if node.module else ""
            names += [prefix + alias.name for alias in node.names] + [prefix[:-1]] * bool(prefix)
    return names


def _check_signature(name: str, tree: ast.Module, function: str, parameters: list[str]) -> None:
    plain = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    source = ast.unparse(tree)
    if source and "import *" not in source and not re.search(rf"\b{re.escape(function)}\b", source):
        refuse_unknown(f"function in solver '{name}':", [function], plain)
    if (node := plain.get(function)) and not node.decorator_list and not node.args.kwarg:
        accepted = [*node.args.posonlyargs, *node.args.args][1:] + node.args.kwonlyargs
        refuse_unknown(f"{name} parameter", parameters, [item.arg for item in accepted])
        defaults = [*[None] * len(accepted), *node.args.defaults, *node.args.kw_defaults]
        for item, default in zip(accepted, defaults[len(defaults) - len(accepted) :], strict=True):
            if default is None and item.arg not in (*parameters, *RUN_VALUES):
                raise InputError(f"{name} needs the parameter '{item.arg}'; add it to [solver]")


def _hash_files(files: set[Path]) -> str:
    hashes = sorted(sha256(path.read_bytes()).digest() for path in files)
    return sha256(b"".join(hashes)).hexdigest()
