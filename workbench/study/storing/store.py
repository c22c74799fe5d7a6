"""`study.db`: every run ever made in a folder, and each design that asked for them.

Only the driver writes, with SQLite's rollback journal. The SQL suits SQLite 3.26 (RHEL 8).
"""

import json
import platform
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from workbench.errors import InputError, WorkbenchError
from workbench.study.running.jobs import Record
from workbench.study.specifying.grids import digest
from workbench.study.storing.folder import cannot_lock

FORMAT = 1
RESULT_COLUMNS = (
    *("instance", "replication", "seed", "status", "objective", "bound", "deviation"),
    *("evaluations", "seconds", "stations", "workers", "efficiency", "solver_bound", "reason"),
)
_APPLICATION_ID = int.from_bytes(b"ALBW")
_PACKAGES = ("alb-workbench", "numpy", "numba", "ortools", "pandas", "scipy", "statsmodels")
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE designs (
    id INTEGER PRIMARY KEY, digest TEXT UNIQUE, description TEXT, versions TEXT, created TEXT,
    last_used INTEGER, dropped TEXT);
CREATE TABLE instances (digest TEXT PRIMARY KEY, line TEXT);
CREATE TABLE cells (
    design INTEGER, position INTEGER, instance INTEGER, setting INTEGER, replication INTEGER,
    seed INTEGER, key TEXT, PRIMARY KEY (design, position)) WITHOUT ROWID;
CREATE TABLE runs (
    key TEXT PRIMARY KEY, status TEXT, objective REAL, bound REAL, evaluations INTEGER,
    seconds REAL, stations INTEGER, workers INTEGER, efficiency REAL, balance TEXT, reason TEXT,
    wall REAL, design INTEGER);
COMMIT;
"""
#: Release 0.1.0 lacks this table, and passes over it, so the format's version is the same.
_DETAILS = """
CREATE TABLE IF NOT EXISTS details (key TEXT PRIMARY KEY, trace TEXT, reported TEXT, measures TEXT)
"""


@contextmanager
def open_store(folder: Path, create: bool = False) -> Iterator["Store"]:
    """Open a folder's store, and turn the database's errors into plain messages."""
    path = folder / "study.db"
    if not create and not path.is_file():
        raise InputError(f"{folder} holds no study.db; run the study first")
    try:
        with closing(sqlite3.connect(path, timeout=30)) as connection:
            _prepare(connection, path, create)
            if create:
                connection.execute(_DETAILS)
            yield Store(connection)
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorname", "")
        if code in ("SQLITE_IOERR_LOCK", "SQLITE_IOERR_RDLOCK", "SQLITE_BUSY"):
            raise cannot_lock(folder, error) from None
        if code.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            raise WorkbenchError(
                f"cannot write {path}: the disk is full or failing ({error}). "
                "The runs stored so far are safe; free some space and run this again"
            ) from None
        if code.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
            raise InputError(
                f"{path} is damaged or is no result store ({error}). "
                "It was left as it is; restore it, move it away, or choose another --out"
            ) from None
        raise WorkbenchError(f"cannot use the store {path}: {error}") from None


def _prepare(connection: sqlite3.Connection, path: Path, create: bool) -> None:
    if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        # An empty file is what a kill just after the start leaves behind.
        if create:
            connection.executescript(_SCHEMA)
        return
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path} is another program's database; choose another --out")
    if (found := connection.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
        raise InputError(
            f"{path} has format version {found}, from a newer release; this one reads up to "
            f"version {FORMAT}. Upgrade alb-workbench"
        )


class Store:
    """Each method that writes is one transaction.

    A design's confirmation is stored like a design, under the negative of its number.
    """

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    def current_design(self) -> int | None:
        """Return the number of the design that was run last."""
        if not self.connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            return None
        row = self.connection.execute(
            "SELECT id FROM designs WHERE id > 0 ORDER BY last_used DESC"
        ).fetchone()
        return row[0] if row else None

    def begin_design(self, description: dict[str, Any], lines: dict[str, str]) -> int:
        """Record a design, unless it is known, and make it the current one."""
        versions = {"python": platform.python_version(), "system": platform.platform()}
        versions |= {package: version(package) for package in _PACKAGES}
        created = datetime.now(UTC).isoformat(timespec="seconds")
        key = digest(description)
        with self.connection as database:
            database.executemany("INSERT OR IGNORE INTO instances VALUES (?, ?)", lines.items())
            database.execute(
                "INSERT OR IGNORE INTO designs VALUES (NULL, ?, ?, ?, ?, 0, NULL)",
                (key, json.dumps(description), json.dumps(versions), created),
            )
            database.execute(
                "UPDATE designs SET last_used = (SELECT max(last_used) + 1 FROM designs) "
                "WHERE digest = ?",
                (key,),
            )
            return database.execute("SELECT id FROM designs WHERE digest = ?", (key,)).fetchone()[0]

    def begin_confirmation(
        self, design: int, description: dict[str, Any], lines: dict[str, str]
    ) -> int:
        """Record a design's confirmation, and return its number."""
        with self.connection as database:
            database.executemany("INSERT OR IGNORE INTO instances VALUES (?, ?)", lines.items())
            database.execute(
                "INSERT INTO designs SELECT -id, NULL, ?, versions, created, 0, NULL FROM designs "
                "WHERE id = ?",
                (json.dumps(description), design),
            )
        return -design

    def forget_confirmation(self, design: int) -> None:
        """A retried run can change what is recommended. The confirmation's runs stay."""
        with self.connection as database:
            database.execute("DELETE FROM cells WHERE design = ?", (-design,))
            database.execute("DELETE FROM designs WHERE id = ?", (-design,))

    def descriptions(self) -> dict[int, dict[str, Any]]:
        """Return what is kept of each design, by its number."""
        rows = self.connection.execute("SELECT id, description FROM designs")
        return {number: json.loads(text) for number, text in rows}

    def line_texts(self) -> dict[str, str]:
        """Return each instance in the JSON line format, by its digest."""
        return dict(self.connection.execute("SELECT digest, line FROM instances"))

    def runs_by_seed(self) -> dict[int, tuple[int, int]]:
        """Return the design and the setting that last asked for a finished run of each seed."""
        rows = self.connection.execute(
            "SELECT seed, cells.design, setting FROM cells JOIN runs USING (key) "
            "JOIN designs ON designs.id = cells.design WHERE status != 'failed' ORDER BY last_used"
        )
        return {seed: (design, setting) for seed, design, setting in rows}

    def best_objectives(self) -> dict[str, float]:
        """Return the lowest objective that any design has found, by the instance's digest."""
        descriptions = self.descriptions()
        best: dict[str, float] = {}
        for design, position, objective in self.connection.execute(
            "SELECT cells.design, instance, min(objective) FROM cells JOIN runs USING (key) "
            "WHERE objective IS NOT NULL GROUP BY cells.design, instance"
        ):
            instance = descriptions[design]["instances"][position]["digest"]
            best[instance] = min(objective, best.get(instance, objective))
        return best

    def add_cells(self, design: int, cells: Iterable[tuple[Any, ...]]) -> None:
        """Note a design's runs: position, instance, setting, replication, seed, key."""
        rows = ((design, *cell) for cell in cells)
        with self.connection as database:
            database.executemany("INSERT OR IGNORE INTO cells VALUES (?, ?, ?, ?, ?, ?, ?)", rows)

    def describe(self, design: int, description: dict[str, Any]) -> None:
        """Replace what is kept of a design, as tuning adds its settings one by one."""
        with self.connection as database:
            query = "UPDATE designs SET description = ? WHERE id = ?"
            database.execute(query, (json.dumps(description), design))

    def forget_course(self, design: int) -> None:
        """Forget which runs a race or a tuning chose, as a retried one can change that."""
        with self.connection as database:
            database.execute("DELETE FROM cells WHERE design = ?", (design,))
            database.execute("UPDATE designs SET dropped = NULL WHERE id = ?", (design,))

    def finish_race(self, design: int, dropped: list[int | None]) -> None:
        """Note after how many blocks each setting was dropped; None marks a survivor."""
        with self.connection as database:
            database.execute(
                "UPDATE designs SET dropped = ? WHERE id = ?", (json.dumps(dropped), design)
            )

    def add_runs(self, design: int, records: list[Record]) -> None:
        """Store runs; a retry replaces the failure before it."""
        rows = [(*record[:-1], design) for record in records]
        details = [(record.key, *record.details) for record in records if any(record.details)]
        marks = ", ".join("?" * len(Record._fields))
        with self.connection as database:
            database.executemany(f"INSERT OR REPLACE INTO runs VALUES ({marks})", rows)
            database.executemany("INSERT OR REPLACE INTO details VALUES (?, ?, ?, ?)", details)

    def details(self, design: int, column: str) -> dict[str, str]:
        """Return one of the `Details` of a design's runs, by key, for those that have it."""
        if not self._has_details():
            return {}
        query = f"SELECT key, {column} FROM cells JOIN details USING (key) WHERE design = ?"
        return {key: text for key, text in self.connection.execute(query, (design,)) if text}

    def detail(self, key: str, column: str) -> str | None:
        """Return one of the `Details` of a run."""
        return self.value(key, column, "details") if self._has_details() else None

    def _has_details(self) -> bool:
        query = "SELECT 1 FROM sqlite_master WHERE name = 'details'"
        return bool(self.connection.execute(query).fetchone())

    def finished(self) -> set[str]:
        """Return the key of every run that did not fail."""
        rows = self.connection.execute("SELECT key FROM runs WHERE status != 'failed'")
        return {key for (key,) in rows}

    def count_runs_apart(self, keys: Iterable[str], design: int) -> int:
        """Count the finished runs that are neither among these nor in the design's confirmation."""
        rows = self.connection.execute("SELECT key FROM cells WHERE design = ?", (-design,))
        return len(self.finished().difference(keys, (key for (key,) in rows)))

    def value(self, key: str, column: str, table: str = "runs") -> Any:
        """Return one column of a run; None if it is not stored."""
        row = self.connection.execute(
            f"SELECT {column} FROM {table} WHERE key = ?", (key,)
        ).fetchone()
        return row[0] if row else None
