"""A study file, with its overrides applied and its keys checked."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from workbench.errors import InputError, naming, refuse_unknown, unknown
from workbench.files.sheets.text import decode, read_bytes
from workbench.fronts.indicators import INDICATORS
from workbench.fronts.objectives import objective_names
from workbench.lines import Line
from workbench.resources import shipped, shipped_studies
from workbench.settings import Settings, Significance
from workbench.study.specification.cell_code import PREFIX, find_cell_object, name_of
from workbench.study.specification.measures import MEASURED, SIMULATED, TABULATED
from workbench.study.specification.overrides import apply_overrides, are_lines
from workbench.study.specification.toml_text import Overrides, groups_of, parse_toml

FORMAT = 1
_TABLES = ("instances", "solver", "conditions", "budget", "confirmation", "published", "report")
#: A confirmation tries the first choice, and one setting to take its place. Then come the defaults.
MOST_CANDIDATES = 2


class Budget(Settings):
    """With none of the first four, each solver follows its own stopping rule."""

    evaluations: PositiveInt | None = None
    evaluations_per_task: PositiveFloat | None = None
    seconds: PositiveFloat | None = None
    milliseconds_per_task: PositiveFloat | None = None
    #: Real seconds after which a run counts as hung.
    timeout: PositiveFloat | None = None

    def for_tasks(self, tasks: int) -> tuple[int | None, float | None]:
        """Return the evaluations and the seconds that a line of this size gets."""
        counted = self.evaluations_per_task
        timed = self.milliseconds_per_task
        return (
            max(1, round(counted * tasks)) if counted else self.evaluations,
            timed * tasks / 1000 if timed else self.seconds,
        )


class Confirmation(Settings):
    #: Fresh instances for each combination of a recipe (10), or units to hold out (a third).
    count: PositiveInt | None = None
    #: How many of the other settings each of them also meets.
    others: NonNegativeInt = 8


class Report(Settings):
    notebook: str | None = None
    #: The response of anova.csv. Verdicts rest on it if it is named, and else on `rpd`.
    response: str = "deviation"
    #: Whether higher is better, for a number that your own solver reports.
    maximise: bool = False
    interactions: PositiveInt = 2
    #: Whether anova.csv has the instance as a block, and lets instance factors interact.
    block: bool = True
    instance_interactions: bool = True
    test: Literal["duncan", "snk", "tukey"] = "tukey"
    alpha: Significance = 0.05
    #: What counts as one piece of evidence: a graph with all its instances, or each instance.
    independent: Literal["graph", "instance"] = "graph"
    #: The solver that the others are compared with, in place of all pairs.
    control: str | None = None
    #: The published claims that the `comparison` notebook checks.
    paper: str | None = None
    #: For `reliability`: the coefficient of variation of each task that has no `sd`.
    cv: NonNegativeFloat | None = None

    @property
    def minimise(self) -> bool:
        return self.response != "efficiency" and not self.maximise


class _Head(Settings):
    format: PositiveInt = FORMAT
    name: Annotated[str, Field(min_length=1)]
    description: str = ""
    seed: NonNegativeInt = 1
    replications: PositiveInt = 1
    design: str = "full"
    #: With two of these, each run finds a front.
    objectives: list[str] | None = None


@dataclass(frozen=True)
class Specification:
    """`data` is the file's content after overrides; paths in it are relative to `folder`."""

    data: dict[str, Any]
    folder: Path
    head: _Head
    report: Report
    confirmation: Confirmation | None
    #: The lines, and the code that cannot be imported, by the names that stand for them in `data`.
    objects: dict[str, Any] = field(default_factory=dict, compare=False)

    def object_named(self, name: object) -> Any:
        """Return the function or the class of a notebook's cell, and any other name as it is."""
        if not isinstance(name, str) or not name.startswith(PREFIX):
            return name
        if name not in self.objects:
            self.objects[name] = find_cell_object(name, self.folder)
        return self.objects[name]

    def groups(self, table: str) -> list[dict[str, Any]]:
        """Return `[instances]` or `[solver]` as a list; a file may repeat either as `[[...]]`."""
        return groups_of(self.data, table)

    def table(self, name: str) -> dict[str, Any]:
        """Return a table that may appear only once; it is empty if the study has none."""
        return _single(self.data, name)


def load_specification(
    study: str | Path | Mapping[str, Any], overrides: Overrides, design_tables: Sequence[str]
) -> Specification:
    """Read a shipped study by name, a TOML file, or a mapping of the same shape.

    `design_tables` are the further tables that a study may have. The designs check their keys.
    """
    tables = [*_TABLES, *design_tables]
    if isinstance(study, Mapping):
        path = None
        folder = Path.cwd()
        data = {"name": "study", **_copied(study)}
    else:
        path = study_path(study)
        with naming(path):
            data = {"name": path.stem, **parse_toml(decode(read_bytes(path)))}
        folder = path.parent
    with naming(path and study):
        apply_overrides(data, overrides, tables, folder)
        _refuse_newer_format(data)
        refuse_unknown("key", data, [*_Head.model_fields, *tables])
        return specification_of(data, folder)


def study_path(study: str | Path) -> Path:
    """Return the file of a study that is given by path or by name."""
    path = Path(str(study)).expanduser()
    if path.is_file() or path.suffix or str(study) != path.name:
        return path.resolve()
    if str(study) not in shipped_studies():
        raise unknown("study", study, shipped_studies())
    return shipped("studies") / f"{study}.toml"


def specification_of(data: dict[str, Any], folder: Path) -> Specification:
    """Check everything but the instances and solvers, which are checked as they are expanded."""
    _refuse_newer_format(data)
    objects: dict[str, Any] = {}
    if are_lines(data.get("instances")):
        data = data | {"instances": {"lines": data["instances"]}}
    try:
        text = json.dumps(data, allow_nan=False, default=lambda thing: _named(thing, objects))
        data = json.loads(text)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("values must be text, finite numbers, true, false or lists") from None
    _single(data, "budget")
    _single(data, "conditions")
    if missing := [table for table in ("instances", "solver") if not groups_of(data, table)]:
        raise InputError(f"the table [{missing[0]}] is missing")
    head = _Head.parse({key: data[key] for key in _Head.model_fields if key in data}, "key")
    report = _report_of(data, head)
    confirmation = Confirmation.parse(_single(data, "confirmation"), "[confirmation] key")
    return Specification(
        data, folder, head, report, confirmation if "confirmation" in data else None, objects
    )


def _report_of(data: dict[str, Any], head: _Head) -> Report:
    given = _single(data, "report")
    if head.objectives is not None:
        objective_names(head.objectives)
        report = Report.parse({"response": INDICATORS[0]} | given, "[report] key")
        responses = [*INDICATORS, "points", "seconds", "evaluations"]
        refuse_unknown("[report] response for fronts", [report.response], responses)
    else:
        report = Report.parse(given, "[report] key")
    if not any(map(_may_report_more, groups_of(data, "solver"))) and head.objectives is None:
        if report.response in INDICATORS:
            raise InputError(
                f"{report.response} is a measure of fronts; begin the study with a line such as "
                'objectives = ["stations", "cycle_time"]'
            )
        refuse_unknown("[report] response", [report.response], [*TABULATED, *MEASURED, SIMULATED])
    if report.maximise and report.response in ("rpd", "deviation", "objective"):
        raise InputError(f"[report] maximise cannot apply to {report.response}: lower is better")
    is_hypervolume = report.response == "hypervolume" and head.objectives is not None
    if is_hypervolume or (report.response == SIMULATED and _simulates(data, report)):
        return report.model_copy(update={"maximise": True})
    return report


def _simulates(data: Mapping[str, Any], report: Report) -> bool:
    """A user's solver may report a reliability of its own, whose direction `maximise` gives."""
    has_own_solver = any(map(_may_report_more, groups_of(data, "solver")))
    return report.cv is not None or not has_own_solver


def _copied(value: Any) -> Any:
    """Copy the tables and lists, which overrides change, but no line and no function."""
    if isinstance(value, Mapping):
        return {key: _copied(item) for key, item in value.items()}
    return list(map(_copied, value)) if isinstance(value, list) else value


def _named(thing: object, objects: dict[str, Any]) -> str:
    """Return the text that stands for a line, a function or a class. Namesakes get a number."""
    first = thing.name or "line" if isinstance(thing, Line) else name_of(thing)
    names = (first if number == 1 else f"{first}-{number}" for number in count(1))
    return next(name for name in names if objects.setdefault(name, thing) is thing)


def _refuse_newer_format(data: Mapping[str, Any]) -> None:
    if isinstance(version := data.get("format", FORMAT), int) and version > FORMAT:
        raise InputError(f"the study has format {version}; upgrade alb-workbench to read it")


def _may_report_more(solver: Mapping[str, Any]) -> bool:
    return "name" not in solver or "command" in solver or ":" in str(solver.get("name"))


def _single(data: Mapping[str, Any], table: str) -> dict[str, Any]:
    groups = groups_of(data, table)
    if len(groups) > 1:
        raise InputError(f"[{table}] may appear only once")
    return groups[0] if groups else {}
