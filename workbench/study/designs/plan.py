"""The runs of a study: every instance under every setting, so many times."""

from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import Any

from workbench.errors import InputError
from workbench.study.designs.settings import Setting, SettingMaker
from workbench.study.specification.grids import digest
from workbench.study.specification.instances import Instance
from workbench.study.specification.problems import Problem
from workbench.study.specification.published import Published
from workbench.study.specification.study_file import Specification


@dataclass(frozen=True)
class Plan:
    """A run is known by its position: instances change slowest, and replications fastest."""

    study: Specification
    instances: list[Instance]
    settings: list[Setting]
    maker: SettingMaker
    #: The instances that are kept for the confirmation.
    fresh: list[Instance] = field(default_factory=list)
    #: The settings that positions leave room for, where they are added as the study goes.
    room: int = 0
    published: list[Published] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.instances) * len(self.settings) * self.study.head.replications

    @property
    def uses_all_cores(self) -> bool:
        """Whether a run needs a machine to itself."""
        return any(setting.uses_all_cores for setting in self.settings)

    @property
    def problems(self) -> list[Problem]:
        return problems_of([*self.instances, *self.fresh])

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

    def line_texts(self) -> dict[str, str]:
        return {instance.digest: instance.text for instance in self.instances}

    def description(self) -> dict[str, Any]:
        """Return what the store keeps, so that the table can be rebuilt without this code."""
        optional = {"conditions": self.maker.conditions, "published": self.published}
        return {
            **{name: value for name, value in optional.items() if value},
            "specification": self.study.data,
            "instances": [
                {
                    "name": i.name,
                    "origin": i.origin,
                    "factors": i.factors,
                    "digest": i.digest,
                    "reference": i.reference,
                    "problem": i.problem.name,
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


def problems_of(instances: list[Instance]) -> list[Problem]:
    problems = list(dict.fromkeys(instance.problem for instance in instances))
    if len({problem.name for problem in problems}) < len(problems):
        raise InputError(
            "the lines are of two classes with the same name, as happens when a cell is run again "
            "after some of them were made; make them all again"
        )
    return problems
