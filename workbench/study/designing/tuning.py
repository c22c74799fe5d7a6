"""Tuning by Optuna's tree-structured Parzen estimator, which only proposes: we make the runs."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from workbench.study.designing.design import Design
from workbench.study.designing.ranges import Range
from workbench.study.specifying.grids import canonical

#: Makes the runs at some positions of a design, and returns their scores, lowest best.
Evaluate = Callable[[Design, list[int]], list[float]]
#: Trials proposed together. It is fixed, so that the number of workers changes nothing.
_BATCH = 4
#: On a small grid the tuner repeats itself, which costs no runs. This ends that.
_MOST_PROPOSALS_A_TRIAL = 5


def tune(first: Design, evaluate: Evaluate) -> Design:
    """Return the design with its trials, each of which meets every instance.

    The proposals follow from the seed and the scores, so a resumed study replays its stored runs.
    """
    import optuna

    design = replace(first, settings=[], room=first.trials)
    levels = design.maker.dimensions
    space = {key: _distribution(optuna.distributions, given) for key, given in levels.items()}
    tuner = _new_tuner(optuna, design.study.head.seed)
    scores = _Scores(design)
    numbers: dict[str, int] = {}
    told: list[tuple[dict[str, Any], int, float]] = []
    proposals = 0
    while len(numbers) < design.room and proposals < _MOST_PROPOSALS_A_TRIAL * design.room:
        known = len(numbers)
        batch = []
        for _ in range(min(_BATCH, design.room - known)):
            trial = tuner.ask(space)
            values = {
                key: given.nearest(trial.params[key])
                if isinstance(given, Range)
                else given[trial.params[key]]
                for key, given in levels.items()
            }
            if canonical(values) not in numbers:
                numbers[canonical(values)] = len(numbers)
                design.settings.append(design.maker.with_values(values))
            batch.append((trial, numbers[canonical(values)]))
        proposals += len(batch)
        scores.extend(range(known, len(numbers)), evaluate)
        if any(scores.means[number] != score for _, number, score in told):
            # An instance was solved for the first time, so the earlier trials have failed on it.
            told = [(params, number, scores.means[number]) for params, number, _ in told]
            told += [(trial.params, number, scores.means[number]) for trial, number in batch]
            tuner = _new_tuner(optuna, design.study.head.seed + proposals)
            for params, _, score in told:
                tuner.add_trial(
                    optuna.create_trial(params=params, distributions=space, value=score)
                )
            continue
        for trial, number in batch:
            tuner.tell(trial, scores.means[number])
            told.append((trial.params, number, scores.means[number]))
    return design


class _Scores:
    """A trial's mean score. An objective counts in proportion to its instance's size.

    Instances that no trial has solved are left out, as they would make every score infinite.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        self.means: list[float] = []
        self._by_instance: list[np.ndarray] = []
        self._is_solved = np.zeros(len(design.instances), bool)
        is_relative = design.study.report.response in ("rpd", "deviation")
        # The study's best is not known until the end, so an instance's first result stands in.
        given = [item.reference[0] if item.reference else np.nan for item in design.instances]
        self._scales = np.abs(given) if is_relative else np.ones(len(given))

    def extend(self, settings: range, evaluate: Evaluate) -> None:
        design = self.design
        shape = len(settings), len(design.instances), design.study.head.replications
        positions = [
            design.position(instance, settings[offset], replication)
            for offset, instance, replication in np.ndindex(shape)
        ]
        for runs in np.reshape(evaluate(design, positions) if positions else [], shape):
            by_instance = runs.mean(axis=1)
            is_new = ~(self._scales > 0) & np.isfinite(by_instance)
            self._scales[is_new] = by_instance[is_new]
            self._by_instance.append(by_instance / np.where(self._scales > 0, self._scales, 1))
            self._is_solved |= np.isfinite(runs).any(axis=1)
        counted = self._is_solved if self._is_solved.any() else ~self._is_solved
        self.means = [float(np.mean(scores[counted])) for scores in self._by_instance]


def _new_tuner(optuna: Any, seed: int) -> Any:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):  # It calls these options experimental.
            sampler = optuna.samplers.TPESampler(seed=seed % 2**32, constant_liar=True)
        return optuna.create_study(sampler=sampler)
    finally:
        optuna.logging.set_verbosity(verbosity)


def _distribution(distributions: Any, given: Range | list[Any]) -> Any:
    if not isinstance(given, Range):
        return distributions.CategoricalDistribution(range(len(given)))
    kind = distributions.IntDistribution if given.is_whole else distributions.FloatDistribution
    return kind(given.low, given.high, log=given.is_logarithmic)
