"""Tuning by Optuna's tree-structured Parzen estimator, which only proposes: we make the runs."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from workbench.study.designs.plan import Plan
from workbench.study.designs.settings import Setting
from workbench.study.specification.ranges import Range

#: Makes the runs at some positions of a plan, and returns their scores, lowest best.
Evaluate = Callable[[Plan, list[int]], list[float]]
#: Trials proposed together. It is fixed, so that the number of workers changes nothing.
_BATCH = 4
#: On a small grid the tuner repeats itself, which costs no runs. This ends that.
_MOST_PROPOSALS_A_TRIAL = 5
#: Optuna's defaults change between its versions.
_SAMPLER = {
    "n_startup_trials": 10,
    "n_ei_candidates": 24,
    "multivariate": True,
    "group": False,
    "constant_liar": True,
}


class EarlierTrials(NamedTuple):
    settings: list[Setting]
    #: Whether that tuning ran to its end, so that nothing is left to propose.
    are_all: bool


def tune(first: Plan, evaluate: Evaluate, earlier: EarlierTrials) -> Plan:
    """Return the plan with as many trials as it has room for, each of which meets every instance.

    The proposals follow from the seed and the scores, so a resumed study retraces its `earlier`
    trials. If it does not, as under another version of Optuna, those trials stand all the same.
    """
    if not earlier.are_all and (tuned := _Tuning(first, evaluate).retracing(earlier.settings)):
        return tuned
    tuning = _Tuning(first, evaluate)
    tuning.take_over(earlier.settings)
    return tuning.plan if earlier.are_all else tuning.retracing([]) or tuning.plan


class _Tuning:
    def __init__(self, first: Plan, evaluate: Evaluate) -> None:
        import optuna

        self._optuna = optuna
        self.plan = replace(first, settings=[])
        self._evaluate = evaluate
        self._levels = first.maker.dimensions
        self._space = {k: _distribution(optuna.distributions, v) for k, v in self._levels.items()}
        self._tuner = _new_tuner(optuna, first.study.head.seed)
        self._drawer = _new_tuner(optuna, first.study.head.seed, is_random=True)
        self._scores = _Scores(self.plan)
        #: Each setting's position, and that of each proposal so far with its parameters.
        self._numbers: dict[str, int] = {}
        self._proposals: list[tuple[dict[str, Any], int]] = []

    def retracing(self, earlier: list[Setting]) -> Plan | None:
        """Propose to the end; None as soon as the proposals depart from the `earlier` trials."""
        plan = self.plan
        settings = plan.settings
        most_proposals = _MOST_PROPOSALS_A_TRIAL * plan.room
        while len(settings) < plan.room and len(self._proposals) < most_proposals:
            known = len(settings)
            trials = [self._ask() for _ in range(min(_BATCH, plan.room - known))]
            numbers = [self._propose(trial.params) for trial in trials]
            if any(a.factors != b.factors for a, b in zip(settings, earlier, strict=False)):
                return None
            before = self._scores.means
            self._scores.extend(range(known, len(settings)), self._evaluate)
            if self._scores.means[:known] != before:
                # An instance was solved for the first time, so the earlier trials have failed.
                self._tell_anew()
                continue
            for trial, number in zip(trials, numbers, strict=True):
                self._tuner.tell(trial, self._scores.means[number])
        return plan if len(settings) >= len(earlier) else None

    def take_over(self, earlier: list[Setting]) -> None:
        for setting in earlier:
            values = self.plan.maker.values_of(setting.factors)
            parameters = {
                key: values[key] if isinstance(given, Range) else given.index(values[key])
                for key, given in self._levels.items()
            }
            self._propose(parameters)
        self._scores.extend(range(len(self.plan.settings)), self._evaluate)
        self._tell_anew()

    def _ask(self) -> Any:
        """Ask for a trial. Under conditions, a random draw takes the place of a repetition.

        The tuner would otherwise go on varying parameters that do not matter in its favourite.
        """
        trial = self._tuner.ask(self._space)
        if self.plan.maker.conditions and self._identity(trial.params) in self._numbers:
            self._tuner.tell(trial, state=self._optuna.trial.TrialState.FAIL)
            self._tuner.enqueue_trial(self._drawer.ask(self._space).params)
            trial = self._tuner.ask(self._space)
        return trial

    def _values(self, parameters: dict[str, Any]) -> dict[str, Any]:
        return {
            key: given.nearest(parameters[key])
            if isinstance(given, Range)
            else given[parameters[key]]
            for key, given in self._levels.items()
        }

    def _identity(self, parameters: dict[str, Any]) -> str:
        maker = self.plan.maker
        return maker.what_matters(maker.completed(self._values(parameters)))

    def _propose(self, parameters: dict[str, Any]) -> int:
        """Return the position of a proposal's setting, having added it if it is new."""
        number = self._numbers.setdefault(self._identity(parameters), len(self._numbers))
        if number == len(self.plan.settings):
            self.plan.settings.append(self.plan.maker.with_values(self._values(parameters)))
        self._proposals.append((parameters, number))
        return number

    def _tell_anew(self) -> None:
        """Optuna cannot change what it was told, so a new tuner gets all the scores."""
        seed = self.plan.study.head.seed + len(self._proposals)
        self._tuner = _new_tuner(self._optuna, seed)
        for parameters, number in self._proposals:
            score = self._scores.means[number]
            trial = self._optuna.create_trial(
                params=parameters, distributions=self._space, value=score
            )
            self._tuner.add_trial(trial)


class _Scores:
    """A trial's mean score. An objective counts in proportion to its instance's size.

    Instances that no trial has solved are left out, as they would make every score infinite.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.means: list[float] = []
        self._by_instance: list[np.ndarray] = []
        self._is_solved = np.zeros(len(plan.instances), bool)
        is_relative = plan.study.report.response in ("rpd", "deviation")
        # The study's best is not known until the end, so an instance's first result stands in.
        given = [item.reference[0] if item.reference else np.nan for item in plan.instances]
        self._scales = np.abs(given) if is_relative else np.ones(len(given))

    def extend(self, settings: range, evaluate: Evaluate) -> None:
        plan = self.plan
        shape = len(settings), len(plan.instances), plan.study.head.replications
        positions = [
            plan.position(instance, settings[offset], replication)
            for offset, instance, replication in np.ndindex(shape)
        ]
        for runs in np.reshape(evaluate(plan, positions) if positions else [], shape):
            by_instance = runs.mean(axis=1)
            is_new = ~(self._scales > 0) & np.isfinite(by_instance)
            self._scales[is_new] = by_instance[is_new]
            self._by_instance.append(by_instance / np.where(self._scales > 0, self._scales, 1))
            self._is_solved |= np.isfinite(runs).any(axis=1)
        counted = self._is_solved if self._is_solved.any() else ~self._is_solved
        self.means = [float(np.mean(scores[counted])) for scores in self._by_instance]


def _new_tuner(optuna: Any, seed: int, is_random: bool = False) -> Any:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        if is_random:
            return optuna.create_study(sampler=optuna.samplers.RandomSampler(seed % 2**32))
        with warnings.catch_warnings(action="ignore"):  # It calls these options experimental.
            sampler = optuna.samplers.TPESampler(seed=seed % 2**32, **_SAMPLER)
        return optuna.create_study(sampler=sampler)
    finally:
        optuna.logging.set_verbosity(verbosity)


def _distribution(distributions: Any, given: Range | list[Any]) -> Any:
    if not isinstance(given, Range):
        return distributions.CategoricalDistribution(range(len(given)))
    kind = distributions.IntDistribution if given.is_whole else distributions.FloatDistribution
    return kind(given.low, given.high, log=given.is_logarithmic)
