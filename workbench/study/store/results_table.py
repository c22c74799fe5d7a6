"""The table of results.csv, from a design's stored runs."""

import json
from collections.abc import Collection, Container
from typing import TYPE_CHECKING, Any

from workbench.search.result import deviation
from workbench.study.specification.measures import MEASURED, SIMULATED
from workbench.study.specification.study_file import Specification
from workbench.study.store.database import RESULT_COLUMNS, Store
from workbench.study.store.refuted import set_aside_refuted

if TYPE_CHECKING:
    import pandas as pd


CLAIMED_BY = "bound_claimed_by"
_QUERY = """
SELECT instance, setting, replication + 1 AS replication, seed, key,
       coalesce(status, 'missing') AS status, objective, bound AS solver_bound, evaluations,
       seconds, stations, workers, efficiency, nullif(reason, '') AS reason
FROM cells LEFT JOIN runs USING (key) WHERE cells.design = ? ORDER BY position
"""


def stored_runs(store: Store, number: int, description: dict[str, Any]) -> "pd.DataFrame":
    """Return a design's runs in order, with their instances and settings as positions."""
    import pandas as pd

    rows = store.connection.execute(_QUERY, (number,))
    runs = pd.DataFrame(rows.fetchall(), columns=[column[0] for column in rows.description])
    runs["is_claimed"] = runs["key"].isin([key for key, *_ in store.claims(number)])
    set_aside_refuted(runs, description["instances"], store)
    return runs


def instance_columns(description: dict[str, Any]) -> dict[str, str]:
    """A factor such as `workers` gives way to the measured column of the same name."""
    factors = description["instances"][0]["factors"]
    return {key: f"line_{key}" if key in RESULT_COLUMNS else key for key in factors}


def table_of(runs: "pd.DataFrame", description: dict[str, Any]) -> "pd.DataFrame":
    import pandas as pd

    instances = description["instances"]
    settings = description["settings"]
    names = instance_columns(description)
    factors = {
        **{name: _spread(instances, key, runs["instance"]) for key, name in names.items()},
        **{key: _spread(settings, key, runs["setting"]) for key in settings[0]["factors"]},
    }
    table = pd.DataFrame(factors, index=runs.index).join(_outcomes(runs, instances))
    for name, column in _against_reference(table, instances).items():
        table[own_column(name, factors)] = column
    if runs["is_claimed"].any():
        table[CLAIMED_BY] = _claimants(runs, settings)
    if "roles" in description:
        by_setting = dict.fromkeys(description.get("candidates", ()), "withdrawn")
        by_setting |= {setting: role for role, setting in reversed(description["roles"].items())}
        table["role"] = [by_setting.get(setting, "other") for setting in runs["setting"]]
    return table


def _claimants(runs: "pd.DataFrame", settings: list[dict[str, Any]]) -> "pd.Series":
    """Name the user's solver on whose word an instance's bound rests, if none of ours proved it."""
    bounded = runs.dropna(subset="solver_bound")
    ranked = bounded.sort_values(["solver_bound", "is_claimed"], ascending=[False, True])
    best = ranked.drop_duplicates("instance").query("is_claimed").set_index("instance")
    names = [str(own["factors"].get("solver") or own["solver"]) for own in settings]
    return runs["instance"].map(best["setting"].map(names.__getitem__))


def with_reported(
    table: "pd.DataFrame",
    keys: "pd.Series",
    texts: dict[str, str],
    study: Specification,
    reserved: Collection[str],
) -> "pd.DataFrame":
    """Add a column for each thing that a user's solver reports. Ours keep their names."""
    import pandas as pd

    if texts:
        reported = pd.DataFrame([json.loads(texts.get(key, "{}")) for key in keys], table.index)
        taken = {*table, *MEASURED, *reserved, "role", "setting"}
        table = table.join(reported.rename(columns=lambda n: f"reported_{n}" if n in taken else n))
    response = study.report.response
    if response not in (*table, *MEASURED, SIMULATED):
        table[response] = float("nan")
    return table


def own_column(name: str, factors: Container[str]) -> str:
    """A column that came after release 0.1.0 gives way to a factor of the same name."""
    return f"result_{name}" if name in factors else name


def _against_reference(
    table: "pd.DataFrame", instances: list[dict[str, Any]]
) -> dict[str, "pd.Series"]:
    given = {item["name"]: item["reference"][0] for item in instances if item.get("reference")}
    best_found = table.groupby("instance")["objective"].transform("min")
    reference = table["instance"].map(given).astype(float).fillna(best_found)
    excess = table["objective"] - reference
    rpd = (100 * excess / reference.where(reference != 0)).mask(excess == 0, 0.0)
    return {"reference": reference, "rpd": rpd}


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
