"""Finding the public benchmark sets, which the project may not ship, on the user's disk."""

import os
import re
from pathlib import Path

from platformdirs import user_data_path

from workbench.errors import InputError, refuse_unknown

SCHOLL_GRAPHS = (
    *("MERTENS", "BOWMAN8", "JAESCHKE", "JACKSON", "MANSOOR", "MITCHELL", "ROSZIEG", "HESKIA"),
    *("BUXEY", "SAWYER30", "LUTZ1", "GUNTHER", "KILBRID", "HAHN", "WARNECKE", "TONGE70"),
    *("WEE-MAG", "ARC83", "LUTZ2", "LUTZ3", "MUKHERJE", "ARC111", "BARTHOLD", "BARTHOL2", "SCHOLL"),
)
SETS = ("scholl", "otto", "otto-permuted")
SCHOLL_WORKBOOK = "SALBP data sets.xlsx"
ENDINGS = (".alb", ".in2")


def data_folders() -> list[Path]:
    """Return the folders to search: `WORKBENCH_DATA` if it is set, then the user's own."""
    chosen = os.environ.get("WORKBENCH_DATA")
    own = user_data_path("alb-workbench", appauthor=False)
    return [Path(chosen).expanduser(), own] if chosen else [own]


def graph_name(file_name: str) -> str:
    """Return the name that a file is found by: `instance_n=20_1.alb` is N20_1."""
    stem = re.sub(r"(?i)\.(alb|in2)$", "", file_name)
    return re.sub(r"^(INSTANCE_)?N=", "N", stem.upper())


def set_of(name: str) -> str:
    """Return the benchmark set that a graph belongs to, or "other"."""
    if name in SCHOLL_GRAPHS:
        return "scholl"
    if re.fullmatch(r"N\d+_\d+P\d+", name):
        return "otto-permuted"  # Renumbered copies, which are no further instances.
    return "otto" if re.fullmatch(r"N\d+_\d+\w*", name) else "other"


def installed() -> dict[str, Path]:
    """Return every benchmark file by name. An `.alb` wins, as it carries a cycle time."""
    found: dict[str, Path] = {}
    for folder in data_folders():
        paths = [path for path in folder.rglob("*") if path.suffix.lower() in ENDINGS]
        for path in sorted(paths, key=lambda path: (path.suffix.lower(), path)):
            found.setdefault(graph_name(path.name), path)
    return found


def locate(source: str | Path) -> Path:
    """Return an existing file's path, or else that of the benchmark graph of this name."""
    path = Path(source).expanduser()
    if os.path.exists(path) or str(source) != path.name or path.suffix:
        return path
    return find_graph(path.name, installed())


def find_graph(name: str, available: dict[str, Path]) -> Path:
    """Look a graph up in `installed()`, or say how to get it."""
    if (key := graph_name(name)) in available:
        return available[key]
    if set_of(key) == "other":
        raise InputError(f"{name}: no such file, and no benchmark graph of that name")
    raise _not_installed(f"the benchmark graph {key}", set_of(key))


def set_members(name: str, available: dict[str, Path]) -> list[str]:
    """Return a set's graphs, small ones first: all of Scholl's, or those of Otto's at hand."""
    refuse_unknown("benchmark set", [name], SETS)
    if name == "scholl":
        return list(SCHOLL_GRAPHS)
    if not (names := [graph for graph in available if set_of(graph) == name]):
        raise _not_installed(f"the benchmark set {name}", name)
    return sorted(names, key=lambda graph: [int(number) for number in re.findall(r"\d+", graph)])


def _not_installed(what: str, collection: str) -> InputError:
    archive = collection.removesuffix("-permuted")
    return InputError(
        f"{what} is not installed; run 'workbench data fetch {archive}' or "
        "'workbench data add PATH', or point WORKBENCH_DATA at a folder that holds it"
    )
