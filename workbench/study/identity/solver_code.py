"""All the code behind a solver's runs, and what has changed in it."""

import json
import os
import sys
from hashlib import sha256
from pathlib import Path

from workbench.errors import InputError, listing
from workbench.search.importing import module_file
from workbench.search.lookup import find_solver
from workbench.study.identity.package_code import Parts, reach
from workbench.study.identity.user_code import UserCode, user_code
from workbench.study.running.own_solvers import Method, find_program
from workbench.study.specifying.problems import Problem

#: What turns a user's answer into a stored run.
_JUDGE = ("workbench.search.result.checked_result", "workbench.search.own_answers.read_answer")


def code_of(method: Method, problem: Problem) -> Parts:
    """Return a hash for each file, and a version for each library, that its runs depend on."""
    kind = problem.kind
    if method.command:
        solver = _program_code(method.command, Path(method.folder))
    elif method.is_own:
        solver = _function_code(method.name, Path(method.folder))
    else:
        solver = UserCode({}, {find_solver(kind, method.name).module, "workbench.solve"})
    line = _problem_code(problem)
    names = [*solver.uses, *line.uses, *(_JUDGE if method.is_own else ())]
    if method.is_own and reach(names).looks_up_solvers:
        names += [entry.module for entry in kind.solvers]
    ours = reach(names)
    if ours.looks_up_a_decoder:
        ours = reach([*names, kind.compiled_decoder or "workbench.search.decoding"])
    parts = ours.parts | line.parts | solver.parts
    if method.version is not None:
        parts["its version"] = str(method.version)
    return parts


def _problem_code(problem: Problem) -> UserCode:
    if problem.is_own:
        return _function_code(problem.name, Path(problem.folder))
    kind = problem.kind
    return UserCode({}, {f"{kind.__module__}.{kind.__name__}"})


def _function_code(name: str, folder: Path) -> UserCode:
    module = name.partition(":")[0]
    path = module_file(module, [str(folder), *sys.path])
    if path is None:
        raise InputError(f"solver '{name}': there is no module '{module}' in {folder}")
    return user_code(path, module, folder)


def _program_code(command: list[str], folder: Path) -> UserCode:
    code = UserCode({"the command": json.dumps(command)}, set())
    files = {word: folder / word for word in command[1:] if os.path.isfile(folder / word)}
    scripts = {}
    if command[0] != "{python}":
        files[command[0]] = Path(find_program(command[0], folder))
    elif "-m" in command[1:-1]:
        module = command[command.index("-m") + 1]
        as_package = module_file(f"{module}.__main__", [str(folder)])
        if found := as_package or module_file(module, [str(folder)]):
            scripts[module] = found
    for word, path in files.items():
        if command[0] == "{python}" and path.suffix == ".py":
            scripts[path.stem] = path
        else:
            code.parts[Path(word).name] = sha256(path.read_bytes()).hexdigest()[:16]
    for module, path in scripts.items():
        script = user_code(path, module, folder)
        code.parts.update(script.parts)
        code.uses.update(script.uses)
    return code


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
