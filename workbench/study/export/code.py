"""The user's own files in a replication package: those that the runs were seen to use."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from workbench.errors import listing
from workbench.search.importing import is_installed
from workbench.study.identity.package_code import reachable_definitions
from workbench.study.identity.solver_code import ObservedCode, differences
from workbench.study.identity.user_code import fingerprint
from workbench.study.results import StudyResults
from workbench.study.specification.cell_code import FOLDER, PREFIX
from workbench.study.specification.methods import split_command
from workbench.study.store.database import open_store

_LARGEST_FILE = 100 * 2**20
_RESERVED = ("study.toml", "readme.md", "requirements.txt", "instances", "results", "published")


@dataclass
class Contents:
    files: dict[str, bytes] = field(default_factory=dict)
    #: Those of the files that may be run.
    programs: set[str] = field(default_factory=set)
    #: What could not be included, in sentences.
    omissions: list[str] = field(default_factory=list)


def add_code(contents: Contents, results: StudyResults, study: dict[str, Any]) -> None:
    with open_store(results.folder) as store:
        names = {code for code, _, _ in store.origins(results.provenance["design"]) if code}
        observed = [ObservedCode(*store.code(name)) for name in sorted(names)]
    by_setting = results._description.get("code", {}).values()
    parts = {k: v for code in by_setting for own in code.values() for k, v in own.items()}
    # The study's folder may have moved since, usually together with its results.
    places = [*(Path(code.folder) for code in observed), *results.folder.parents, Path.cwd()]
    folders = list(dict.fromkeys(places))
    used = {(path, code.folder): mark for code in observed for path, mark in code.files.items()}
    modules = [name for name in parts if name.endswith(".py") and not name.startswith("workbench/")]
    for (path, home), mark in sorted(used.items()):
        _add_used_file(contents, Path(path), Path(home), mark, modules, folders)
    for name in modules:
        if not any(Path(path).as_posix().endswith(f"/{name}") for path, _ in used):
            _add(contents, name, [folder / name for folder in folders], parts[name])
    for name in (name for name in parts if name.startswith(PREFIX)):
        _add_cell(contents, name.removeprefix(PREFIX), results.folder / FOLDER / parts[name])
    for group in results.specification.groups("solver"):
        if "command" in group:
            _add_program(contents, split_command(group["command"]), parts, folders)
    notebook = results.specification.report.notebook or ""
    if notebook.endswith(".ipynb"):
        report = study["report"][0] if isinstance(study["report"], list) else study["report"]
        report["notebook"] = Path(notebook).name
        if not _add(contents, Path(notebook).name, [own / notebook for own in folders], None):
            del report["notebook"]
    for code in observed:
        if changed := differences(code.ours, reachable_definitions(code.roots).parts):
            contents.omissions.append(f"The workbench has changed since the runs: {changed}.")
            break


def _add_used_file(
    contents: Contents, path: Path, home: Path, mark: str, modules: list[str], folders: list[Path]
) -> None:
    """A module that the study names goes beside the study, wherever it was imported from."""
    named = next((name for name in modules if path.as_posix().endswith(f"/{name}")), None)
    if is_installed(path):
        contents.omissions.append(f"{path.name} belongs to an installed package; install that.")
    elif named or path.is_relative_to(home):
        name = named or path.relative_to(home).as_posix()
        _add(contents, name, [path, *(folder / name for folder in folders)], mark)
    else:
        contents.omissions.append(f"{path} was used, but is outside the study's folder.")


def _add(contents: Contents, name: str, places: list[Path], mark: str | None) -> bool:
    """Add the first of `places` that is still as the runs used it, or else the first there is."""
    found = [place for place in places if place.is_file()]
    same = [place for place in found if mark in (None, fingerprint(place))]
    obstacle = ""
    if not found:
        obstacle = "was not found"
    elif Path(name).parts[0].lower() in _RESERVED or ".." in Path(name).parts:
        obstacle = "has a name that the package cannot use"
    elif (same or found)[0].stat().st_size > _LARGEST_FILE:
        obstacle = f"is larger than {_LARGEST_FILE >> 20} MB"
    if obstacle:
        contents.omissions.append(f"{name} {obstacle}.")
        return False
    if not same:
        contents.omissions.append(
            f"{name} as the runs used it. It has been edited since, and the package holds the "
            "edited file; run the study again, and export it then."
        )
    source = (same or found)[0]
    contents.files[name] = source.read_bytes()
    if os.access(source, os.X_OK):
        contents.programs.add(name)
    return True


def _add_cell(contents: Contents, name: str, stem: Path) -> None:
    if not _add(contents, f"{FOLDER}/{name}.pickle", [stem.with_suffix(".pickle")], None):
        return
    source = stem.with_suffix(".txt")
    if source.is_file() and source.read_bytes().strip():
        contents.files[f"{FOLDER}/{name}.py"] = source.read_bytes()
    else:
        contents.omissions.append(f"The source text of {name}; it can be run, but not read.")


def _add_program(
    contents: Contents, command: list[str], parts: dict[str, str], folders: list[Path]
) -> None:
    program = command[0]
    if program == "{python}":
        return
    places = [folder / program for folder in folders]
    if Path(program).is_absolute() or not any(map(Path.is_file, places)):
        contents.omissions.append(f"The program {program} is not in the study's folder.")
        return
    _add(contents, Path(program).as_posix(), places, parts.get(program))
    contents.omissions.append(
        f"The source code of {program}, and any file that it opens beyond {listing(command)}."
    )
