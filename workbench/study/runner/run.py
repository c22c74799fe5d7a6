"""`run_study`: make the runs that are missing, then the table and the report."""

import sys
import warnings
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.disk import naming_files_in_use, replace_file
from workbench.errors import InputError, InputWarning, listing, unknown
from workbench.files.exports import export_table
from workbench.lines.quantities import whole_number
from workbench.search.budget import available_cores
from workbench.search.first_use import MOST_TASKS
from workbench.search.lookup import has_parameter
from workbench.study.designs import Design, load_design
from workbench.study.designs.plan import Plan
from workbench.study.kernel import Kernel
from workbench.study.notebooks import notebook_path, write_report
from workbench.study.results import StudyResults, load_results
from workbench.study.runner.calibrated import with_calibrated_solvers
from workbench.study.runner.confirming import confirm
from workbench.study.runner.dispatch import Dispatcher
from workbench.study.runner.executors import Executor, LocalExecutor
from workbench.study.runner.reuse import StoredRuns
from workbench.study.runner.shards import Shard, shard_of
from workbench.study.specification.cell_code import FOLDER as CELLS
from workbench.study.specification.measures import TABULATED
from workbench.study.specification.published import refuted_values
from workbench.study.specification.toml_text import Overrides
from workbench.study.store.database import open_store
from workbench.study.store.folder import archive_outputs, output_folder, sole_use_of
from workbench.study.store.origins import WATCHED, origins_of

if TYPE_CHECKING:
    from distributed import Client


def run_study(
    study: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    overrides: Overrides = None,
    *,
    jobs: int | None = None,
    scheduler: "str | Client | None" = None,
    report: bool = True,
    progress: bool = True,
    keep_runs: bool = False,
    shard: str | None = None,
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
    progress
        Whether to show a progress bar.
    keep_runs
        Reuse stored runs although their code has changed. The provenance records that.
    shard
        Such as "3/20": make only that part of the runs, and no report. `workbench merge` joins
        the folders.

    Returns
    -------
    StudyResults
        The table of runs, with the stored balances and the verdicts.

    Notes
    -----
    A run that fails does not raise: see `failed` on the results.

    Examples
    --------
    >>> solver = {"name": ["rpw", "shortest-time"]}
    >>> study = {"instances": {"tasks": 30, "count": 4}, "solver": solver}
    >>> results = wb.run_study(study, "out", report=False, progress=False)
    >>> results.table.groupby("solver")["stations"].sum().to_dict()
    {'rpw': 38, 'shortest-time': 43}
    """
    design = with_calibrated_solvers(load_design(study, overrides))
    specification = design.study
    part = shard_of(shard, design)
    notebook = notebook_path(design) if report else None
    plan = design.plan()
    workers = worker_count(plan, jobs)
    folder = output_folder(specification, out, part)
    with naming_files_in_use(), sole_use_of(folder), Kernel(notebook) as kernel:
        with (
            open_store(folder, create=True) as store,
            closing(_executor(plan, workers, scheduler)) as executor,
        ):
            stored = StoredRuns(store, specification.folder)
            with closing(Dispatcher(stored, executor, progress, keep_runs)) as dispatcher:
                if part:
                    return _run_shard(design, plan, part, dispatcher, folder)
                if notebook and notebook.stem == "calibration" and _will_be_set_beside_auto(plan):
                    # While one worker compiles the GA, the other cores have nothing to do.
                    dispatcher.on_compiling = partial(kernel.start, compiles_auto=True)
                plan, number = _run_design(design, plan, dispatcher, folder)
                if notebook:
                    kernel.start()  # The analysis that comes next keeps only one core busy.
                results = _tabulate_and_confirm(plan, number, dispatcher, folder)
        if confirmation := results.confirmation:
            export_table(confirmation.table, folder / "confirmation.csv")
        _write_anova(results)
        if progress:
            _say_what_is_watched(plan, results)
            if results.claimed_bounds:
                print(results.claimed_bounds, file=sys.stderr)
        edits = [
            f"this changed while the study ran: {edit}. Run it again to repeat the earlier runs"
            for edit in sorted(stored.edits_meanwhile())
        ]
        refuted = refuted_values(results.published, results.table)
        for message in (*results.overspending, *refuted, *edits):
            warnings.warn(message, InputWarning, stacklevel=2)
        if notebook:
            if progress:
                print("Writing the report", file=sys.stderr)
            source = "" if isinstance(study, Mapping) else str(study)
            parameters = {"study": source, "out": str(folder), "run_missing": False}
            write_report(notebook, parameters, folder, results.name, kernel)
    return results


def worker_count(plan: Plan, jobs: int | None) -> int:
    """Solvers that use all cores themselves run one at a time, unless the user says otherwise."""
    if jobs is not None:
        return whole_number(jobs, "jobs", 1024)
    return 1 if plan.uses_all_cores else available_cores()


def _will_be_set_beside_auto(plan: Plan) -> bool:
    """The calibration's report does this for short runs of the GA, and compiles for long lines."""
    tasks = max(instance.tasks for instance in plan.instances)
    return (
        tasks > MOST_TASKS
        and all(setting.method.name == "ga" for setting in plan.settings)
        and all(has_parameter(problem.kind, "ga", "worker_choice") for problem in plan.problems)
        and not any(setting.budget.for_tasks(tasks)[1] for setting in plan.settings)
    )


def _executor(plan: Plan, workers: int, scheduler: "str | Client | None") -> Executor:
    if not scheduler:
        return LocalExecutor(workers)
    from workbench.study.runner.cluster import ClusterExecutor

    return ClusterExecutor(scheduler, one_a_worker=plan.uses_all_cores)


def _run_design(
    design: Design, plan: Plan, dispatcher: Dispatcher, folder: Path
) -> tuple[Plan, int]:
    """Make the study's runs. Return the plan with all its settings, and the design's number."""
    number = _begin(plan, dispatcher, folder)
    if dispatcher.progress:
        print(*_opening_lines(design, plan, number, dispatcher), sep="\n", file=sys.stderr)
    return design.run(plan, number, dispatcher), number


def _tabulate_and_confirm(
    plan: Plan, number: int, dispatcher: Dispatcher, folder: Path
) -> StudyResults:
    results = load_results(folder)
    export_table(results.table, folder / "results.csv")
    _refuse_unreported_response(results)
    (folder / "confirmation.csv").unlink(missing_ok=True)
    confirm(plan, number, results, dispatcher)
    results.provenance.update(origins_of(dispatcher.store, number))
    return results


def _run_shard(
    design: Design, plan: Plan, shard: Shard, dispatcher: Dispatcher, folder: Path
) -> StudyResults:
    positions = sorted(shard.positions(len(plan)))
    number = _begin(plan, dispatcher, folder)
    if dispatcher.progress:
        share = (
            f"shard {shard.number} of {shard.parts} has {len(positions):,} of {len(plan):,} runs"
        )
        print(f"{design.study.head.name}: {share}", file=sys.stderr)
    dispatcher.make(plan, number, positions)
    results = load_results(folder)
    export_table(results.table, folder / "results.csv")
    return results


def _begin(plan: Plan, dispatcher: Dispatcher, folder: Path) -> int:
    """Register the design and return its number. Another design's outputs move out of its way."""
    store = dispatcher.store
    stored = dispatcher.stored
    description = plan.description()
    known = store.find_design(description)
    is_outdated = known is not None and any(map(stored.changes, store.keys_of(known)))
    previous = store.current_design()
    # This comes first: if a file cannot be moved, the next try must still know whose it is.
    if previous is not None and (previous != known or is_outdated):
        archive_outputs(folder, previous)
    if known is not None and is_outdated:
        store.close_design(known)
    number = store.begin_design(description, plan.line_texts())
    _keep_cell_code(plan, folder)
    return number


def _keep_cell_code(plan: Plan, folder: Path) -> None:
    """The notebook may be gone by the time that a replication package is wanted."""
    cells = {own.cell for own in plan.problems} | {own.method.cell for own in plan.settings}
    for cell in filter(None, cells):
        replace_file(folder / CELLS / f"{cell.digest}.pickle", cell.payload)
        replace_file(folder / CELLS / f"{cell.digest}.txt", cell.source)


def _opening_lines(design: Design, plan: Plan, number: int, dispatcher: Dispatcher) -> list[str]:
    stored = dispatcher.stored
    name = design.study.head.name
    runs = design.most_runs(plan)
    if design.adds_settings:
        trials = design.most_settings(plan)
        return [f"{name}: {runs:,} runs in {trials:,} trials; stored ones are reused"]
    message = f"{name}: {'up to ' if design.is_adaptive else ''}{runs:,} runs"
    keys = [stored.identify(plan, position)[0] for position in range(len(plan))]
    message += f", {sum(key in stored.finished for key in keys):,} already stored"
    if others := dispatcher.store.count_runs_apart(keys, number):
        message += f"; {others:,} other runs (another budget, instance or solver) are kept apart"
    if factors := list(plan.instances[0].factors):
        has_rows = any("rows" in group for group in design.study.groups("instances"))
        message += f"\nThe factors of the instances are {listing(factors)}." if has_rows else ""
    return [message, *stored.repeats_text(plan, dispatcher.keep_runs)]


def _write_anova(results: StudyResults) -> None:
    path = results.folder / "anova.csv"
    path.unlink(missing_ok=True)
    table = results.verdicts.anova()
    if table is not None:
        export_table(table, path)


def _say_what_is_watched(plan: Plan, results: StudyResults) -> None:
    """Only in Python can we see what a program loads."""
    if any(setting.method.command for setting in plan.settings):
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
