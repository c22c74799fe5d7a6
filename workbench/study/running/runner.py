"""`run_study`: make the runs that are missing, then the table and the report."""

import sys
import warnings
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from workbench.errors import InputError, InputWarning, unknown
from workbench.files.exports import export_table
from workbench.lines.quantities import whole_number
from workbench.search.budget import available_cores
from workbench.study.analysing.models import write_anova
from workbench.study.analysing.notebooks import notebook_path, write_report
from workbench.study.designing.design import Design, build_design
from workbench.study.designing.race import race
from workbench.study.designing.tuning import tune
from workbench.study.running.changes import repeated_runs
from workbench.study.running.confirming import confirm
from workbench.study.running.dispatch import Dispatcher
from workbench.study.running.executors import Executor, LocalExecutor
from workbench.study.specifying.measures import TABULATED
from workbench.study.specifying.specification import load_specification
from workbench.study.specifying.toml_text import Overrides
from workbench.study.storing.folder import archive_outputs, output_folder, sole_use_of
from workbench.study.storing.results import StudyResults, load_results
from workbench.study.storing.store import open_store


def run_study(
    study: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    overrides: Overrides = None,
    *,
    jobs: int | None = None,
    scheduler: Any = None,
    report: bool = True,
    progress: bool = True,
) -> StudyResults:
    """Run a study, reusing every run that its folder already holds.

    Parameters
    ----------
    study
        A shipped study's name, a TOML file, or a mapping of the same shape.
    out
        The output folder; by default `results/<name>`.
    overrides
        Such as `{"budget.evaluations_per_task": 2000}`, or the same as "key=value" text.
    jobs
        Worker processes; by default one a core.
    scheduler
        A Dask scheduler's address or a `Client`, to run on a cluster.
    report
        Whether to execute the report notebook.

    Notes
    -----
    A run that fails does not raise: see `failed` on the results.
    """
    specification = load_specification(study, overrides)
    notebook = notebook_path(specification) if report else None
    design = build_design(specification)
    workers = worker_count(design, jobs)
    folder = output_folder(specification, out)
    with sole_use_of(folder):
        with (
            open_store(folder, create=True) as store,
            closing(_executor(design, workers, scheduler)) as executor,
            closing(Dispatcher(store, executor, progress)) as dispatcher,
        ):
            number = _begin(design, dispatcher, folder)
            design = _run_design(design, number, dispatcher)
            results = load_results(folder)
            export_table(results.table, folder / "results.csv")
            _refuse_unreported_response(results)
            (folder / "confirmation.csv").unlink(missing_ok=True)
            confirm(design, number, results, dispatcher)
        if confirmation := results.confirmation:
            export_table(confirmation.table, folder / "confirmation.csv")
        write_anova(results)
        for message in results.overspending:
            warnings.warn(message, InputWarning, stacklevel=2)
        if notebook:
            if progress:
                print("Writing the report", file=sys.stderr)
            source = "" if isinstance(study, Mapping) else str(study)
            parameters = {"study": source, "out": str(folder), "run_missing": False}
            write_report(notebook, parameters, folder, results.name)
    return results


def worker_count(design: Design, jobs: int | None) -> int:
    """Solvers that use all cores themselves run one at a time, unless the user says otherwise."""
    if jobs is not None:
        return whole_number(jobs, "jobs", 1024)
    return 1 if design.uses_all_cores else available_cores()


def _executor(design: Design, workers: int, scheduler: Any) -> Executor:
    if not scheduler:
        return LocalExecutor(workers)
    from workbench.study.running.cluster import ClusterExecutor

    return ClusterExecutor(scheduler, one_a_worker=design.uses_all_cores)


def _begin(design: Design, dispatcher: Dispatcher, folder: Path) -> int:
    """Register the design and return its number. Another design's outputs move out of its way."""
    store = dispatcher.store
    previous = store.current_design()
    causes = repeated_runs(design, store) if dispatcher.progress else []
    number = store.begin_design(design.description(), design.line_texts())
    if previous is not None and previous != number:
        archive_outputs(folder, previous)
    if dispatcher.progress:
        head = design.study.head
        stored = sum(key in dispatcher.finished for key in design.keys)
        count = f"{design.most_runs:,}"
        message = f"{head.name}: {'up to ' if head.design == 'race' else ''}{count} runs"
        if head.design == "tune":
            print(f"{message} in {design.trials:,} trials; stored ones are reused", file=sys.stderr)
            return number
        message += f", {stored:,} already stored"
        if others := store.count_runs_apart(design.keys, number):
            message += (
                f"; {others:,} other runs (another budget, instance or solver) are kept apart"
            )
        print(message, *causes, sep="\n", file=sys.stderr)
    return number


def _run_design(design: Design, number: int, dispatcher: Dispatcher) -> Design:
    """Return the design with all its settings."""
    store = dispatcher.store
    if design.study.head.design == "race":
        store.forget_course(number)
        store.finish_race(number, race(design, partial(dispatcher.scores, design, number)))
    elif design.study.head.design == "tune":

        def evaluate(so_far: Design, positions: list[int]) -> list[float]:
            store.describe(number, so_far.description())
            return dispatcher.scores(so_far, number, positions)

        store.forget_course(number)
        dispatcher.expected = design.most_runs
        return tune(design, evaluate)
    else:
        dispatcher.make(design, number, range(len(design)))
    return design


def _refuse_unreported_response(results: StudyResults) -> None:
    """Only the runs can tell which numbers a user's solver reports."""
    table = results.table
    name = results.specification.report.response
    if name in TABULATED or not table["objective"].count():
        return
    numbers = [
        column for column in table.select_dtypes(["number", "bool"]) if table[column].count()
    ]
    if results.response not in numbers:
        raise InputError(f"{unknown('[report] response', name, numbers)}. The runs are stored")
