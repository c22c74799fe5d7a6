"""`--dry-run`: how many runs a study has, and how long the missing ones should take."""

import random
import time
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from workbench.study.designs import Design
from workbench.study.designs.plan import Plan
from workbench.study.runner.jobs import Job, job_of
from workbench.study.runner.reuse import StoredRuns
from workbench.study.runner.shards import Shard
from workbench.study.runner.supervisor import Supervisor
from workbench.study.store.database import open_store
from workbench.study.store.records import Record

_TRIALS_A_SOLVER = 12
_TRIAL_SECONDS = 8.0
#: A trial is made again if it takes longer than this, and so many times the quickest before it.
_NOTICEABLE_SECONDS = 0.05
_OUTLIER = 10


class Forecast(NamedTuple):
    """`seconds` is for one worker; `at_least` says that a trial run had to be cut off."""

    runs: int
    stored: int
    seconds: float
    at_least: bool
    #: Why trial runs failed, if any did.
    failures: list[str]
    #: Why stored runs would be repeated.
    repeats: list[str]


def forecast(
    design: Design, plan: Plan, folder: Path, keep_runs: bool = False, shard: Shard | None = None
) -> Forecast:
    """Estimate from time budgets, or else from a few trial runs, which are not stored."""
    missing = sorted(shard.positions(len(plan))) if shard else list(range(len(plan)))
    runs = len(missing)
    repeats = []
    if (folder / "study.db").is_file():
        with open_store(folder) as store:
            if store.current_design():
                stored = StoredRuns(store, plan.study.folder)
                repeats = stored.repeats_text(plan, keep_runs)
                missing = [k for k in missing if not stored.has(plan, k, keep_runs)]
    seconds = 0.0
    at_least = False
    untimed = defaultdict(list)
    for position in missing:
        job = job_of(plan, position)
        if job.seconds and not job.evaluations:
            seconds += job.seconds
        else:
            untimed[job.method.name].append(position)
    failures: list[str] = []
    for positions in untimed.values():
        each, cut_off = _trial(plan, positions, _TRIAL_SECONDS / len(untimed), failures)
        seconds = seconds + each * len(positions)
        at_least = at_least or cut_off
    if design.adds_settings:  # One setting stands for those that are yet to come.
        seconds *= design.most_settings(plan)
        return Forecast(design.most_runs(plan), 0, seconds, at_least, failures, [])
    return Forecast(runs, runs - len(missing), seconds, at_least, failures, repeats)


def _trial(
    plan: Plan, positions: list[int], allowance: float, failures: list[str]
) -> tuple[float, bool]:
    """Return the mean time of runs spread over the design, and whether one was cut short."""
    stride = max(1, len(positions) // _TRIALS_A_SOLVER)
    draw = random.Random(0)
    sample = [draw.choice(positions[k : k + stride]) for k in range(0, len(positions), stride)]
    draw.shuffle(sample)
    searching: list[float] = []
    overheads = []
    cut_off = False
    deadline = None
    with closing(Supervisor()) as supervisor:
        for job in (job_of(plan, position) for position in sample):
            if job.method.is_own:
                job = job._replace(timeout=min(job.timeout, allowance))
            else:
                job = job._replace(seconds=min(job.seconds or allowance, allowance))
            record, spent = _timed(supervisor, job)
            # A user's solver is timed as a whole, so a slow run may have imported or compiled.
            is_slow = spent > max(_NOTICEABLE_SECONDS, _OUTLIER * min(searching, default=0))
            if job.method.is_own and is_slow and record.status != "failed":
                deadline = deadline and deadline + spent
                record, spent = _timed(supervisor, job)
            searching.append(spent)
            overheads.append(max(0, record.wall - spent))
            cut_off = cut_off or spent >= allowance
            if record.status == "failed" and spent < allowance:
                failures.append(record.reason)
            deadline = deadline or time.monotonic() + allowance
            if cut_off or time.monotonic() > deadline:
                break
    # The first run also imports and compiles, which the study pays once.
    return fmean(searching) + median(overheads[1:] or [0]), cut_off


def _timed(supervisor: Supervisor, job: Job) -> tuple[Record, float]:
    began = time.monotonic()
    (record,) = supervisor.run([job])
    return record, time.monotonic() - began if record.seconds is None else record.seconds
