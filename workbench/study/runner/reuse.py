"""Which stored runs a study can reuse, why it repeats others, and keeping them all the same."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from workbench.advice import for_the_caller
from workbench.study.designs.plan import Plan
from workbench.study.designs.settings import Setting
from workbench.study.identity.solver_code import ObservedCode, differences, named_modules
from workbench.study.identity.user_code import Files, fingerprint
from workbench.study.specification.grids import canonical
from workbench.study.specification.problems import Problem
from workbench.study.specification.study_file import Budget
from workbench.study.store.database import Store


class _Earlier(NamedTuple):
    """A finished run of the same instance, setting and seed, with how its design describes it."""

    key: str
    setting: dict[str, Any]
    #: Its code by problem; None in a store of release 0.1.0.
    code: dict[str, dict[str, str]] | None


class Repeat(NamedTuple):
    """Why a stored run is not reused. `key` is that run's, if only its code has changed."""

    cause: str
    key: str | None


class StoredRuns:
    """A run's key says what was known before it. If a file that it was seen to use has changed
    since, it stays in the store, and the new run gets the same key with a number after it."""

    def __init__(self, store: Store, folder: Path) -> None:
        self.store = store
        self.finished = store.finished()
        self._folder = folder
        self._code_of = store.observed_codes()
        self._changes: dict[str, str] = {}
        self._observed: dict[str, ObservedCode] = {}

    def identify(self, plan: Plan, position: int) -> tuple[str, int]:
        """Return the key under which a run is stored or is to be, and its seed."""
        first, seed = plan.identify(position)
        key = first
        number = 1
        while self.changes(key):
            number += 1
            key = f"{first}-{number}"
        return key, seed

    def has(self, plan: Plan, position: int, keep: bool = False) -> bool:
        """Say whether a run is stored, or with `keep`, whether an earlier one can stand for it."""
        if self.identify(plan, position)[0] in self.finished:
            return True
        found = self.repeat(plan, position) if keep else None
        return bool(found and found.key)

    def changes(self, key: str) -> str:
        """Name what has changed among the files that an earlier command's run used."""
        code = self._code_of.get(key)
        if code is not None and code not in self._changes:
            self._changes[code] = ObservedCode(*self.store.code(code)).changes(self._folder)
        return "" if code is None else self._changes[code]

    def observed(self, plan: Plan, position: int, files: Files) -> ObservedCode:
        setting, problem = _setting_and_problem(plan, position)
        name = canonical([setting.code_digests[problem.name], problem.name, files])
        if name not in self._observed:
            self._observed[name] = ObservedCode.of(setting.method, problem, files)
        return self._observed[name]

    def edits_meanwhile(self) -> set[str]:
        """Name what has changed since this command's runs used it."""
        return {code.changes(self._folder) for code in self._observed.values()} - {""}

    def repeat(self, plan: Plan, position: int) -> Repeat | None:
        """Say why a run that is not stored would repeat one that is."""
        setting, problem = _setting_and_problem(plan, position)
        row, _, replication = plan.cell(position)
        instance = plan.instances[row]
        # Two seeds of 31 bits can meet by chance, so the seed alone is not enough.
        same_run = plan.identify(position)[1], instance.digest, setting.method.name, replication
        label = setting.factors.get("solver")
        found = None
        for key, old, code in self._earlier.get(same_run, ()):
            if label is not None and old["factors"].get("solver", label) != label:
                continue
            limits = [
                own.for_tasks(instance.tasks) for own in (Budget(**old["budget"]), setting.budget)
            ]
            if limits[0] != limits[1]:
                found = found or Repeat("the budget changed", None)
            elif code is None:
                found = Repeat("release 0.1.0 made them, with other code", key)
            else:
                changed = differences(code.get(problem.name, {}), setting.code[problem.name])
                found = Repeat(f"this changed: {changed or self.changes(key)}", key)
        return found

    def repeats_text(self, plan: Plan, keep: bool) -> list[str]:
        """Return a sentence for each cause of repeated runs, or of those that would be."""
        counts: Counter[tuple[str, str, bool]] = Counter()
        for position in range(len(plan)) if self._earlier else ():
            if not self.has(plan, position) and (found := self.repeat(plan, position)):
                solver = _setting_and_problem(plan, position)[0].method.name
                counts[solver, found.cause, keep and found.key is not None] += 1
        fates = {True: "kept, although", False: "repeated, because"}
        sentences = [
            f"{count:,} runs of {solver} are {fates[is_kept]} {cause}"
            for (solver, cause, is_kept), count in counts.items()
        ]
        if not keep and any(cause != "the budget changed" for _, cause, _ in counts):
            advice = "If that cannot change their results, --keep-runs keeps them."
            sentences.append(for_the_caller(advice))
        return sentences

    def keep(self, plan: Plan, number: int, positions: Iterable[int]) -> None:
        """Store a copy of each earlier run that only its code keeps from being reused."""
        copies = []
        watched: dict[tuple[object, ...], ObservedCode | None] = {}
        for position in positions:
            key = self.identify(plan, position)[0]
            found = None if key in self.finished else self.repeat(plan, position)
            if found and found.key:
                setting, problem = _setting_and_problem(plan, position)
                kind = setting.code_digests[problem.name], self._code_of.get(found.key)
                if kind not in watched:
                    watched[kind] = self._code_to_watch(plan, position, found.key)
                copies.append((found.key, key, watched[kind], found.cause))
        self.store.copy_runs(number, copies)
        self.finished.update(key for _, key, _, _ in copies)

    def _code_to_watch(self, plan: Plan, position: int, key: str) -> ObservedCode | None:
        """A kept run is watched by the files that it used, as they are now."""
        setting, problem = _setting_and_problem(plan, position)
        if not setting.method.is_own and not problem.is_own:
            return None
        paths = list(named_modules(setting.method, problem).values())
        paths += [self._folder / word for word in setting.method.command or []]
        if key in self._code_of:
            paths += ObservedCode(*self.store.code(self._code_of[key])).present_paths(self._folder)
        files = {str(path): fingerprint(path) for path in _with_mentioned_modules(paths)}
        return self.observed(plan, position, files)

    @cached_property
    def _earlier(self) -> dict[tuple[int, str, str, int], list[_Earlier]]:
        """The finished runs that designs have asked for, the most recent last."""
        descriptions = self.store.descriptions()
        found = defaultdict(list)
        for number, row, column, replication, seed, key in self.store.finished_cells():
            description = descriptions[number]
            setting = description["settings"][column]
            code = description.get("code", {}).get(setting.get("source"))
            same_run = seed, description["instances"][row]["digest"], setting["solver"], replication
            found[same_run].append(_Earlier(key, setting, code))
        return found


def _setting_and_problem(plan: Plan, position: int) -> tuple[Setting, Problem]:
    row, column, _ = plan.cell(position)
    return plan.settings[column], plan.instances[row].problem


def _with_mentioned_modules(paths: list[Path]) -> list[Path]:
    """Tidying can move code into a new file, which no run has been seen to use."""
    found = [path for path in dict.fromkeys(paths) if os.path.isfile(path)]
    for path in found:
        if path.suffix == ".py":
            for word in dict.fromkeys(re.findall(r"\w+", path.read_text("utf-8", "replace"))):
                beside = [path.with_name(f"{word}.py"), *sorted(path.with_name(word).glob("*.py"))]
                found += [own for own in beside if os.path.isfile(own) and own not in found]
    return found
