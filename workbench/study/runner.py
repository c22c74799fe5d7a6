"""`run_study`: make the runs that are missing, then the table and the report."""

import random
import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from math import inf
from pathlib import Path
from typing import Any

from tqdm import tqdm

from workbench.files.exports import export_table
from workbench.lines.quantities import whole_number
from workbench.solvers.search import available_cores
from workbench.study.changes import repeated_runs
from workbench.study.design import Design, build_design
from workbench.study.executors import Executor, LocalExecutor
from workbench.study.folder import archive_outputs, output_folder, sole_use_of
from workbench.study.models import write_anova
from workbench.study.race import race
from workbench.study.report import notebook_path, write_report
from workbench.study.results import StudyResults, load_results
from workbench.study.specification import load_specification
from workbench.study.store import Store, open_store
from workbench.study.toml_text import Overrides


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
    workers, folder = worker_count(design, jobs), output_folder(specification, out)
    with sole_use_of(folder):
        with open_store(folder, create=True) as store, ExitStack() as resources:
            runner = _Runner(design, store, resources, scheduler, workers, progress)
            runner.begin(folder)
            runner.run()
        results = load_results(folder)
        export_table(results.table, folder / "results.csv")
        write_anova(results)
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


class _Runner:
    """Feeds an executor, and stores what comes back."""

    def __init__(
        self,
        design: Design,
        store: Store,
        resources: ExitStack,
        scheduler: Any,
        workers: int,
        progress: bool,
    ) -> None:
        self.design, self.store, self.progress = design, store, progress
        self.response = design.study.report.response.replace("deviation", "objective")
        self.scores = store.finished(self.response)
        self._resources = resources
        self._progress_bar: tqdm | None = None
        executor: Executor
        if scheduler:
            from workbench.study.cluster import ClusterExecutor

            executor = ClusterExecutor(scheduler, one_a_worker=design.uses_all_cores)
        else:
            executor = LocalExecutor(workers)
        self.executor = resources.enter_context(closing(executor))

    def begin(self, folder: Path) -> None:
        """Register the design, and move another design's outputs out of its way."""
        design, previous = self.design, self.store.current_design()
        lines = {instance.digest: instance.text for instance in design.instances}
        causes = repeated_runs(design, self.store) if self.progress else []
        self.number = self.store.begin_design(design.description(), lines)
        if previous is not None and previous != self.number:
            archive_outputs(folder, previous)
        stored = sum(key in self.scores for key in design.keys)
        if self.progress:
            racing = "up to " if design.study.head.design == "race" else ""
            message = (
                f"{design.study.head.name}: {racing}{len(design):,} runs, {stored:,} already stored"
            )
            if others := len(self.scores) - stored:
                message += (
                    f"; {others:,} other runs (another budget, instance or solver) are kept apart"
                )
            print(message, *causes, sep="\n", file=sys.stderr)

    def run(self) -> None:
        if self.design.study.head.design == "full":
            self._evaluate(range(len(self.design)))
        else:
            self.store.restart_race(self.number)
            self.store.finish_race(self.number, race(self.design, self._evaluate))

    def _evaluate(self, positions: Sequence[int]) -> list[float]:
        design, scores = self.design, self.scores
        cells = ((p, *design.cell(p), design.identify(p)[1], design.keys[p]) for p in positions)
        self.store.add_cells(self.number, cells)
        missing = [position for position in positions if design.keys[position] not in scores]
        if missing:
            bar = self._bar(len(missing))
            for records in self.executor.run(map(design.job, _mixed(missing))):
                self.store.add_runs(self.number, records)
                done = (record for record in records if record.status != "failed")
                scores |= {record.key: getattr(record, self.response) for record in done}
                bar.update(len(records))
        sign = 1 if design.study.report.minimise else -1
        found = (scores.get(design.keys[position]) for position in positions)
        return [inf if score is None else sign * score for score in found]

    def _bar(self, more: int) -> tqdm:
        """Return the one progress bar, which a race lengthens stage by stage."""
        if self._progress_bar is None:
            # Logs get a line now and then; terminals and notebooks, a moving bar.
            interval = 0.2 if sys.stderr.isatty() or "ipykernel" in sys.modules else 10
            bar = tqdm(
                total=more,
                unit="run",
                disable=not self.progress,
                mininterval=interval,
                smoothing=0.05,
            )
            self._progress_bar = self._resources.enter_context(bar)
        else:
            self._progress_bar.total += more
        return self._progress_bar


def _mixed(positions: list[int]) -> list[int]:
    """Shuffle the runs, so that the time left is estimated well and drift favours no setting.

    Short stretches stay together, which lets a worker reuse an instance that it has prepared.
    """
    size = max(1, min(32, len(positions) // 200))
    stretches = [positions[start : start + size] for start in range(0, len(positions), size)]
    random.Random(0).shuffle(stretches)
    return [position for stretch in stretches for position in stretch]
