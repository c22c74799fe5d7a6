"""A study's results, rebuilt from its store alone."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from workbench.errors import InputError, listing
from workbench.fronts.objectives import Objectives
from workbench.fronts.result import Front
from workbench.lines import Line
from workbench.markup import counted, facts_html, facts_text
from workbench.problems import line_from_data
from workbench.search.budget import Outcome, Search, TracePoint
from workbench.search.result import Result, checked_result
from workbench.study.specification.conditions import Conditions
from workbench.study.specification.instances import graphs_of
from workbench.study.specification.measures import (
    MEASURED,
    SIMULATED,
    measure_stored,
    stored_balance,
)
from workbench.study.specification.published import Published
from workbench.study.specification.ranges import Range
from workbench.study.specification.study_file import Budget, Specification, specification_of
from workbench.study.store.database import Dropped, Store, open_store
from workbench.study.store.fronts import stored_front, with_indicators
from workbench.study.store.origins import origins_of
from workbench.study.store.records import stored_trace
from workbench.study.store.results_table import (
    CLAIMED_BY,
    instance_columns,
    own_column,
    stored_runs,
    table_of,
    with_reported,
)

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class StoredStudy:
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
    #: The columns that any design adds, which a solver's own numbers must not take.
    _design_columns: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def _load(cls, store: Store, folder: Path, number: int) -> Self | None:
        found = store.design(number)
        if found is None:
            return None
        description = found.description
        study = specification_of(description["specification"], folder)
        runs = stored_runs(store, number, description)
        table = table_of(runs, description)
        cls._add_design_columns(study, table, runs["setting"], found.dropped)
        if names := study.head.objectives:
            table = with_indicators(table, runs["key"], store.details(number, "measures"), names)
        provenance = {"design": number, "first run": found.created, **found.versions}
        reported = store.details(number, "reported")
        results = cls(
            folder=folder,
            table=with_reported(table, runs["key"], reported, study, cls._design_columns),
            specification=study,
            instance_factors=list(instance_columns(description).values()),
            solver_factors=list(description["settings"][0]["factors"]),
            provenance=provenance | origins_of(store, number),
            _description=description,
            _runs=runs,
        )
        return replace(results, table=results.with_measure(results.response))

    @staticmethod
    def _add_design_columns(
        study: Specification, table: "pd.DataFrame", settings: "pd.Series", dropped: Dropped | None
    ) -> None:
        """Let the study's design add its columns. The store itself knows no design."""

    @property
    def name(self) -> str:
        return self.specification.head.name

    @property
    def failed(self) -> "pd.DataFrame":
        """The runs that failed or were never made. Running the study again retries them."""
        return self.table[self.table["status"].isin(["failed", "missing"])]

    @property
    def response(self) -> str:
        """The column on which verdicts rest: the one that the study names, else `rpd`."""
        options = self.specification.report
        return self.usable(options.response if "response" in options.model_fields_set else "rpd")

    @property
    def ranges(self) -> dict[str, Range]:
        """The range of each factor that was given as one."""
        return {name: Range(*given) for name, given in self._description.get("ranges", {}).items()}

    @property
    def conditions(self) -> Conditions:
        """For each factor that matters only under some levels of others, those levels."""
        return Conditions(self._description.get("conditions", {}))

    @property
    def published(self) -> list[Published]:
        """The results that the study takes from print."""
        return [Published(*item) for item in self._description.get("published", ())]

    @property
    def claimed_bounds(self) -> str:
        """Say which bounds rest on the word of a user's solver; empty if none does."""
        claimed = self.table.get(CLAIMED_BY)
        if claimed is None or not claimed.count():
            return ""
        count = counted(self.table["instance"][claimed.notna()].nunique(), "instance")
        return (
            f"On {count}, `bound` is the proven_bound that {listing(claimed.dropna().unique())} "
            "claims. No checked balance beats it, but we have not verified its proof. The status "
            "of other solvers does not rest on it."
        )

    @property
    def best_known(self) -> dict[str, float]:
        """The reference of each instance for which the study gives one."""
        instances = self._description["instances"]
        return {item["name"]: item["reference"][0] for item in instances if item.get("reference")}

    @cached_property
    def sizes(self) -> dict[str, int]:
        """Each instance's number of tasks."""
        with open_store(self.folder) as store:
            texts = store.line_texts()
        instances = self._description["instances"]
        return {item["name"]: len(json.loads(texts[item["digest"]])["tasks"]) for item in instances}

    @cached_property
    def confirmation(self) -> Self | None:
        """The runs on fresh instances, whose table is confirmation.csv."""
        return self.read_confirmation()

    def read_confirmation(self) -> Self | None:
        """Return the confirmation as the store holds it at this moment."""
        number = self.provenance["design"]
        with open_store(self.folder) as store:
            return self._load(store, self.folder, -number) if number > 0 else None

    @cached_property
    def graphs(self) -> dict[str, str]:
        """Each instance's graph."""
        instances = self._description["instances"]
        with open_store(self.folder) as store:
            texts = store.line_texts()
        origins = [item["origin"] for item in instances]
        graphs = graphs_of(origins, [texts[item["digest"]] for item in instances])
        return {item["name"]: graph for item, graph in zip(instances, graphs, strict=True)}

    @cached_property
    def units(self) -> dict[str, str]:
        """Each instance's independent unit, which counts once in every test."""
        if self.specification.report.independent == "graph":
            return self.graphs
        return {item["name"]: item["name"] for item in self._description["instances"]}

    @property
    def unit_name(self) -> str:
        """ "graph" if several instances count as one unit, and else "instance"."""
        return "graph" if len(set(self.units.values())) < len(self.units) else "instance"

    @property
    def setting_numbers(self) -> "pd.Series":
        """The position of each row's setting in the design."""
        return self._runs["setting"]

    @cached_property
    def setting_levels(self) -> list[dict[str, Any]]:
        """Each setting's level of each solver factor, in design order."""
        return [setting["factors"] for setting in self._description["settings"]]

    @property
    def setting_solvers(self) -> list[str]:
        return [setting["solver"] for setting in self._description["settings"]]

    @property
    def setting_budgets(self) -> list[Budget]:
        return [Budget(**setting["budget"]) for setting in self._description["settings"]]

    @property
    def candidates(self) -> list[int]:
        """In a confirmation, the numbers of the settings that were tried in turn."""
        return self._description.get("candidates") or [self.roles["recommended"]]

    @property
    def drawn(self) -> "pd.Series":
        """In a confirmation, whether each row's setting is one of the others drawn at random."""
        if "drawn" not in self._description:  # Release 0.2.0 tried one candidate only.
            return self.table["role"] == "other"
        drawn = self._description["drawn"]
        return self._runs.apply(lambda run: run["setting"] in drawn[run["instance"]], axis=1)

    @property
    def roles(self) -> dict[str, int]:
        """In a confirmation, the numbers of the "recommended" and the "default" setting."""
        return self._description.get("roles", {})

    @property
    def reference_source(self) -> str:
        """Where `reference` is from, in words."""
        given = [item.get("reference") for item in self._description["instances"]]
        sources = " and ".join(dict.fromkeys(reference[1] for reference in given if reference))
        found = "the best balance that this study found on each instance"
        if not sources:
            return found
        return sources if all(given) else f"{sources}, or where that has none, {found}"

    def usable(self, response: str) -> str:
        """Return a response's column; the objective where a reference of 0 leaves it undefined."""
        column = own_column(response, self.instance_factors + self.solver_factors)
        is_relative = response in ("rpd", "deviation")
        if is_relative and self.table[column].count() < self.table["objective"].count():
            return "objective"
        return column

    def is_maximised(self, response: str) -> bool:
        """Say whether a higher value of a response is better in this study."""
        options = self.specification.report
        if response == options.response:
            return not options.minimise
        if response == "hypervolume":
            return self.specification.head.objectives is not None
        return response == "efficiency" or (response == SIMULATED and response not in self.table)

    def with_measure(self, name: str) -> "pd.DataFrame":
        """Return the table, with a further column if `name` must be measured from the balances."""
        measured = name.removeprefix("result_")
        if name in self.table or measured not in (*MEASURED, SIMULATED):
            return self.table
        if self.specification.head.objectives:
            raise InputError(f"each run of this study is a front, which has no single {measured}")
        pairs = zip(self.table["instance"], self._runs["key"], strict=True)
        with open_store(self.folder) as store:
            kept = store.details(self.provenance["design"], "measures")
            values = [
                json.loads(kept[key])[measured]
                if key in kept and measured in MEASURED
                else self._measure(instance, store.value(key, "balance"), measured)
                for instance, key in pairs
            ]
        return self.table.assign(**{name: values}).astype({name: float})

    def _measure(self, instance: str, balance: str | None, name: str) -> float | None:
        options = self.specification.report
        if name == SIMULATED == options.response and options.minimise:
            raise InputError(
                "your solver reported no reliability; to use the simulated one, in which higher "
                "is better, add maximise = true to [report] and run the study again"
            )
        cv = options.cv
        return measure_stored(self.lines[instance], balance, name, cv) if balance else None

    def traces(self) -> list[tuple[TracePoint, ...]]:
        """Return each row's improvements of the objective; none for runs of release 0.1.0."""
        with open_store(self.folder) as store:
            texts = store.details(self.provenance["design"], "trace")
        found = (stored_trace(texts.get(key)) for key in self._runs["key"])
        return [points if quantity == "objective" else () for points, quantity in found]

    def setting_number(self, row: int) -> int:
        """Return the position of a row's setting in the design."""
        return int(self._runs["setting"].iloc[row])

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
            text = store.value(run["key"], "balance")
            trace, trace_of = stored_trace(store.detail(run["key"], "trace"))
            extras = json.loads(store.detail(run["key"], "reported") or "{}")
        if self.specification.head.objectives:
            raise InputError(f"each run of this study is a front; call front({row})")
        if text is None:
            raise InputError(f"row {row} has no balance: its status is {run['status']}")
        setting = self._description["settings"][run["setting"]]
        line = self.lines[self.table["instance"].iloc[row]]
        outcome = Outcome(stored_balance(line, text))
        result = checked_result(line, outcome, Search(setting["solver"]), setting["parameters"])
        stored = {name: run[name] for name in ("status", "seconds", "evaluations")}
        stored["reason"] = run["reason"] if isinstance(run["reason"], str) else ""
        stored["bound"] = run["solver_bound"]
        return replace(result, **stored, trace=trace, trace_of=trace_of, extras=extras)

    def front(self, row: int) -> Front:
        """Return the stored front of one row, in a study with two objectives."""
        run = self._runs.iloc[row]
        names = self.specification.head.objectives
        with open_store(self.folder) as store:
            text = store.detail(run["key"], "measures")
        if not names or text is None:
            raise InputError(f"row {row} has no front")
        line = self.lines[self.table["instance"].iloc[row]]
        objectives = Objectives(line, names, self.specification.report.cv)
        solver = self.setting_solvers[run["setting"]]
        found = stored_front(text, objectives, solver, run["status"] == "optimal")
        return replace(found, evaluations=int(run["evaluations"]), seconds=float(run["seconds"]))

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
