"""The bounds from bin packing and from idle time, each against exhaustive search."""

from functools import cache
from itertools import compress, count
from math import ceil, inf

import numpy as np
import pytest

import workbench as wb
from tests.problems.exhaustive import optimum, tiny_line
from workbench.problems.serial import beam, packing, packing_lp
from workbench.problems.serial.arrays import SerialArrays
from workbench.problems.serial.beam_runs import BeamRuns
from workbench.problems.serial.direction import Direction
from workbench.problems.serial.loads import IDLE_ROWS
from workbench.problems.stochastic.exact import _WithMargins
from workbench.problems.u_line.arrays import UArrays
from workbench.problems.u_line.exact import _Inwards
from workbench.search.budget import Search


def loads_within(times, cycle):
    """Every set of tasks that fits one station, as bits."""
    sums = [0]
    for time in times:
        sums += [total + time for total in sums]
    return [bits for bits, total in enumerate(sums) if total <= cycle]


def fewest_bins(times, cycle, risks=None):
    loads = loads_within(times, cycle)
    if risks is not None:
        members = np.array(loads)[:, None] >> np.arange(len(times)) & 1
        loads = list(compress(loads, (cycle - members @ times) ** 2 >= members @ risks))

    @cache
    def needed(left):
        first = left & -left
        fitting = (load for load in loads if load & first and not load & ~left)
        return left and 1 + min(needed(left ^ load) for load in fitting)

    return needed(2 ** len(times) - 1)


def awkward_times(seed, tasks=11):
    """Near a half, a third and a quarter of the cycle, where rounding and ties matter."""
    random = np.random.default_rng(seed)
    cycle = int(random.choice([12, 30, 101, 1000, 99_991]))
    shares = random.choice([1 / 2, 1 / 3, 1 / 4, 0.4, 0.6, 0.2], tasks)
    times = cycle * (shares + random.normal(0, random.choice([0, 0.02, 0.1]), tasks))
    return (times.round() + random.integers(-1, 2, tasks)).clip(0, cycle).astype(np.int64), cycle


def arrays(times, cycle, arcs=()):
    tasks = [{"id": k, "time": time} for k, time in enumerate(times.tolist())]
    for first, second in arcs:
        tasks[second].setdefault("predecessors", []).append(first)
    line = wb.read({"cycle_time": cycle, "tasks": tasks})
    return SerialArrays(line, Search("auto"))


def test_no_load_outweighs_the_lps_capacity_and_its_bound_is_nearly_always_met():
    met = 0
    for seed in range(60):
        times, cycle = awkward_times(seed)
        lp = packing_lp.lp_weights(times, cycle, lambda: True)
        too_heavy = set(loads_within(times, cycle)) - set(loads_within(lp.weights, lp.capacity))
        assert not too_heavy
        assert (np.diff(lp.weights[np.argsort(times)]) >= 0).all()
        met += ceil(lp.stations) == fewest_bins(times, cycle)
    assert met >= 59


def test_the_lps_bound_holds_whatever_duals_it_is_given(monkeypatch):
    random = np.random.default_rng(0)
    monkeypatch.setattr(
        packing_lp._Master, "duals", lambda it: random.normal(0.4, 0.3, len(it._rows))
    )
    for seed in range(30):
        times, cycle = awkward_times(seed)
        rounds = count(-3)
        lp = packing_lp.lp_weights(times, cycle, rounds.__next__)
        assert lp.stations <= fewest_bins(times, cycle)


def test_bin_completion_refutes_one_station_too_few_and_never_enough():
    refuted = 0
    for seed in range(150):
        serial = arrays(*awkward_times(seed))
        times = serial.times[:, 0]
        cycle = serial.line.cycle_ticks
        target = Direction(serial, False).target(cycle, 1)
        # Without the other bounds, all is left to the search.
        target = target._replace(capacities=target.capacities[:1])
        placed = np.array([seed % 8])
        fewest = fewest_bins([t for k, t in enumerate(times) if t and not seed % 8 >> k & 1], cycle)
        state = packing.new_packing(serial)
        packing.give_credit(state, 1000)
        assert not packing.is_hopeless(target, state, placed, fewest, 0)
        refuted += packing.is_hopeless(target, state, placed, fewest - 1, 0)
    assert refuted >= 145


def least_unused(serial, target):
    """For each k, the least that any balance leaves unused in its first k stations."""
    tasks = len(serial.graph)
    everything = 2**tasks - 1
    loads = loads_within(serial.times[:, 0], serial.line.cycle_ticks)
    closed = {
        bits
        for bits in range(everything + 1)
        if all(bits >> a & 1 for a, b in serial.graph.arcs if bits >> b & 1)
    }

    def following(bits):
        return {bits | load for load in loads if not bits & load} & closed

    @cache
    def finishes(bits, left):
        return bits == everything or (left and any(finishes(n, left - 1) for n in following(bits)))

    layer = {0}
    for k in range(1, target.stations + 1):
        layer = {n for bits in layer for n in following(bits) if finishes(n, target.stations - k)}
        held = [sum(target.weights[t] * (bits >> t & 1) for t in range(tasks)) for bits in layer]
        yield (k * target.capacities - np.max(held, axis=0))[list(IDLE_ROWS)]


def test_what_a_narrow_search_proves_of_idle_time_holds_for_every_balance():
    proven = 0
    for seed in range(80):
        random = np.random.default_rng(seed)
        arcs = [(a, b) for b in range(10) for a in range(b) if random.random() < 0.15]
        serial = arrays(*awkward_times(seed, 10), arcs)
        cycle = serial.line.cycle_ticks
        direction = Direction(serial, False)
        direction.solve_packing_lp(cycle, lambda: True)
        runs = BeamRuns(direction, 2**20, seed, 0)
        target = direction.target(cycle, wb.solve(serial.line, "cpsat", seconds=60).stations)
        truth = np.array(list(least_unused(serial, target)))
        for width, steps in ((1, 1), (1, 3), (1, 99), (99, 99)):
            guide = runs._guide(target, width)._replace(steps_a_state=steps)
            # The worst guidance loses the best states.
            guide = guide._replace(value=-guide.value)
            runs.states.least_idle.fill(0)
            beam.search(target, guide, runs.states, beam.loads.new_load(target), runs._packing)
            claimed = runs.states.least_idle[1 : target.stations + 1]
            assert (claimed <= truth).all()
            proven += claimed.any()
    assert proven > 100


@pytest.mark.parametrize("kind", ["simple", "mixed-model", "u-line"])
def test_with_all_bounds_the_beam_finds_each_optimum_and_refutes_one_less(kind):
    for seed in range(200, 260):
        data = tiny_line(kind, seed)
        line, best = wb.read(data), optimum(data)
        assert best < inf
        kinds = (UArrays, _Inwards) if kind == "u-line" else (SerialArrays, Direction)
        serial = kinds[0](line, Search("auto"))
        ends = [BeamRuns(kinds[1](serial, end), 2**20, seed, 0) for end in (False, True)]
        ends[0].direction.solve_packing_lp(line.cycle_ticks, lambda: True)
        for runs in ends:
            target = runs.direction.target(line.cycle_ticks, best)
            runs.run(target, 1000)
            runs.direction.learn_idle(target, runs.states.least_idle)
        for runs in ends:
            assert serial.cost(runs.find(line.cycle_ticks, best, 1000)) == best
            assert runs.find(line.cycle_ticks, best - 1, 1000) == beam.NONE_EXISTS


def test_the_beam_finds_each_optimum_where_tasks_differ_only_in_variance():
    for seed in range(120):
        random = np.random.default_rng(seed)
        drawn = zip(
            random.choice([20, 30, 40, 50], 9), random.choice([0, 0, 12, 28], 9), strict=True
        )
        tasks = [{"id": k, "time": int(time), "sd": int(sd)} for k, (time, sd) in enumerate(drawn)]
        line = wb.read({"tasks": tasks}, "stochastic", cycle_time=100)
        serial = SerialArrays(line, Search("auto"))
        best = fewest_bins(serial.times[:, 0], line.cycle_ticks, serial.risks)
        runs = BeamRuns(_WithMargins(serial, False), 2**20, seed, 0)
        assert serial.cost(runs.find(line.cycle_ticks, best, 1000)) == best


@pytest.mark.parametrize(("graph", "stations", "cycle"), [("ARC83", 8, 9554), ("WEE-MAG", 18, 87)])
def test_rows_of_scholl_that_need_these_bounds(data, graph, stations, cycle):
    result = wb.solve(wb.read(graph, stations=stations), seconds=120, level=False)
    assert (result.status, result.objective) == ("optimal", cycle)
