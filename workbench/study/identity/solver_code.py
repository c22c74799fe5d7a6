"""All the code behind a solver's runs, and what has changed in it."""

import json
import os
import sys
from hashlib import sha256
from pathlib import Path

from workbench.errors import InputError, listing
from workbench.solvers.registry import SOLVERS, find_solver
from workbench.study.identity.package_code import Parts, reach
from workbench.study.identity.user_code import module_file, user_code
from workbench.study.own_solvers import Method, find_program

#: What turns an answer into a stored run.
_JUDGE = ("workbench.solvers.result.checked_result", "workbench.lines.as_balance")


def code_of(method: Method, problem: str) -> Parts:
    """Return a hash for each file, and a version for each library, that its runs depend on."""
    parts = _code(method, problem)
    if method.version is not None:
        parts["its version"] = str(method.version)
    return parts


def _code(method: Method, problem: str) -> Parts:
    if method.command:
        return _program_code(method.command, Path(method.folder), problem)
    if not method.is_own:
        module = find_solver(problem, method.name).module_name
        return reach([module, "workbench.solve"]).parts
    module = method.name.partition(":")[0]
    path = module_file(module, [method.folder, *sys.path])
    if path is None:
        raise InputError(
            f"solver '{method.name}': there is no module '{module}' in {method.folder}"
        )
    return _python_code(path, module, Path(method.folder), problem)


def _python_code(path: Path, module: str, folder: Path, problem: str) -> Parts:
    own = user_code(path, module, folder)
    ours = reach([*own.uses, *_JUDGE])
    if ours.looks_up_solvers:
        solvers = [solver.module_name for solver in SOLVERS if solver.problem == problem]
        ours = reach([*own.uses, *_JUDGE, *solvers])
    return ours.parts | own.parts


def _program_code(command: list[str], folder: Path, problem: str) -> Parts:
    parts = {"the command": json.dumps(command)}
    files = {word: folder / word for word in command[1:] if os.path.isfile(folder / word)}
    if command[0] != "{python}":
        files[command[0]] = Path(find_program(command[0], folder))
    elif "-m" in command[1:-1]:
        module = command[command.index("-m") + 1]
        found = module_file(f"{module}.__main__", [str(folder)]) or module_file(
            module, [str(folder)]
        )
        parts |= _python_code(found, module, folder, problem) if found else {}
    for word, path in files.items():
        if command[0] == "{python}" and path.suffix == ".py":
            parts |= _python_code(path, path.stem, folder, problem)
        else:
            parts[Path(word).name] = sha256(path.read_bytes()).hexdigest()[:16]
    return parts


def differences(old: Parts, new: Parts) -> str:
    """Name what differs between two versions of a solver's code."""
    names = sorted(name for name in old.keys() | new.keys() if old.get(name) != new.get(name))
    worded = [
        f"OR-Tools (from {old[name]} to {new[name]})"
        if name == "OR-Tools" and name in old and name in new
        else name
        for name in names
    ]
    return listing(worded, 5)
