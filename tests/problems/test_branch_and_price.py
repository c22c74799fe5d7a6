"""The column-generation bound, against exhaustive search and against CP-SAT."""

import threading
from fractions import Fraction
from functools import partial
from itertools import combinations, count, permutations

import numpy as np
import pytest

import workbench as wb
from tests.problems.exhaustive import NUMBERS, awkward_line, optimum, tiny_line
from workbench.problems.crews import phases
from workbench.problems.crews.instance import Windows
from workbench.problems.crews.schedule import balance_of
from workbench.problems.multi_manned.arrays import arrays_of, instance_of
from workbench.problems.multi_manned.auto import solver as exact
from workbench.problems.multi_manned.auto.branch_and_price import pricing
from workbench.problems.multi_manned.auto.branch_and_price.master import MasterProblem
from workbench.problems.multi_manned.auto.branch_and_price.relations import Relations
from workbench.problems.multi_manned.auto.branch_and_price.tree import BranchAndPrice
from workbench.problems.multi_manned.papers.rules import best_of_rules
from workbench.search.budget import Search
from workbench.search.exact.incumbent import Incumbent


def new_tree(line, patience=None):
    """Return a tree beside a balance so costly that it hides no false bound."""
    arrays, coefficients = arrays_of(line)
    search = Search("auto", seconds=60)
    incumbent = Incumbent(line, search, partial(balance_of, line), coefficients)
    incumbent.offer(*best_of_rules(line, search))
    incumbent.score = 2 * incumbent.score + 1
    incumbent.cost = int(incumbent.score / coefficients.unit) + 1
    tree = BranchAndPrice(arrays, Windows(line.graph, instance_of(line)), incumbent)
    looks = count()
    tree._time_left = lambda: int(next(looks) < (patience or 1500))
    return tree


def bound_of(line, patience=None):
    tree = new_tree(line, patience)
    tree.run()
    return tree._incumbent.proven


def true_score(data):
    best = optimum(data)
    workers, stations = divmod(best, 100)
    tasks = len(data["tasks"])
    return best if data["objective"] == "cost" else workers + Fraction(stations, tasks + 1)


@pytest.mark.parametrize("kind", ["multi-manned", "time"])
def test_it_never_exceeds_the_optimum_and_mostly_meets_it(kind):
    lines = [tiny_line(kind, seed) for seed in range(200, 260)]
    lines += [awkward_line(kind, numbers, seed) for numbers in NUMBERS for seed in range(8)]
    met = 0
    for data in lines:
        best = true_score(data)
        bound = bound_of(wb.read(data))
        assert bound <= best
        met += bound == best
    assert met > 0.6 * len(lines)


@pytest.mark.parametrize("seed", range(8))
def test_on_larger_lines_also_when_cut_short(seed):
    options = {"objective": "time"} if seed % 4 == 0 else {"max_workers": 2 + seed % 3}
    line = wb.generate("multi-manned", 15, 0.2 + seed / 12, seed, **options)
    proven = wb.solve(line, "cpsat", seconds=60)
    assert proven.status == "optimal"
    bounds = [bound_of(line, patience) for patience in (1, 3, 8, 20, 50, 150, 1000)]
    assert bounds == sorted(bounds)
    assert 0.95 * proven.measures.score <= bounds[-1] <= proven.measures.score


def test_it_holds_for_duals_that_are_wrong(monkeypatch):
    random = np.random.default_rng(0)
    sound = MasterProblem._duals

    def noise(master, response):
        duals = sound(master, response)
        return (duals * random.uniform(0.7, 1.4, len(duals))).astype(int)

    monkeypatch.setattr(MasterProblem, "_duals", noise)
    for seed in range(25):
        data = tiny_line("multi-manned", seed)
        assert bound_of(wb.read(data), 60) <= true_score(data)


def test_a_node_that_glop_leaves_at_its_own_time_limit_is_taken_up_again():
    line = wb.generate("multi-manned", 80, 0.5, 0)
    arrays = arrays_of(line)[0]
    relations = Relations(line.graph, arrays)
    places = relations.narrowed(np.zeros(80, np.int64), np.full(80, 29))
    master = MasterProblem(relations, 30, places)
    solution = master.solve(master.widest, np.inf, lambda: 1e-9)
    assert solution.is_cut_short


def test_rounded_solutions_keep_precedence_where_shares_lie_about_a_half(monkeypatch):
    """The annealer mends overtime, but would hand back a task that came before its predecessor."""
    random = np.random.default_rng(0)
    rounded = []
    round_solution = BranchAndPrice._rounded

    def with_noise(tree, node):
        done_by = node.solution.done_by
        halves = 0.5 + random.uniform(-1e-15, 1e-15, done_by.shape)
        done_by = np.where((done_by > 0.1) & (done_by < 0.9), halves, done_by)
        noisy = node._replace(solution=node.solution._replace(done_by=done_by))
        rounded.append(round_solution(tree, noisy))
        return rounded[-1]

    monkeypatch.setattr(BranchAndPrice, "_rounded", with_noise)
    line = wb.generate("multi-manned", 18, 0.5, 260724, max_workers=4)
    bound_of(line)
    assert len(rounded) > 5
    for task, predecessors in enumerate(line.graph.predecessors):
        for other in predecessors:
            assert all(one.station[other] <= one.station[task] for one in rounded)


@pytest.mark.parametrize("waits_above", [0, 1000])
def test_cpsat_waits_while_the_tree_grows(monkeypatch, waits_above):
    """Where it is not told to wait, the spy must see it start beside open nodes."""
    monkeypatch.setattr(phases, "_WAITS_ABOVE", waits_above)
    monkeypatch.setattr(phases, "_HEURISTIC_SECONDS", 0.01)
    unbranched = []
    open_nodes = BranchAndPrice.open_nodes

    def spy(tree):
        unbranched.append(len(tree._nodes))
        return open_nodes(tree)

    monkeypatch.setattr(BranchAndPrice, "open_nodes", spy)
    line = wb.generate("multi-manned", 30, 0.5, 1)
    assert wb.solve(line, seconds=60).status == "optimal"
    assert any(unbranched) == bool(waits_above)


def test_on_smaller_lines_the_tree_grows_beside_cpsat(monkeypatch):
    monkeypatch.setattr(phases, "_HEURISTIC_SECONDS", 0.5)
    has_cpsat_begun = threading.Event()
    has_branched_since = threading.Event()
    branch = BranchAndPrice._branch

    def slow_branch(tree, node):
        if has_cpsat_begun.is_set():
            has_branched_since.set()
        else:
            has_cpsat_begun.wait(tree._incumbent.remaining)
        return branch(tree, node)

    def waiting_cpsat(*arguments):
        has_cpsat_begun.set()
        assert has_branched_since.wait(20)
        return formulate(*arguments)

    formulate = exact.cp_model.formulate
    monkeypatch.setattr(BranchAndPrice, "_branch", slow_branch)
    monkeypatch.setattr(exact.cp_model, "formulate", waiting_cpsat)
    assert wb.solve(wb.generate("multi-manned", 34, 0.3, 3), seconds=60).status == "optimal"
    assert has_branched_since.is_set()


def test_cpsat_is_told_of_the_node_that_is_being_branched_on(monkeypatch):
    line = wb.generate("multi-manned", 15, 0.4, 2)
    best = wb.solve(line, "cpsat", seconds=60).balance
    tree = new_tree(line, 300)
    told = []
    solve = MasterProblem.solve

    def spy(master, *arguments):
        told.append(tree.open_nodes())
        return solve(master, *arguments)

    monkeypatch.setattr(MasterProblem, "solve", spy)
    tree.run()
    assert len(told) > 5
    assert all(any(holds(node, best) for node in nodes) for nodes in told)


def holds(node, balance):
    if node.limits is None:
        return node.stations <= balance.stations
    stations = np.array([item.station - 1 for item in balance.assignments])
    places = node.limits.places
    is_within = (places.first <= stations) & (stations <= places.last)
    return node.stations == balance.stations and is_within.all()


def test_pricing_finds_the_best_of_all_loads():
    def can_be_done(station, load):
        for order in permutations(load):
            ends = {}
            for task in order:
                after = [
                    end - station.times[o] + station.chains[o, task] for o, end in ends.items()
                ]
                start = max([station.heads[task], *ends.values()])
                ends[task] = max([start + station.times[task], *after])
            in_order = all(station.chains[b, a] < 0 for a, b in combinations(order, 2))
            if in_order and all(end + station.tails[t] <= station.cycle for t, end in ends.items()):
                return all(station.compatible[a, b] for a, b in combinations(load, 2))
        return False

    for seed in range(12):
        random = np.random.default_rng(seed)
        line = wb.generate("multi-manned", 7, 0.3, seed, cycle_time=55)
        arrays = arrays_of(line)[0]
        relations = Relations(line.graph, arrays)
        station = relations.station(relations.narrowed(np.zeros(7, int), np.full(7, 9)), 0)
        profits = random.integers(1, 1000, 7)
        tasks = np.arange(7)
        by_merit = np.argsort(-profits / arrays.times)
        problem = pricing.PricingProblem(
            profits, arrays.times, arrays.cycle, by_merit, tasks, tasks, 0 * tasks
        )
        reduced_costs = np.zeros(7, np.int64)
        pricing.solve_pricing(
            station, problem, pricing.new_scratch(7), reduced_costs, np.zeros((7, 7), bool)
        )
        loads = [load for size in range(1, 8) for load in combinations(range(7), size)]
        loads = [load for load in loads if arrays.times[list(load)].sum() <= arrays.cycle]
        for leader in tasks:
            own = [load for load in loads if load[0] == leader and can_be_done(station, load)]
            assert -reduced_costs[leader] == max(
                (profits[list(load)].sum() for load in own), default=0
            )


def test_an_interrupt_ends_the_pricing_and_proves_nothing_from_it(monkeypatch):
    line = wb.generate("multi-manned", 140, 0.9, 0, cycle_time=1350)
    relations = Relations(line.graph, arrays_of(line)[0])
    places = relations.narrowed(np.zeros(140, np.int64), np.full(140, 2))
    master = MasterProblem(relations, 3, places)
    marked = []

    def interrupted(station, problem, scratch, reduced_costs, loads):
        master.interrupt()
        pricing.solve_pricing(station, problem, scratch, reduced_costs, loads)
        marked.append(loads.any())

    monkeypatch.setattr(
        "workbench.problems.multi_manned.auto.branch_and_price.master.solve_pricing", interrupted
    )
    solution = master.solve(master.widest, np.inf, lambda: len(marked) < 100)
    assert marked
    assert not any(marked)
    assert solution.is_cut_short
    assert solution.wages == 0


@pytest.mark.parametrize("seed", range(6))
def test_auto_agrees_with_cpsat_alone(seed):
    line = wb.generate(
        "multi-manned", 17, 0.3 + seed / 12, seed, station_cost=[0, 40, 900][seed % 3]
    )
    results = [wb.solve(line, name, seconds=60) for name in ("auto", "cpsat")]
    assert [result.status for result in results] == ["optimal"] * 2
    assert results[0].objective == results[1].objective
