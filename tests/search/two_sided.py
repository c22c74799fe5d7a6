"""A two-sided line (Bartholdi, 1993), as a user would write it: plain Python, public names."""

import random
from dataclasses import dataclass
from typing import ClassVar

import workbench as wb

WORKERS = {"L": ["left"], "R": ["right"], "E": ["left", "right"]}


@dataclass(frozen=True, kw_only=True, repr=False)
class TwoSided(wb.Line):
    problem = "two-sided"
    task_fields: ClassVar = {"time": "times", "side": "sides"}

    times: tuple
    sides: tuple

    def validate(self):
        super().validate()
        if not set(self.sides) <= set(WORKERS):
            raise wb.InputError("each task needs a side: L, R or E")

    def rules(self, balance):
        yield from wb.rules.timing(self, balance)
        for item in balance.assignments:
            if item.worker not in WORKERS[self.sides[self.graph.index[item.task]]]:
                yield f"task {item.task} cannot be done from the {item.worker}"

    def score(self, balance):
        workers = {(item.station, item.worker) for item in balance.assignments}
        return 10 * balance.stations + len(workers)

    def decode(self, order):
        placed = {}
        station = 1
        clocks = {"left": 0, "right": 0}
        while len(placed) < len(order):
            for task in order:
                before = self.graph.predecessors[task]
                if task in placed or not all(other in placed for other in before):
                    continue
                here = [other for other in before if placed[other].station == station]
                ready = max((placed[other].start + self.times[other] for other in here), default=0)
                side = min(WORKERS[self.sides[task]], key=lambda side: max(ready, clocks[side]))
                start = max(ready, clocks[side])
                if start + self.times[task] <= self.cycle:
                    placed[task] = wb.Assignment(self.graph.ids[task], station, side, start)
                    clocks[side] = start + self.times[task]
                    break
            else:
                station += 1
                clocks = {"left": 0, "right": 0}
        return list(placed.values())

    @classmethod
    def recipe(cls, tasks, order_strength, seed):
        line = super().recipe(tasks, order_strength, seed)
        draw = random.Random(seed)
        for task in line["tasks"]:
            task["side"] = draw.choice("LRE")
        return line
