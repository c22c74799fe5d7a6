"""The annealer's shortcuts, against plain recomputation. Steps run as Python here."""

import numpy as np
import pytest

import workbench as wb
from workbench.lines import measure
from workbench.problems.crews import recombination, simulated_annealing
from workbench.problems.crews.annealer import Annealer
from workbench.problems.crews.assignment import new_assignment, new_scratch, settle
from workbench.problems.crews.instance import new_instance
from workbench.problems.crews.schedule import Schedule, balance_of, left_shifted
from workbench.problems.crews.station_pool import STATIONS, collect
from workbench.problems.crowded.rules import times_by_crew
from workbench.problems.multi_manned.arrays import arrays_of, instance_of
from workbench.problems.multi_manned.papers.rules import best_of_rules
from workbench.search.budget import Search
from workbench.search.exact.incumbent import Incumbent
from workbench.search.kernels.random_numbers import new_state

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def crowded_workload(line):
    free = np.zeros(len(line.graph), np.int64)
    return new_instance(line.graph, times_by_crew(line), free, 1, line.cycle_ticks)


def random_run(line, instance, rng, stations):
    """Assign the tasks in a random order, without regard to the cycle."""
    crew, tasks = instance.times.shape
    order = np.array(line.graph.order_by(rng.random(tasks).tolist()))
    station = np.zeros(tasks, np.int64)
    station[order] = np.sort(rng.integers(0, stations, tasks))
    schedule = Schedule(station, rng.integers(0, crew, tasks), station)
    assignment = new_assignment(schedule, order, stations, crew)
    is_crowded = line.problem == "crowded"
    random = new_state(int(rng.integers(1000)))
    scratch = new_scratch(tasks, crew)
    run = simulated_annealing.Run(
        instance, is_crowded, assignment, scratch, None, None, random, None
    )
    for number in range(stations):
        settle(instance, assignment, number, simulated_annealing._timed(run, number))
    return run


@pytest.mark.parametrize("problem", ["multi-manned", "crowded"])
def test_the_estimate_that_rejects_a_move_never_exceeds_what_the_move_costs(problem):
    rng = np.random.default_rng(0)
    exact = 0
    for seed in range(6):
        line = wb.generate(problem, 14, 0.4, seed)
        instance = crowded_workload(line) if problem == "crowded" else instance_of(line)
        run = random_run(line, instance, rng, stations=2 + seed)
        for _ in range(300):
            move = simulated_annealing._draw_move(run)
            if simulated_annealing._partner_may_come(run, move):
                least = simulated_annealing._delta_lower_bound(run.instance, run.assignment, move)
                rise = simulated_annealing._make_or_undo(run, move, 1.0, np.inf)
                assert least[0] <= rise[0]
                assert least[1] <= rise[1]
                exact += least == rise
    assert exact > 300  # Or an estimate far too low would pass.


def collect_random_lines(line, instance, recombiner, rng, count):
    """Return the cheapest valid station between each two sets, and the cheapest whole line."""
    steps = {}
    whole = np.inf
    for _ in range(count):
        assignment = random_run(line, instance, rng, int(rng.integers(3, 8))).assignment
        collect(recombiner.pool, assignment)
        before = frozenset()
        for station, cost in enumerate(assignment.costs):
            after = before | set(np.flatnonzero(assignment.station == station))
            if after != before and not assignment.overtimes[station]:
                steps[before, after] = min(cost, steps.get((before, after), np.inf))
            before = after
        if not assignment.overtimes.any():
            whole = min(whole, assignment.costs.sum())
    return steps, whole


def checked_cost(line, instance, found):
    balance = balance_of(line, left_shifted(line, found, instance.times[0], found.start.tolist()))
    assert not wb.check(line, balance)
    return measure(line, balance).score / arrays_of(line)[1].unit


@pytest.mark.parametrize("seed", range(4))
def test_the_recombined_balance_is_the_shortest_path_and_beats_every_line_that_it_came_from(seed):
    rng = np.random.default_rng(seed)
    line = wb.generate("multi-manned", 12, 0.6, seed)
    instance = instance_of(line)
    recombiner = recombination.Recombiner(12, rng)
    assert recombiner.find_shortest_paths() == recombination.NO_PATH
    assert recombiner.balance_within(np.inf) is None
    steps, whole = collect_random_lines(line, instance, recombiner, rng, 300)
    cheapest = {frozenset(): 0}
    for before, after in sorted(steps, key=lambda step: len(step[0])):
        through = cheapest.get(before, np.inf) + steps[before, after]
        cheapest[after] = min(through, cheapest.get(after, np.inf))

    cost = recombiner.find_shortest_paths()
    assert recombiner.pool.counts[STATIONS] == len(steps)
    assert cost == cheapest[frozenset(range(12))] < whole
    assert checked_cost(line, instance, recombiner.balance_within(cost)) == cost
    rivals = {
        checked_cost(line, instance, recombiner.balance_within(1.5 * cost)) for _ in range(20)
    }
    assert cost < max(rivals) <= 1.5 * cost


def test_a_full_pool_makes_room_and_keeps_its_cheapest_line(monkeypatch):
    monkeypatch.setattr(recombination, "_MOST_STATIONS", 128)
    rng = np.random.default_rng(0)
    line = wb.generate("multi-manned", 12, 0.6, 0)
    instance = instance_of(line)
    recombiner = recombination.Recombiner(12, rng)
    costs = []
    for _ in range(4):
        collect_random_lines(line, instance, recombiner, rng, 150)
        assert recombiner.pool.counts[STATIONS] == 128
        costs.append(recombiner.find_shortest_paths())
        recombiner.make_room()
        assert recombiner.pool.counts[STATIONS] <= 128 // 3
        assert checked_cost(line, instance, recombiner.balance_within(costs[-1])) == costs[-1]
    assert costs == sorted(costs, reverse=True)


@pytest.mark.parametrize(("is_a_chain", "workers"), [(True, 64), (False, 151)])
def test_a_huge_crew_limit_gives_a_run_only_the_workers_that_it_can_use(is_a_chain, workers):
    tasks = [
        {"id": k, "time": 9, "wage": 1, "predecessors": [k - 1] if k and is_a_chain else []}
        for k in range(300)
    ]
    line = wb.read(
        {"problem": "multi-manned", "cycle_time": 18, "max_workers": 300, "tasks": tasks}
    )
    search = Search("auto", seconds=60)
    incumbent = Incumbent(line, search, lambda found: balance_of(line, found), arrays_of(line)[1])
    incumbent.offer(*best_of_rules(line, search))
    start = incumbent.best._replace(worker=incumbent.best.worker % 150)
    run = Annealer(instance_of(line), incumbent, 0)._run(start, 0, np.zeros(1, np.int64))
    assert run.assignment.totals.shape[1] == len(run.scratch.free_at) == workers
