"""`--dry-run`: how many runs a study has, and how long the missing ones should take."""

import random
import time
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from workbench.study.designing.design import Design
from workbench.study.running.reuse import StoredRuns
from workbench.study.running.supervisor import Supervisor
from workbench.study.storing.store import open_store

_TRIALS_A_SOLVER = 12
_TRIAL_SECONDS = 8.0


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


def forecast(design: Design, folder: Path, keep_runs: bool = False) -> Forecast:
    """Estimate from time budgets, or else from a few trial runs, which are not stored."""
    missing = list(range(len(design)))
    repeats = []
    if (folder / "study.db").is_file():
        with open_store(folder) as store:
            if store.current_design():
                stored = StoredRuns(store, design.study.folder)
                repeats = stored.repeats_text(design, keep_runs)
                missing = [k for k in missing if not stored.has(design, k, keep_runs)]
    seconds = 0.0
    at_least = False
    untimed = defaultdict(list)
    for position in missing:
        job = design.job(position)
        if job.seconds and not job.evaluations:
            seconds += job.seconds
        else:
            untimed[job.method.name].append(position)
    failures: list[str] = []
    for positions in untimed.values():
        each, cut_off = _trial(design, positions, _TRIAL_SECONDS / len(untimed), failures)
        seconds = seconds + each * len(positions)
        at_least = at_least or cut_off
    if design.study.head.design == "tune":  # One setting stands for those that are yet to come.
        seconds *= design.trials
        return Forecast(design.most_runs, 0, seconds, at_least, failures, [])
    return Forecast(len(design), len(design) - len(missing), seconds, at_least, failures, repeats)


def _trial(
    design: Design, positions: list[int], allowance: float, failures: list[str]
) -> tuple[float, bool]:
    """Return the mean time of runs spread over the design, and whether one was cut short."""
    stride = max(1, len(positions) // _TRIALS_A_SOLVER)
    draw = random.Random(0)
    sample = [draw.choice(positions[k : k + stride]) for k in range(0, len(positions), stride)]
    draw.shuffle(sample)
    searching = []
    overheads = []
    cut_off = False
    deadline = None
    with closing(Supervisor()) as supervisor:
        for job in map(design.job, sample):
            if job.method.is_own:
                job = job._replace(timeout=min(job.timeout, allowance))
            else:
                job = job._replace(seconds=min(job.seconds or allowance, allowance))
            began = time.monotonic()
            (record,) = supervisor.run([job])
            spent = time.monotonic() - began if record.seconds is None else record.seconds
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
