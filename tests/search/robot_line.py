"""A second problem with genes, unlike worker assignment: each task picks a side and a speed, the
stations are minimised together with energy, the file is `.alb`, and all is plain Python."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import workbench as wb

SIDES = {"L": ["left"], "R": ["right"], "E": ["left", "right"]}


class Step(NamedTuple):
    task: str
    station: int
    worker: str = "left"
    start: float = 0
    helper: bool = False
    is_fast: bool = False


@dataclass(frozen=True, kw_only=True, repr=False)
class RobotLine(wb.Line):
    """A fast task takes half its time, and costs 1. A station costs 3."""

    task_fields: ClassVar = {"time": "times", "direction": "directions"}
    layout = wb.Layout(alb_sections={"task directions": "direction"})
    assignment = Step

    times: tuple
    directions: tuple

    def durations(self, balance):
        index = self.graph.index
        return [self.times[index[item.task]] / (1 + item.is_fast) for item in balance.assignments]

    def rules(self, balance):
        yield from wb.rules.timing(self, balance)
        for item in balance.assignments:
            if item.worker not in SIDES[self.directions[self.graph.index[item.task]]]:
                yield f"task {item.task} cannot be done from the {item.worker}"

    def score(self, balance):
        return 3 * balance.stations + sum(item.is_fast for item in balance.assignments)

    def guide(self, balance):
        last = [item.start for item in balance.assignments if item.station == balance.stations]
        return self.score(balance) + max(last) / self.cycle

    def genes(self):
        return {"side": wb.Choices(len(self.graph), 2), "speed": wb.Choices(len(self.graph), 2)}

    def decode(self, order, side, speed):
        steps = []
        station = 1
        clocks = {"left": 0, "right": 0}
        ends = {}
        for task in self.graph.order_by(order.argsort().tolist()):
            options = SIDES[self.directions[task]]
            worker = options[side[task] % len(options)]
            length = self.times[task] / (1 + speed[task])
            start = max([clocks[worker], *(ends.get(o, 0) for o in self.graph.predecessors[task])])
            if start + length > self.cycle:
                station += 1
                clocks = {"left": 0, "right": 0}
                ends = {}
                start = 0
            clocks[worker] = ends[task] = start + length
            name = self.graph.ids[task]
            steps.append(Step(name, station, worker, start, is_fast=bool(speed[task])))
        return steps
