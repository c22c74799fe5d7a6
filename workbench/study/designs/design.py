"""What every design has: its settings, the order of its runs, its verdicts and its report."""

import json
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Protocol

from workbench.errors import InputError, InputWarning, naming
from workbench.fronts.objectives import Objectives
from workbench.lines.bounds import warn_of_lost_members
from workbench.lines.schema import build_line
from workbench.settings import Settings
from workbench.simulation.cycles import task_deviations
from workbench.study.designs.plan import Plan, problems_of
from workbench.study.designs.settings import Setting, SettingMaker
from workbench.study.specification.grids import canonical
from workbench.study.specification.instances import build_instances, count_instances
from workbench.study.specification.measures import SIMULATED
from workbench.study.specification.published import read_published
from workbench.study.specification.study_file import Specification
from workbench.study.store.database import Dropped, Store
from workbench.study.store.stored_study import StoredStudy

if TYPE_CHECKING:
    import pandas as pd

    from workbench.study.analysis.verdicts import Verdicts

MAX_RUNS = 1_000_000
MAX_INSTANCES = 100_000


class Runner(Protocol):
    """What a design needs of the runner. `number` is the design's number in the store."""

    store: Store
    #: The runs that are still to come, for the progress bar.
    expected: int

    def make(self, plan: Plan, number: int, positions: Sequence[int]) -> None:
        """Make those of the runs that are not stored."""

    def scores(self, plan: Plan, number: int, positions: Sequence[int]) -> list[float]:
        """Make runs, and return their responses with the lowest best; inf where there is none."""

    def has(self, plan: Plan, position: int) -> bool:
        """Say whether a run is stored."""


class Design(ABC):
    """A subclass chooses its settings, and overrides whatever else differs from a full grid."""

    #: The value of `design` in a study file, and the name of the table with its options.
    name: ClassVar[str]
    options_type: ClassVar[type[Settings]] = Settings
    #: The shipped notebook that reports on it; None if the study chooses one.
    notebook: ClassVar[str | None] = None
    takes_ranges: ClassVar[bool] = False
    takes_conditions: ClassVar[bool] = False
    #: What `add_columns` adds to the results.
    columns: ClassVar[tuple[str, ...]] = ()
    #: Whether it chooses its runs by their results.
    is_adaptive: ClassVar[bool] = False
    #: Whether it finds further settings as it goes.
    adds_settings: ClassVar[bool] = False

    def __init__(self, study: Specification) -> None:
        self.study = study
        self.options = self.options_type.parse(study.table(self.name), f"[{self.name}] key")

    @abstractmethod
    def first_settings(self, maker: SettingMaker) -> list[Setting]:
        """Return the settings that are known before any run."""

    def fewest_settings(self) -> int:
        """Count settings without making them, so that a huge study is refused at once."""
        return 1

    def most_settings(self, plan: Plan) -> int:
        return len(plan.settings)

    def most_runs(self, plan: Plan) -> int:
        return len(plan.instances) * self.most_settings(plan) * self.study.head.replications

    def run(self, plan: Plan, number: int, runner: Runner) -> Plan:
        """Make the runs, and return the plan with all its settings."""
        runner.make(plan, number, range(len(plan)))
        return plan

    def add_columns(
        self, table: "pd.DataFrame", settings: "pd.Series", dropped: Dropped | None
    ) -> None:
        """Add the design's own columns to the results. `settings` numbers each row's setting."""
        return None

    def verdicts(self, results: StoredStudy) -> "Verdicts":
        """Return the tests and the recommendation."""
        from workbench.study.analysis.verdicts import Verdicts

        return Verdicts(results)

    def warn_of_unused_options(self) -> None:
        message = f'[{self.name}] has no effect without design = "{self.name}"'
        warnings.warn(message, InputWarning, stacklevel=2)

    def plan(self) -> Plan:
        """Expand the study into its instances and settings."""
        study = self.study
        if study.table("conditions") and not self.takes_conditions:
            raise InputError(
                f'design = "{self.name}" needs every parameter in every setting, so it takes no '
                "[conditions]; use a full grid, a race or tuning"
            )
        instance_count = count_instances(study)
        fewest_runs = instance_count * self.fewest_settings() * study.head.replications
        _refuse_large(fewest_runs, instance_count)
        instances, fresh = build_instances(study)
        problems = problems_of([*instances, *fresh])
        for problem in problems:
            warn_of_lost_members(problem.kind)
        maker = SettingMaker(study, problems, list(instances[0].factors), self.takes_ranges)
        plan = Plan(study, instances, self.first_settings(maker), maker, fresh)
        plan = replace(plan, published=read_published(study, instances))
        _refuse_large(self.most_runs(plan), instance_count)
        _refuse_duplicates(plan)
        _refuse_what_cannot_be_measured(plan)
        if study.report.control is not None:
            self.check_control(study.report.control, plan.settings)
        return plan

    def check_control(self, control: str, settings: list[Setting]) -> None:
        """Refuse a `[report] control` that the report could not use."""
        raise InputError('[report] control needs several solvers, and design = "full"')


def _refuse_large(runs: int, instances: int) -> None:
    if runs > MAX_RUNS or instances > MAX_INSTANCES:
        raise InputError(
            f"the design has {runs:,} runs on {instances:,} instances, above the limit of "
            f"{MAX_RUNS:,} runs or {MAX_INSTANCES:,} instances; drop levels or split the study"
        )


def _refuse_what_cannot_be_measured(plan: Plan) -> None:
    study = plan.study
    names = study.head.objectives
    is_simulated = study.report.response == SIMULATED and not plan.settings[0].method.is_own
    if names and any(":" in name for name in names):
        raise InputError("in a study, an objective of your own must be a method of your problem")
    if not names and not is_simulated:
        return
    for instance in (*plan.instances, *plan.fresh):
        line = build_line(instance.problem.kind, json.loads(instance.text))
        with naming(instance.name):
            if names:
                Objectives(line, names, study.report.cv)
            else:
                task_deviations(line, study.report.cv)


def _refuse_duplicates(plan: Plan) -> None:
    labels = {canonical(setting.factors) for setting in plan.settings}
    if len(labels) < len(plan.settings):
        raise InputError("two [[solver]] tables cannot be told apart; give each a 'label'")
    if len(set(plan.keys)) < len(plan):
        raise InputError("two settings or instances make the very same runs; remove one")
