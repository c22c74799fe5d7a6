"""`run_study`: make the runs that are missing, then the table and the report."""

import sys
import warnings
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from workbench.disk import naming_files_in_use
from workbench.errors import InputError, InputWarning, unknown
from workbench.files.exports import export_table
from workbench.lines.quantities import whole_number
from workbench.search.budget import available_cores
from workbench.study.analysing.models import write_anova
from workbench.study.analysing.notebooks import notebook_path, write_report
from workbench.study.designing.design import Design, build_design
from workbench.study.designing.race import race
from workbench.study.running.confirming import confirm
from workbench.study.running.dispatch import Dispatcher
from workbench.study.running.executors import Executor, LocalExecutor
from workbench.study.running.reuse import StoredRuns
from workbench.study.running.trials import run_tuning
from workbench.study.specifying.measures import TABULATED
from workbench.study.specifying.specification import load_specification
from workbench.study.specifying.toml_text import Overrides
from workbench.study.storing.folder import archive_outputs, output_folder, sole_use_of
from workbench.study.storing.origins import WATCHED, origins_of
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
    keep_runs: bool = False,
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
    keep_runs
        Reuse stored runs although their code has changed. The provenance records that.

    Notes
    -----
    A run that fails does not raise: see `failed` on the results.
    """
    specification = load_specification(study, overrides)
    notebook = notebook_path(specification) if report else None
    design = build_design(specification)
    workers = worker_count(design, jobs)
    folder = output_folder(specification, out)
    with naming_files_in_use(), sole_use_of(folder):
        with (
            open_store(folder, create=True) as store,
            closing(_executor(design, workers, scheduler)) as executor,
        ):
            stored = StoredRuns(store, specification.folder)
            with closing(Dispatcher(stored, executor, progress, keep_runs)) as dispatcher:
                results = _run_stages(design, dispatcher, folder)
        if confirmation := results.confirmation:
            export_table(confirmation.table, folder / "confirmation.csv")
        write_anova(results)
        if progress:
            _say_what_is_watched(design, results)
        edits = [
            f"this changed while the study ran: {edit}. Run it again to repeat the earlier runs"
            for edit in sorted(stored.edits_meanwhile())
        ]
        for message in (*results.overspending, *edits):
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


def _run_stages(design: Design, dispatcher: Dispatcher, folder: Path) -> StudyResults:
    """Make the study's runs, write their table, and confirm what it recommends."""
    number = _begin(design, dispatcher, folder)
    design = _run_design(design, number, dispatcher)
    results = load_results(folder)
    export_table(results.table, folder / "results.csv")
    _refuse_unreported_response(results)
    (folder / "confirmation.csv").unlink(missing_ok=True)
    confirm(design, number, results, dispatcher)
    results.provenance.update(origins_of(dispatcher.store, number))
    return results


def _begin(design: Design, dispatcher: Dispatcher, folder: Path) -> int:
    """Register the design and return its number. Another design's outputs move out of its way."""
    store = dispatcher.store
    stored = dispatcher.stored
    description = design.description()
    known = store.find_design(description)
    is_outdated = known is not None and any(map(stored.changes, store.keys_of(known)))
    previous = store.current_design()
    # This comes first: if a file cannot be moved, the next try must still know whose it is.
    if previous is not None and (previous != known or is_outdated):
        archive_outputs(folder, previous)
    if known is not None and is_outdated:
        store.close_design(known)
    number = store.begin_design(description, design.line_texts())
    if dispatcher.progress:
        print(*_opening_lines(design, number, dispatcher), sep="\n", file=sys.stderr)
    return number


def _opening_lines(design: Design, number: int, dispatcher: Dispatcher) -> list[str]:
    stored = dispatcher.stored
    head = design.study.head
    message = f"{head.name}: {'up to ' if head.design == 'race' else ''}{design.most_runs:,} runs"
    if head.design == "tune":
        return [f"{message} in {design.trials:,} trials; stored ones are reused"]
    keys = [stored.identify(design, position)[0] for position in range(len(design))]
    message += f", {sum(key in stored.finished for key in keys):,} already stored"
    if others := dispatcher.store.count_runs_apart(keys, number):
        message += f"; {others:,} other runs (another budget, instance or solver) are kept apart"
    return [message, *stored.repeats_text(design, dispatcher.keep_runs)]


def _run_design(design: Design, number: int, dispatcher: Dispatcher) -> Design:
    """Return the design with all its settings."""
    store = dispatcher.store
    if design.study.head.design == "race":
        store.forget_course(number)
        store.finish_race(number, race(design, partial(dispatcher.scores, design, number)))
    elif design.study.head.design == "tune":
        return run_tuning(design, number, dispatcher)
    else:
        dispatcher.make(design, number, range(len(design)))
    return design


def _say_what_is_watched(design: Design, results: StudyResults) -> None:
    """Only in Python can we see what a program loads."""
    if any(setting.method.command for setting in design.settings):
        files = results.provenance.get(WATCHED, "the program itself")
        print(
            f"Watched for changes: {files}. We see the files on a program's command line, and "
            "what a Python program reads. If anything else changes, change [solver] version.",
            file=sys.stderr,
        )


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
