"""`workbench merge`: the runs of several folders of one study, in one store."""

import shutil
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from workbench.errors import InputError, InputWarning, listing
from workbench.study.identity.package_code import Parts
from workbench.study.identity.solver_code import ObservedCode, differences
from workbench.study.specification.grids import digest
from workbench.study.store.database import Store, StoredDesign, open_store
from workbench.study.store.folder import sole_use_of
from workbench.study.store.records import Record
from workbench.study.store.refuted import fail_refuted_claims

_RUN_COLUMNS = ", ".join(Record._fields[: Record._fields.index("details")])
#: A finished run stays as it is. A failed one gives way to whatever comes.
_IS_NEW = "key NOT IN (SELECT key FROM main.runs WHERE status != 'failed')"


class _Part(NamedTuple):
    folder: Path
    number: int
    design: StoredDesign
    #: A hash of each piece of code that its runs used.
    code: Parts


def merge(folders: Sequence[Path], out: Path) -> tuple[int, int]:
    """Join the last design of each folder, and return its finished runs and all its runs.

    Nothing is written until all the folders are known to fit together.
    """
    out = out.expanduser().resolve()
    given = dict.fromkeys(folder.expanduser().resolve() for folder in folders)
    # A pattern such as results/* also matches the output, once that exists.
    parts = [_read(folder) for folder in given if folder != out]
    if not parts:
        raise InputError("--out must be a folder of its own, as a merge leaves its inputs alone")
    _refuse_strangers(parts)
    with sole_use_of(out), open_store(out, create=True) as store:
        if current := store.current_design():
            _refuse_strangers([*parts, _part_of(store, out, current)])
        number = current or store.copy_design(parts[0].design)
        for part in parts:
            _copy(part, store, number)
        total = _mark_the_missing(store, number, parts[0].design.description)
        fail_refuted_claims(store, number)
        return len(store.finished().intersection(store.keys_of(number))), total


@contextmanager
def _unchanging(folder: Path) -> Iterator[str]:
    """Yield the address of a store for reading. One that a kill left half written is copied."""
    path = folder / "study.db"
    if not path.is_file():
        raise InputError(f"{folder} holds no study.db")
    with TemporaryDirectory() as scratch:
        if path.with_name("study.db-journal").exists():
            for name in ("study.db-journal", "study.db"):
                shutil.copy(folder / name, scratch)
            with open_store(Path(scratch)):  # This rolls the half-written transaction back.
                path = Path(scratch, "study.db")
        yield f"{path.as_uri()}?mode=ro"


def _read(folder: Path) -> _Part:
    with _unchanging(folder) as address, open_store(folder, address=address) as store:
        number = store.current_design()
        if number is None:
            raise InputError(f"{folder} holds no results yet; leave it out")
        return _part_of(store, folder, number)


def _part_of(store: Store, folder: Path, number: int) -> _Part:
    design = store.design(number)
    assert design
    if design.dropped is not None or "finished" in design.description:
        raise InputError(f"the study in {folder} is adaptive, so it has no shards")
    code = {
        f"{name} ({solver['solver']} on {problem})": mark
        for solver in design.description["settings"]
        for problem, own in design.description.get("code", {}).get(solver.get("source"), {}).items()
        for name, mark in own.items()
    }
    for name in {name for name, _, _ in store.origins(number) if name}:
        observed = ObservedCode(*store.code(name))
        code |= dict(zip(observed.labels(), observed.files.values(), strict=True))
    return _Part(folder, number, design, code)


def _runs_of(description: dict[str, Any]) -> str:
    """Hash all that decides which runs a design has, but for their code."""
    study = description["specification"]
    return digest(
        [study.get(key, 1) for key in ("seed", "replications")],
        [(own["name"], own["digest"]) for own in description["instances"]],
        [(own["solver"], own["parameters"], own["budget"]) for own in description["settings"]],
    )


def _refuse_strangers(parts: list[_Part]) -> None:
    first = parts[0]
    # A part need not have used every file, so each is held against the first part that did.
    seen: dict[str, tuple[str, Path]] = {}
    runs = _runs_of(first.design.description)
    for part in parts:
        if _runs_of(part.design.description) != runs:
            raise InputError(
                f"{part.folder} and {first.folder} are not parts of one study: their instances, "
                "settings, budget, seed or replications differ"
            )
        for name, mark in part.code.items():
            earlier, folder = seen.setdefault(name, (mark, part.folder))
            if earlier != mark:
                raise InputError(
                    f"the runs in {part.folder} were made with other code than those in {folder}. "
                    f"This differs: {differences({name: earlier}, {name: mark})}. Run one of them "
                    "again"
                )
    versions = [{**part.design.versions, "system": ""} for part in parts]
    if others := [name for name in versions[0] if len({own.get(name) for own in versions}) > 1]:
        message = f"the folders were run with different versions of {listing(others)}"
        warnings.warn(message, InputWarning, stacklevel=2)


def _copy(part: _Part, store: Store, number: int) -> None:
    """One transaction copies a folder, so an interrupted merge can simply be repeated."""
    database = store.connection
    with _unchanging(part.folder) as address:
        database.execute("ATTACH ? AS part", (address,))
        tables = {name for (name,) in database.execute("SELECT name FROM part.sqlite_master")}
        with database:
            for table in tables & {"instances", "codes"}:
                database.execute(f"INSERT OR IGNORE INTO main.{table} SELECT * FROM part.{table}")
            for table in tables & {"details", "observed"}:
                query = f"INSERT OR REPLACE INTO main.{table} SELECT * FROM part.{table}"
                database.execute(f"{query} WHERE {_IS_NEW}")
            database.execute(
                "INSERT OR REPLACE INTO main.cells SELECT ?, position, instance, setting, "
                "replication, seed, key FROM part.cells WHERE design = ? AND key NOT NULL",
                (number, part.number),
            )
            database.execute(
                f"INSERT OR REPLACE INTO main.runs SELECT {_RUN_COLUMNS}, ? FROM part.runs "
                f"WHERE {_IS_NEW}",
                (number,),
            )
        database.execute("DETACH part")


def _mark_the_missing(store: Store, number: int, description: dict[str, Any]) -> int:
    """Give the runs of absent shards a row, so that the table shows them as missing."""
    replications = description["specification"].get("replications", 1)
    shape = len(description["instances"]), len(description["settings"]), replications
    cells = enumerate(product(*map(range, shape)))
    with store.connection as database:
        database.executemany(
            "INSERT OR IGNORE INTO cells VALUES (?, ?, ?, ?, ?, NULL, NULL)",
            ((number, position, *cell) for position, cell in cells),
        )
    return prod(shape)
