"""`auto` and `cpsat` for multi-manned lines."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from workbench.problems.crews.annealer import Annealer
from workbench.problems.crews.phases import Prover, alternate
from workbench.problems.crews.schedule import Schedule, balance_of
from workbench.problems.crews.workload import Windows, Workload, schedule_cost
from workbench.problems.multi_manned import cp_model
from workbench.problems.multi_manned.arrays import (
    Arrays,
    arrays_of,
    most_stations,
    wage_bound,
    workload_of,
)
from workbench.problems.multi_manned.beam import Beam
from workbench.problems.multi_manned.bound.program import warm_up
from workbench.problems.multi_manned.bound.tree import MOST_TASKS, BoundTree
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.problems.multi_manned.rules import best_of_rules
from workbench.search.budget import NoParameters, Outcome, Search
from workbench.search.exact.cp import Formulation
from workbench.search.exact.incumbent import Incumbent

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

_CP_REACH = 60
#: With more tasks a worker than this, column generation is too slow to take a core from CP-SAT.
_LONG_LOAD = 10
_MOVES_A_TASK_AND_WIDTH = 20
#: A beam's line is worth annealing even if it is a little dearer than the best.
_TOLERANCE = 1.04
_WIDTH_A_SECOND = 5000
#: Rounded solutions of the bound's programs give the best lines, so each round repairs several.
_REPAIRS = 4
_MOVES_A_TASK_TO_REPAIR = 6000
#: These starts have a good shape already, so they are annealed gently, and spliced lines more so.
_HEAT = 0.45
_RIVALS = 2
_RIVAL_HEAT = 0.35
#: With stations below this share of a worker's pay, the bound gets only a share of its thread.
_CHEAP_STATION = 0.05
_TREE_SHARE = 0.3
#: Beside CP-SAT, the tree's turn is this many times as long as a round of annealing.
_TREE_TURN = 2


def solve(line: MultiMannedLine, _: NoParameters, search: Search) -> Outcome:
    """Beam searches and the bound's programs give lines their shape, and annealing refines them.

    Their best stations are spliced into new lines. CP-SAT searches what the bound leaves open.
    """
    arrays, prices = arrays_of(line)
    incumbent: Incumbent[Schedule] = Incumbent(line, search, partial(balance_of, line), prices)
    incumbent.offer(*best_of_rules(line, search))
    load = workload_of(line)
    windows = Windows(line.graph, load)
    incumbent.prove(windows.fewest_stations * arrays.station_cost + wage_bound(arrays))

    tree = BoundTree(arrays, windows, incumbent)
    tree_share = _TREE_SHARE if _has_cheap_stations(load) else 1
    improvers: list[_Improver] = []

    def formulate(model: "CpModel") -> Formulation:
        stations = max(windows.fewest_stations, most_stations(arrays, int(incumbent.cost) - 1))
        return cp_model.formulate(load, windows, stations, tree.open_parts(), incumbent, model)

    def new_job(stream: int) -> Callable[[], None]:
        improver = _Improver(arrays, load, incumbent, tree.rough_lines, stream)
        improvers.append(improver)
        if stream or len(line.graph) > MOST_TASKS:
            return improver.run
        with search.untimed():
            warm_up()

        def bound_then_improve() -> None:
            tree.grow(tree_share * incumbent.remaining)
            improver.run()

        return bound_then_improve

    def take_turns() -> None:
        """The best lines come from the tree's fresh solutions, so each round is given some."""
        for seconds in improvers[-1].rounds():
            tree.grow(tree_share * _TREE_TURN * seconds)

    has_long_loads = arrays.cycle > _LONG_LOAD * arrays.times.mean()
    prover = Prover(lambda: tree.is_growing and not has_long_loads, take_turns)
    alternate(incumbent, new_job, [formulate], _CP_REACH, prover)
    return incumbent.outcome()


def _has_cheap_stations(load: Workload) -> bool:
    """Then many numbers of stations stay open, and the bound's solutions are poor guides."""
    return bool(load.station_cost < _CHEAP_STATION * load.pay.mean())


class _Improver:
    """One thread's search for cheaper lines, in rounds that grow longer."""

    def __init__(
        self,
        arrays: Arrays,
        load: Workload,
        incumbent: Incumbent[Schedule],
        rough_lines: deque[Schedule],
        stream: int,
    ) -> None:
        self._load = load
        self._incumbent = incumbent
        self._rough_lines = rough_lines
        self._beam = Beam(arrays, incumbent, stream)
        self._annealer = Annealer(load, incumbent, stream)

    def run(self) -> None:
        for _ in self.rounds():
            pass

    def rounds(self) -> Iterator[float]:
        """Yield the seconds that each round took."""
        incumbent = self._incumbent
        tasks = len(self._load.pay)
        anneal = partial(self._annealer.improve, halt=incumbent.halt_flag(), heat=_HEAT)
        has_cheap_stations = _has_cheap_stations(self._load)
        width = 1.0
        # Many varied searches beat one wide one, so the width stops growing early.
        widest = max(8, _WIDTH_A_SECOND * incumbent.remaining / tasks)
        while incumbent.remaining:
            began = incumbent.search.elapsed
            moves = int(_MOVES_A_TASK_AND_WIDTH * width * tasks)
            if found := self._beam.search(int(width), incumbent.cost * _TOLERANCE):
                incumbent.offer(schedule_cost(self._load, found), found)
                anneal(found, moves)
            repairing = max(moves, min(_REPAIRS * moves, _MOVES_A_TASK_TO_REPAIR * tasks))
            for _ in range(1 if has_cheap_stations else _REPAIRS):
                if self._rough_lines:
                    rough = self._rough_lines[-1]
                    self._rough_lines.rotate()
                    anneal(rough, repairing)
            anneal(incumbent.best, moves)
            for _ in range(_RIVALS):
                anneal(self._annealer.rival(), moves, heat=_RIVAL_HEAT)
            if has_cheap_stations and self._load.station_cost:
                anneal(incumbent.best, moves, fewer=1, heat=1)
            width = min(1.5 * width, widest)
            yield incumbent.search.elapsed - began
