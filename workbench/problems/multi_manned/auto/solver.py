"""`auto` and `cpsat` for multi-manned lines."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from workbench.problems.crews.annealer import Annealer
from workbench.problems.crews.instance import CrewInstance, Windows, schedule_cost
from workbench.problems.crews.phases import Prover, alternate
from workbench.problems.crews.schedule import Schedule, balance_of
from workbench.problems.multi_manned.arrays import (
    Arrays,
    arrays_of,
    instance_of,
    most_stations,
    wage_bound,
)
from workbench.problems.multi_manned.auto import cp_model
from workbench.problems.multi_manned.auto.beam import Beam
from workbench.problems.multi_manned.auto.branch_and_price.master import warm_up
from workbench.problems.multi_manned.auto.branch_and_price.tree import MOST_TASKS, BranchAndPrice
from workbench.problems.multi_manned.auto.trade_offs import cost_against
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.problems.multi_manned.papers.rules import best_of_rules
from workbench.search.budget import Outcome, Search
from workbench.search.exact.cp import Formulation
from workbench.search.exact.incumbent import Incumbent
from workbench.search.levelling import by_shifts_and_swaps, levelled
from workbench.settings import Settings

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

_CP_TASKS = 60
#: With more tasks a worker than this, column generation is too slow to take a core from CP-SAT.
_LONG_LOAD = 10
_MOVES_A_TASK_AND_WIDTH = 20
#: A beam's balance is annealed even if it costs a little more than the best.
_TOLERANCE = 1.04
_WIDTH_A_SECOND = 5000
#: Rounded solutions of the master problem give the best balances, so each round repairs several.
_REPAIRS = 4
_MOVES_A_TASK_TO_REPAIR = 6000
#: These starts have a good shape already, so they are annealed gently, recombined ones more so.
_HEAT = 0.45
_RIVALS = 2
_RIVAL_HEAT = 0.35
#: With stations below this share of a worker's pay, the bound gets only a share of its thread.
_CHEAP_STATION = 0.05
_TREE_SHARE = 0.3
#: Beside CP-SAT, the tree's turn is this many times as long as a round of annealing.
_TREE_TURN = 2


@levelled(by_shifts_and_swaps)
def solve(line: MultiMannedLine, _: Settings, search: Search) -> Outcome:
    """Lower bound: branch-and-price. Upper bound: beam search and simulated annealing.

    Annealing also repairs rounded LP solutions, and its best stations are recombined by shortest
    path. CP-SAT searches the open nodes.
    """
    arrays, coefficients = arrays_of(line)
    incumbent: Incumbent[Schedule] = Incumbent(
        line, search, partial(balance_of, line), coefficients
    )
    incumbent.offer(*best_of_rules(line, search))
    instance = instance_of(line)
    windows = Windows(line.graph, instance)
    incumbent.prove(windows.fewest_stations * arrays.station_cost + wage_bound(arrays))

    tree = BranchAndPrice(arrays, windows, incumbent)
    tree_share = _TREE_SHARE if _has_cheap_stations(instance) else 1
    improvers: list[_Improver] = []

    def formulate(model: "CpModel") -> Formulation:
        stations = max(windows.fewest_stations, most_stations(arrays, int(incumbent.cost) - 1))
        return cp_model.formulate(instance, windows, stations, tree.open_nodes(), incumbent, model)

    def new_job(stream: int) -> Callable[[], None]:
        improver = _Improver(arrays, instance, incumbent, tree.rounded_solutions, stream)
        improvers.append(improver)
        if stream or len(line.graph) > MOST_TASKS:
            return improver.run
        with search.untimed():
            warm_up()

        def bound_then_improve() -> None:
            tree.run(tree_share * incumbent.remaining)
            improver.run()

        return bound_then_improve

    def take_turns() -> None:
        """The best balances come from the tree's fresh solutions, so each round is given some."""
        for seconds in improvers[-1].rounds():
            tree.run(tree_share * _TREE_TURN * seconds)

    has_long_loads = arrays.cycle > _LONG_LOAD * arrays.times.mean()
    prover = Prover(lambda: tree.has_open_nodes and not has_long_loads, take_turns)
    alternate(incumbent, new_job, [formulate], _CP_TASKS, prover)
    return incumbent.outcome()


TRADE_OFFS = {
    (counted, "cost"): partial(cost_against, counted, solve) for counted in ("stations", "workers")
}


def _has_cheap_stations(instance: CrewInstance) -> bool:
    """Then many numbers of stations stay open, and the bound's solutions are poor guides."""
    return bool(instance.station_cost < _CHEAP_STATION * instance.pay.mean())


class _Improver:
    """One thread's search for cheaper balances, in rounds that grow longer."""

    def __init__(
        self,
        arrays: Arrays,
        instance: CrewInstance,
        incumbent: Incumbent[Schedule],
        rounded_solutions: deque[Schedule],
        stream: int,
    ) -> None:
        self._instance = instance
        self._incumbent = incumbent
        self._rounded_solutions = rounded_solutions
        self._beam = Beam(arrays, incumbent, stream)
        self._annealer = Annealer(instance, incumbent, stream)

    def run(self) -> None:
        for _ in self.rounds():
            pass

    def rounds(self) -> Iterator[float]:
        """Yield the seconds that each round took."""
        incumbent = self._incumbent
        tasks = len(self._instance.pay)
        anneal = partial(self._annealer.improve, halt=incumbent.halt_flag(), heat=_HEAT)
        has_cheap_stations = _has_cheap_stations(self._instance)
        width = 1.0
        # Many varied searches beat one wide one, so the width stops growing early.
        widest = max(8, _WIDTH_A_SECOND * incumbent.remaining / tasks)
        while incumbent.remaining:
            began = incumbent.search.elapsed
            moves = int(_MOVES_A_TASK_AND_WIDTH * width * tasks)
            if found := self._beam.search(int(width), incumbent.cost * _TOLERANCE):
                incumbent.offer(schedule_cost(self._instance, found), found)
                anneal(found, moves)
            repairing = max(moves, min(_REPAIRS * moves, _MOVES_A_TASK_TO_REPAIR * tasks))
            for _ in range(1 if has_cheap_stations else _REPAIRS):
                if self._rounded_solutions:
                    rounded = self._rounded_solutions[-1]
                    self._rounded_solutions.rotate()
                    anneal(rounded, repairing)
            anneal(incumbent.best, moves)
            for _ in range(_RIVALS):
                anneal(self._annealer.rival(), moves, heat=_RIVAL_HEAT)
            if has_cheap_stations and self._instance.station_cost:
                anneal(incumbent.best, moves, fewer=1, heat=1)
            width = min(1.5 * width, widest)
            yield incumbent.search.elapsed - began
