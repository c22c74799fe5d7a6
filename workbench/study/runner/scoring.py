"""The responses of stored runs, for the designs that choose further runs by them."""

import json
from collections import defaultdict
from math import inf

from workbench.fronts.indicators import INDICATORS, Reference
from workbench.study.designs.plan import Plan
from workbench.study.runner.jobs import line_of
from workbench.study.specification.measures import MEASURED, SIMULATED, TABULATED, measure_stored
from workbench.study.store.database import Store
from workbench.study.store.fronts import reference_of, stored_points

#: The reference front is moved this far beyond the first runs, or no later run could beat them.
_ROOM_TO_IMPROVE = 0.1


class Scorer:
    def __init__(self, store: Store) -> None:
        self._store = store
        #: The study's reference is not known until the end, so an instance's first runs stand in.
        self._references: dict[int, Reference | None] = {}

    def scores(self, plan: Plan, keys: dict[int, str]) -> list[float]:
        """Return a score for each position, the lowest best; inf where there is none."""
        options = plan.study.report
        if plan.study.head.objectives and options.response in INDICATORS:
            values = self._indicators(plan, keys, plan.study.head.objectives)
        else:
            values = [self._response(plan, position, key) for position, key in keys.items()]
        return [inf if own is None else own if options.minimise else -own for own in values]

    def _response(self, plan: Plan, position: int, key: str) -> float | None:
        name = plan.study.report.response
        if name in TABULATED:
            return self._store.value(key, TABULATED[name])
        column = "measures" if name in MEASURED else "reported"
        numbers = json.loads(self._store.detail(key, column) or "{}")
        is_simulated = name == SIMULATED and not plan.study.report.minimise
        if name not in numbers and (name in MEASURED or is_simulated):
            instance = plan.instances[plan.cell(position)[0]]
            line = line_of(instance.text, instance.problem)
            balance = self._store.value(key, "balance")
            return measure_stored(line, balance, name, plan.study.report.cv)
        value = numbers.get(name, numbers.get(name.removeprefix("reported_")))
        return None if isinstance(value, str) else value

    def _indicators(self, plan: Plan, keys: dict[int, str], names: list[str]) -> list[float | None]:
        fronts = {k: stored_points(self._store.detail(keys[k], "measures"), names) for k in keys}
        by_instance = defaultdict(list)
        for position, points in fronts.items():
            by_instance[plan.cell(position)[0]].append(points)
        for instance, own in by_instance.items():
            if not self._references.get(instance) and (first := reference_of(own)):
                self._references[instance] = first._replace(front=first.front - _ROOM_TO_IMPROVE)
        values: list[float | None] = []
        for position, points in fronts.items():
            reference = self._references.get(plan.cell(position)[0])
            if reference is None or points is None:
                values.append(None)
            else:
                values.append(reference.indicator(plan.study.report.response, points))
        return values
