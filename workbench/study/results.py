"""A study's results, rebuilt from its store alone."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.errors import InputError, refuse_unknown
from workbench.lines import Assignment, Balance, Line, line_from_data
from workbench.markup import facts_html, facts_text
from workbench.solvers import Result
from workbench.solvers.result import checked_result, deviation
from workbench.solvers.search import Outcome, Search
from workbench.study.folder import as_path
from workbench.study.refuted import set_aside_refuted
from workbench.study.specification import Specification, specification_of
from workbench.study.store import RESULT_COLUMNS, open_store

if TYPE_CHECKING:
    import pandas as pd

_QUERY = """
SELECT instance, setting, replication + 1 AS replication, seed, key,
       coalesce(status, 'missing') AS status, objective, bound AS solver_bound, evaluations,
       seconds, stations, workers, efficiency, nullif(reason, '') AS reason
FROM cells LEFT JOIN runs USING (key) WHERE cells.design = ? ORDER BY position
"""


@dataclass(frozen=True, repr=False, eq=False)
class StudyResults:
    """`table` is results.csv: one row a run, in design order."""

    folder: Path
    table: "pd.DataFrame"
    specification: Specification
    instance_factors: list[str]
    solver_factors: list[str]
    #: The design's number in the store, when it was first run, and with which versions.
    provenance: dict[str, Any]
    _description: dict[str, Any]
    _runs: "pd.DataFrame"

    @property
    def name(self) -> str:
        return self.specification.head.name

    @property
    def failed(self) -> "pd.DataFrame":
        """The runs that failed or were never made. Running the study again retries them."""
        return self.table[self.table["status"].isin(["failed", "missing"])]

    def failure_message(self) -> str:
        """Say how many runs failed, and why most did."""
        reason = self.failed["reason"].fillna("it was never run").mode().iloc[0]
        return (
            f"{len(self.failed):,} of {len(self.table):,} runs failed, and the same command "
            f"retries them. The commonest reason: {reason}"
        )

    @cached_property
    def lines(self) -> dict[str, Line]:
        """Each instance, by its name in the table."""
        with open_store(self.folder) as store:
            texts = store.line_texts()
        return {
            item["name"]: line_from_data(
                {**json.loads(texts[item["digest"]]), "name": item["origin"]}
            )
            for item in self._description["instances"]
        }

    def result(self, row: int) -> Result:
        """Return the stored balance of one row of the table, checked and measured afresh."""
        run = self._runs.iloc[row]
        with open_store(self.folder) as store:
            query = "SELECT balance FROM runs WHERE key = ? AND balance IS NOT NULL"
            if not (found := store.connection.execute(query, (run["key"],)).fetchone()):
                raise InputError(f"row {row} has no balance: its status is {run['status']}")
        balance = Balance(tuple(Assignment(*item) for item in json.loads(found[0])))
        setting = self._description["settings"][run["setting"]]
        line, search = self.lines[self.table["instance"].iloc[row]], Search(setting["solver"])
        result = checked_result(line, Outcome(balance), search, setting["parameters"])
        stored = {name: run[name] for name in ("status", "seconds", "evaluations")}
        stored["reason"] = run["reason"] if isinstance(run["reason"], str) else ""
        return Result(**{**vars(result), **stored, "bound": run["solver_bound"], "trace": ()})

    def __repr__(self) -> str:
        return facts_text(self._facts())

    def _repr_html_(self) -> str:
        return facts_html(self._facts())

    def _facts(self) -> dict[str, Any]:
        return {
            "study": self.name,
            "runs": len(self.table),
            "failed or missing": len(self.failed),
            "factors": ", ".join(self.instance_factors + self.solver_factors) or "none",
            "folder": self.folder,
        }


def load_results(folder: str | Path, design: int | None = None) -> StudyResults:
    """Open the results in a study's output folder: the last design run there, or an earlier one."""
    import pandas as pd

    folder = as_path(folder, "the folder").resolve()
    with open_store(folder) as store:
        if (current := store.current_design()) is None:
            raise InputError(f"{folder} holds no results yet")
        database, number = store.connection, design or current
        refuse_unknown(
            "design", [str(number)], [str(n) for (n,) in database.execute("SELECT id FROM designs")]
        )
        query = "SELECT description, versions, created, dropped FROM designs WHERE id = ?"
        text, versions, created, dropped = database.execute(query, (number,)).fetchone()
        rows = database.execute(_QUERY, (number,))
        runs = pd.DataFrame(rows.fetchall(), columns=[column[0] for column in rows.description])
        description = json.loads(text)
        set_aside_refuted(runs, description["instances"], store)
    dropped = dropped and json.loads(dropped)
    instances, settings = description["instances"], description["settings"]
    # A factor such as `workers` gives way to the measured column of the same name.
    names = {k: f"line_{k}" if k in RESULT_COLUMNS else k for k in instances[0]["factors"]}
    columns = {
        **{name: _spread(instances, key, runs["instance"]) for key, name in names.items()},
        **{key: _spread(settings, key, runs["setting"]) for key in settings[0]["factors"]},
    }
    table = pd.DataFrame(columns, index=runs.index).join(_outcomes(runs, instances))
    if dropped:
        table["dropped_after"] = pd.array(dropped, "Int64")[runs["setting"].to_numpy(int)]
    return StudyResults(
        folder=folder,
        table=table,
        specification=specification_of(description["specification"], folder),
        instance_factors=list(names.values()),
        solver_factors=list(settings[0]["factors"]),
        provenance={"design": number, "first run": created, **json.loads(versions)},
        _description=description,
        _runs=runs,
    )


def _spread(items: list[dict[str, Any]], key: str, positions: "pd.Series") -> Any:
    import pandas as pd

    levels = [item["factors"][key] for item in items]
    mixed = None in levels or len({isinstance(level, str) for level in levels}) > 1
    return pd.Series(levels, dtype=object if mixed else None).array[positions.to_numpy(int)]


def _outcomes(runs: "pd.DataFrame", instances: list[dict[str, Any]]) -> "pd.DataFrame":
    table = runs.astype(
        dict.fromkeys(("objective", "solver_bound", "seconds", "efficiency"), float)
    )
    table = table.astype(dict.fromkeys(("evaluations", "stations", "workers"), "Int64"))
    # All runs on an instance are measured from one bound, the best that any of them proved.
    table["bound"] = table.groupby("instance")["solver_bound"].transform("max")
    pairs = zip(table["objective"].tolist(), table["bound"].tolist(), strict=True)
    table["deviation"] = [deviation(objective, bound) for objective, bound in pairs]
    table["instance"] = [instances[position]["name"] for position in table["instance"]]
    return table.astype({"deviation": float})[list(RESULT_COLUMNS)]
