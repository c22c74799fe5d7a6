"""`study.db`: every run ever made in a folder, and each design that asked for them.

Only the driver writes, with SQLite's rollback journal. The SQL suits SQLite 3.26 (RHEL 8).
"""

import json
import platform
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from workbench.errors import InputError, WorkbenchError
from workbench.search.own_answers import PROVEN_BOUND
from workbench.study.specification.grids import digest
from workbench.study.store.folder import cannot_lock
from workbench.study.store.records import Record

FORMAT = 1
RESULT_COLUMNS = (
    *("instance", "replication", "seed", "status", "objective", "bound", "deviation"),
    *("evaluations", "seconds", "stations", "workers", "efficiency", "solver_bound", "reason"),
)
_APPLICATION_ID = int.from_bytes(b"ALBW")
_PACKAGES = (
    *("alb-workbench", "numpy", "numba", "optuna", "ortools"),
    *("pandas", "scipy", "statsmodels"),
)
#: The first fields of a `Record` are the columns of the table `runs`.
_RUN_FIELDS = Record._fields.index("details")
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
#: Earlier releases lack some of these tables, and pass over them, so the format is the same.
_LATER_TABLES = """
CREATE TABLE IF NOT EXISTS details (key TEXT PRIMARY KEY, trace TEXT, reported TEXT, measures TEXT);
CREATE TABLE IF NOT EXISTS observed (key TEXT PRIMARY KEY, code TEXT, kept TEXT);
CREATE TABLE IF NOT EXISTS codes (digest TEXT PRIMARY KEY, code TEXT);
"""


#: For each setting of a race, the number of blocks after which it was dropped; None if it survived.
Dropped = list[int | None]


class StoredDesign(NamedTuple):
    description: dict[str, Any]
    versions: dict[str, str]
    created: str
    dropped: Dropped | None


@contextmanager
def open_store(folder: Path, create: bool = False, address: str = "") -> Iterator["Store"]:
    """Open a folder's store, perhaps at a URI, and turn its errors into plain messages."""
    path = folder / "study.db"
    if not create and not path.is_file():
        raise InputError(f"{folder} holds no study.db; run the study first")
    try:
        with closing(
            sqlite3.connect(address or path.absolute(), timeout=30, uri=True)
        ) as connection:
            _prepare(connection, path, create)
            if create:
                connection.executescript(_LATER_TABLES)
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


def _is_its_claim(bound: float | None, reported: dict[str, Any]) -> bool:
    """A run that claims infeasibility has no bound, and its infinite claim is stored as None."""
    claim = reported.get(PROVEN_BOUND, "")
    if bound is None:
        return claim is None
    return isinstance(claim, int | float) and abs(claim - bound) < 1e-6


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

    def design_numbers(self) -> list[int]:
        rows = self.connection.execute("SELECT id FROM designs WHERE id > 0")
        return [number for (number,) in rows]

    def design(self, number: int) -> StoredDesign | None:
        query = "SELECT description, versions, created, dropped FROM designs WHERE id = ?"
        row = self.connection.execute(query, (number,)).fetchone()
        if row is None:
            return None
        description, versions, created, dropped = row
        return StoredDesign(
            json.loads(description), json.loads(versions), created, json.loads(dropped or "null")
        )

    def find_design(self, description: dict[str, Any]) -> int | None:
        query = "SELECT id FROM designs WHERE digest = ?"
        row = self.connection.execute(query, (digest(description),)).fetchone()
        return row[0] if row else None

    def close_design(self, design: int) -> None:
        """Leave a design as it is, so that the same description begins a new one."""
        with self.connection as database:
            database.execute("UPDATE designs SET digest = NULL WHERE id = ?", (design,))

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

    def copy_design(self, design: StoredDesign) -> int:
        """Record another store's design as the first of this one."""
        row = digest(design.description), *map(json.dumps, design[:2]), design.created
        with self.connection as database:
            database.execute("INSERT INTO designs VALUES (1, ?, ?, ?, ?, 1, NULL)", row)
        return 1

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

    def finished_cells(self) -> list[tuple[int, int, int, int, int, str]]:
        """Return design, instance, setting, replication, seed and key, the latest design last."""
        return self.connection.execute(
            "SELECT cells.design, instance, setting, replication, seed, key FROM cells "
            "JOIN runs USING (key) JOIN designs ON designs.id = abs(cells.design) "
            "WHERE status != 'failed' ORDER BY last_used"
        ).fetchall()

    def keys_of(self, design: int) -> list[str]:
        """Return the keys of a design's runs, and of its confirmation's."""
        query = "SELECT key FROM cells WHERE design IN (?, ?)"
        return [key for (key,) in self.connection.execute(query, (design, -design))]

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

    def claims(self, design: int) -> list[tuple[str, int, str, float | None]]:
        """Return the key, instance, status and bound of each run that rests on a user's proof."""
        if not self._has_table("details"):
            return []
        rows = self.connection.execute(
            "SELECT key, instance, status, bound, reported FROM cells JOIN details USING (key) "
            "JOIN runs USING (key) WHERE cells.design = ? AND status != 'failed' "
            "AND reported LIKE ?",
            (design, f'%"{PROVEN_BOUND}"%'),
        )
        return [row[:4] for row in rows if _is_its_claim(row[3], json.loads(row[4]))]

    def lowest_objectives(self, design: int) -> dict[int, float]:
        """Return the lowest objective of one design, by the instance's position."""
        query = (
            "SELECT instance, min(objective) FROM cells JOIN runs USING (key) "
            "WHERE cells.design = ? AND objective IS NOT NULL GROUP BY instance"
        )
        return dict(self.connection.execute(query, (design,)))

    def add_cells(self, design: int, cells: Iterable[tuple[Any, ...]]) -> None:
        """Note a design's runs: position, instance, setting, replication, seed, key."""
        rows = ((design, *cell) for cell in cells)
        with self.connection as database:
            database.executemany("INSERT OR REPLACE INTO cells VALUES (?, ?, ?, ?, ?, ?, ?)", rows)

    def describe(self, design: int, description: dict[str, Any]) -> None:
        """Replace what is kept of a design, as tuning adds its settings one by one."""
        with self.connection as database:
            query = "UPDATE designs SET description = ? WHERE id = ?"
            database.execute(query, (json.dumps(description), design))

    def forget_chosen_runs(self, design: int) -> None:
        """Forget which runs a race or a tuning chose, as a retried one can change that."""
        with self.connection as database:
            database.execute("DELETE FROM cells WHERE design = ?", (design,))
            database.execute("UPDATE designs SET dropped = NULL WHERE id = ?", (design,))

    def finish_race(self, design: int, dropped: Dropped) -> None:
        with self.connection as database:
            database.execute(
                "UPDATE designs SET dropped = ? WHERE id = ?", (json.dumps(dropped), design)
            )

    def add_runs(
        self, design: int, records: list[Record], observed: Mapping[str, Sequence[object]]
    ) -> None:
        """Store runs, with the code that some were seen to use. A retry replaces its failure."""
        rows = [(*record[:_RUN_FIELDS], design) for record in records]
        details = [(record.key, *record.details) for record in records if any(record.details)]
        marks = ", ".join("?" * (_RUN_FIELDS + 1))
        with self.connection as database:
            database.executemany(f"INSERT OR REPLACE INTO runs VALUES ({marks})", rows)
            database.executemany("INSERT OR REPLACE INTO details VALUES (?, ?, ?, ?)", details)
            self._add_observed((key, code, None) for key, code in observed.items())

    def copy_runs(
        self, design: int, copies: Sequence[tuple[str, str, Sequence[object] | None, str]]
    ) -> None:
        """Keep runs under new keys. Each has its old key, the new one, its code, and a cause."""
        keys = [(new, old) for old, new, _, _ in copies]
        columns = ", ".join(Record._fields[1:_RUN_FIELDS])
        with self.connection as database:
            database.executemany(
                f"INSERT OR REPLACE INTO runs SELECT ?, {columns}, {design:d} FROM runs "
                "WHERE key = ?",
                keys,
            )
            database.executemany(
                "INSERT OR REPLACE INTO details SELECT ?, trace, reported, measures FROM details "
                "WHERE key = ?",
                keys,
            )
            self._add_observed(copy[1:] for copy in copies)

    def _add_observed(
        self, runs: Iterable[tuple[str, Sequence[object] | None, str | None]]
    ) -> None:
        names: dict[int, str] = {}  # Many runs share one object, which is hashed once.
        for key, code, kept in runs:
            if code is not None and id(code) not in names:
                names[id(code)] = digest(code)
                row = names[id(code)], json.dumps(code)
                self.connection.execute("INSERT OR IGNORE INTO codes VALUES (?, ?)", row)
            query = "INSERT OR REPLACE INTO observed VALUES (?, ?, ?)"
            self.connection.execute(query, (key, names.get(id(code)), kept))

    def observed_codes(self) -> dict[str, str]:
        """Return the name of the code that each observed run used, by the run's key."""
        if not self._has_table("observed"):
            return {}
        return dict(self.connection.execute("SELECT key, code FROM observed WHERE code NOT NULL"))

    def code(self, name: str) -> list[Any]:
        query = "SELECT code FROM codes WHERE digest = ?"
        return json.loads(self.connection.execute(query, (name,)).fetchone()[0])

    def origins(self, design: int) -> list[tuple[str | None, str | None, int]]:
        """Count a design's and its confirmation's runs by their code, and by why they were kept."""
        if not self._has_table("observed"):
            return []
        query = (
            "SELECT code, kept, count(*) FROM cells JOIN observed USING (key) "
            "WHERE design IN (?, ?) GROUP BY code, kept"
        )
        return self.connection.execute(query, (design, -abs(design))).fetchall()

    def details(self, design: int, column: str) -> dict[str, str]:
        """Return one of the `Details` of a design's runs, by key, for those that have it."""
        if not self._has_table("details"):
            return {}
        query = f"SELECT key, {column} FROM cells JOIN details USING (key) WHERE design = ?"
        return {key: text for key, text in self.connection.execute(query, (design,)) if text}

    def detail(self, key: str, column: str) -> str | None:
        """Return one of the `Details` of a run."""
        return self.value(key, column, "details") if self._has_table("details") else None

    def _has_table(self, name: str) -> bool:
        query = "SELECT 1 FROM sqlite_master WHERE name = ?"
        return bool(self.connection.execute(query, (name,)).fetchone())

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
