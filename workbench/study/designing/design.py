"""The runs of a study: every instance under every setting, so many times."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import Any

from workbench.errors import InputError, InputWarning, refuse_unknown
from workbench.lines.bounds import warn_of_lost_members
from workbench.markup import setting_name
from workbench.study.designing.calibrated import with_calibrated_solvers
from workbench.study.designing.choosing import first_settings
from workbench.study.designing.settings import Setting, SettingMaker, count_settings
from workbench.study.running.jobs import Job
from workbench.study.specifying.grids import canonical, digest
from workbench.study.specifying.instances import Instance, build_instances, count_instances
from workbench.study.specifying.problems import Problem
from workbench.study.specifying.specification import Specification

MAX_RUNS = 1_000_000
MAX_INSTANCES = 100_000
_OWN_TIMEOUT = 600.0


@dataclass(frozen=True)
class Design:
    """A run is known by its position: instances change slowest, and replications fastest."""

    study: Specification
    instances: list[Instance]
    settings: list[Setting]
    maker: SettingMaker
    #: The instances that are kept for the confirmation.
    fresh: list[Instance] = field(default_factory=list)
    #: The settings that positions leave room for, where they are added as the study goes.
    room: int = 0

    def __len__(self) -> int:
        return len(self.instances) * len(self.settings) * self.study.head.replications

    @property
    def trials(self) -> int:
        """The settings in all; in tuning, as many as its runs pay for."""
        if self.study.head.design != "tune":
            return len(self.settings)
        return self.study.tune.runs // (len(self.instances) * self.study.head.replications)

    @property
    def most_runs(self) -> int:
        return len(self.instances) * self.trials * self.study.head.replications

    @property
    def uses_all_cores(self) -> bool:
        """Whether a run needs a machine to itself."""
        return any(setting.uses_all_cores for setting in self.settings)

    @property
    def problems(self) -> list[Problem]:
        return _problems([*self.instances, *self.fresh])

    def position(self, instance: int, setting: int, replication: int) -> int:
        cell = instance * (self.room or len(self.settings)) + setting
        return cell * self.study.head.replications + replication

    def cell(self, position: int) -> tuple[int, int, int]:
        """Invert `position`."""
        rest, replication = divmod(position, self.study.head.replications)
        return *divmod(rest, self.room or len(self.settings)), replication

    def identify(self, position: int) -> tuple[str, int]:
        """Return a run's key in the store, and its seed.

        Neither depends on the position. The seed also leaves out the budget and the code, so a
        longer run continues a shorter one.
        """
        row, column, replication = self.cell(position)
        instance = self.instances[row]
        setting = self.settings[column]
        solver = setting.identities[instance.problem.name]
        code = setting.code_digests[instance.problem.name]
        run = f"{self.study.head.seed}|{instance.digest}|{instance.origin}|{solver}|{replication}"
        key = f"{run}|{code}|{setting.budget.for_tasks(instance.tasks)}"
        seed = int.from_bytes(sha256(run.encode()).digest()[:4]) >> 1
        return sha256(key.encode()).hexdigest()[:32], seed

    @cached_property
    def keys(self) -> list[str]:
        return [self.identify(position)[0] for position in range(len(self))]

    def job(self, position: int) -> Job:
        """Return all that a worker needs for a run."""
        row, column, _ = self.cell(position)
        instance = self.instances[row]
        setting = self.settings[column]
        evaluations, seconds = setting.budget.for_tasks(instance.tasks)
        if instance.problem.is_own and not setting.method.is_own:  # Its decoder may hang.
            timeout = 10 * (seconds or 0) + _OWN_TIMEOUT
        elif setting.method.is_own:
            timeout = 2 * seconds + 2 if seconds else _OWN_TIMEOUT
        else:  # Leaves room for compiling, and for CPU time passing slowly on a busy machine.
            timeout = 10 * seconds + 600 if seconds else float("inf")
        key, seed = self.identify(position)
        timeout = setting.budget.timeout or timeout
        code = setting.code_digests[instance.problem.name]
        return Job(
            key,
            instance.text,
            instance.problem,
            setting.method,
            code,
            seed,
            evaluations,
            seconds,
            timeout,
        )

    def line_texts(self) -> dict[str, str]:
        return {instance.digest: instance.text for instance in self.instances}

    def description(self) -> dict[str, Any]:
        """Return what the store keeps, so that the table can be rebuilt without this code."""
        return {
            "specification": self.study.data,
            "instances": [
                {
                    "name": i.name,
                    "origin": i.origin,
                    "factors": i.factors,
                    "digest": i.digest,
                    "reference": i.reference,
                }
                for i in self.instances
            ],
            "settings": [
                {
                    "factors": s.factors,
                    "solver": s.method.name,
                    "parameters": s.method.parameters,
                    "budget": s.budget.model_dump(exclude_none=True),
                    "source": digest(s.code_digests),
                }
                for s in self.settings
            ],
            "ranges": {
                self.maker.columns[key]: list(given) for key, given in self.maker.ranges.items()
            },
            "code": {digest(s.code_digests): s.code for s in self.settings},
        }


def build_design(study: Specification) -> Design:
    """Expand a study, having first refused one that is too large."""
    study = with_calibrated_solvers(study)
    for table in ("fractional", "response-surface", "tune"):
        if table in study.data and study.head.design != table:
            message = f'[{table}] has no effect without design = "{table}"'
            warnings.warn(message, InputWarning, stacklevel=2)
    instance_count = count_instances(study)
    _refuse_large(instance_count * count_settings(study) * study.head.replications, instance_count)
    instances, fresh = build_instances(study)
    problems = _problems([*instances, *fresh])
    for problem in problems:
        warn_of_lost_members(problem.kind)
    maker = SettingMaker(study, problems, list(instances[0].factors))
    settings = first_settings(maker)
    labels = {canonical(setting.factors) for setting in settings}
    design = Design(study, instances, settings, maker, fresh)
    _refuse_large(design.most_runs, instance_count)
    if study.head.design == "tune" and design.trials < 2:
        raise InputError(
            f"a trial makes {len(design):,} runs, one for each instance and replication; raise "
            "[tune] runs to many times that, or use fewer instances"
        )
    if len(labels) < len(settings):
        raise InputError("two [[solver]] tables cannot be told apart; give each a 'label'")
    if len(set(design.keys)) < len(design):
        raise InputError("two settings or instances make the very same runs; remove one")
    _refuse_unknown_control(study, settings)
    return design


def _refuse_unknown_control(study: Specification, settings: list[Setting]) -> None:
    if study.report.control is None:
        return
    if study.head.design != "full" or len(settings) < 2:
        raise InputError('[report] control needs several solvers, and design = "full"')
    first = settings[0].factors
    varying = [name for name in first if any(s.factors[name] != first[name] for s in settings)]
    names = [setting_name({name: s.factors[name] for name in varying}) for s in settings]
    refuse_unknown("[report] control", [study.report.control], names)


def _refuse_large(runs: int, instances: int) -> None:
    if runs > MAX_RUNS or instances > MAX_INSTANCES:
        raise InputError(
            f"the design has {runs:,} runs on {instances:,} instances, above the limit of "
            f"{MAX_RUNS:,} runs or {MAX_INSTANCES:,} instances; drop levels or split the study"
        )


def _problems(instances: list[Instance]) -> list[Problem]:
    return list(dict.fromkeys(instance.problem for instance in instances))
