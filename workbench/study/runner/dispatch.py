"""Feeding an executor with the runs that are missing, and storing what comes back."""

import sys
from collections.abc import Callable, Sequence

from tqdm import tqdm

from workbench.study.designs.plan import Plan
from workbench.study.runner.executors import Executor
from workbench.study.runner.jobs import job_of
from workbench.study.runner.reuse import StoredRuns
from workbench.study.runner.scoring import Scorer
from workbench.study.runner.shards import mixed
from workbench.study.store.refuted import fail_refuted_claims


class Dispatcher:
    """One progress bar serves all the stages of a study."""

    def __init__(
        self, stored: StoredRuns, executor: Executor, progress: bool, keep_runs: bool
    ) -> None:
        self.stored = stored
        self.store = stored.store
        self.progress = progress
        self.keep_runs = keep_runs
        #: The runs still to come, where they are asked for a few at a time.
        self.expected = 0
        #: Called when a worker begins to compile, which shows that the compile cache is empty.
        self.on_compiling: Callable[[], None] = lambda: None
        self._executor = executor
        self._scorer = Scorer(self.store)
        self._bar: tqdm | None = None

    def make(self, plan: Plan, number: int, positions: Sequence[int]) -> None:
        """Make those of a design's runs that are not stored. `number` is the design's."""
        if self.keep_runs:
            self.stored.keep(plan, number, positions)
        jobs = {position: self.stored.identify(plan, position) for position in positions}
        cells = ((place, *plan.cell(place), seed, key) for place, (key, seed) in jobs.items())
        self.store.add_cells(number, cells)
        missing = {
            key: place for place, (key, _) in jobs.items() if key not in self.stored.finished
        }
        self.expected = max(0, self.expected - len(jobs))
        if missing:
            self._run(plan, number, missing)
        if any(setting.method.is_own for setting in plan.settings):
            self.stored.finished.difference_update(fail_refuted_claims(self.store, number))

    def _run(self, plan: Plan, number: int, missing: dict[str, int]) -> None:
        """Make and store runs, given by key and position."""
        key_at = {position: key for key, position in missing.items()}
        bar = self._lengthened_bar(len(missing) + self.expected)
        order = mixed(list(missing.values()))
        for records in self._executor.run(job_of(plan, k)._replace(key=key_at[k]) for k in order):
            finished = [record for record in records if record.status != "failed"]
            observed = {
                record.key: self.stored.observed(plan, missing[record.key], record.files)
                for record in finished
                if record.files is not None
            }
            self.store.add_runs(number, records, observed)
            self.stored.finished.update(record.key for record in finished)
            if self._executor.has_begun_to_compile():
                bar.set_postfix_str("compiling, which happens only once")
                self.on_compiling()
            elif records:
                bar.set_postfix_str("", refresh=False)
            bar.update(len(records))

    def scores(self, plan: Plan, number: int, positions: Sequence[int]) -> list[float]:
        """Make runs, and return their responses with the lowest best; inf where there is none."""
        self.make(plan, number, positions)
        return self._scorer.scores(plan, {k: self.stored.identify(plan, k)[0] for k in positions})

    def has(self, plan: Plan, position: int) -> bool:
        return self.stored.has(plan, position, self.keep_runs)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _lengthened_bar(self, more: int) -> tqdm:
        if self._bar is None:
            # Logs get a line now and then; terminals and notebooks, a moving bar.
            interval = 0.2 if sys.stderr.isatty() or "ipykernel" in sys.modules else 10
            self._bar = tqdm(
                total=more,
                unit="run",
                disable=not self.progress,
                mininterval=interval,
                smoothing=0.05,
            )
        else:
            self._bar.total = self._bar.n + more
        return self._bar
