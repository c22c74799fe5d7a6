import os
import signal
import threading
from fractions import Fraction
from functools import partial
from math import ceil, inf

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.problems.exhaustive import optimum, tiny_line
from workbench.problems import PROBLEMS
from workbench.problems.crews import phases
from workbench.problems.serial import beam
from workbench.problems.serial.arrays import SerialArrays
from workbench.problems.serial.beam_runs import BeamRuns
from workbench.problems.serial.direction import Direction
from workbench.problems.skilled import arrays as skilled
from workbench.problems.skilled.auto.a_star import AStar
from workbench.problems.u_line.arrays import UArrays
from workbench.problems.u_line.exact import _Inwards
from workbench.resources import shipped
from workbench.search.budget import Search
from workbench.search.exact.coefficients import CostCoefficients
from workbench.search.exact.cp import Formulation, improve_with_cp
from workbench.search.exact.incumbent import Incumbent


@pytest.mark.parametrize("kind", ["simple", "mixed-model", "u-line"])
@pytest.mark.parametrize("backwards", [False, True])
def test_the_beam_finds_each_optimum_and_refutes_one_less(kind, backwards):
    """On tiny lines `auto` rarely gets this far, as its first line meets its first bound."""
    for seed in range(100, 160):
        data = tiny_line(kind, seed)
        line, best = wb.read(data), optimum(data)
        arrays, direction = (UArrays, _Inwards) if kind == "u-line" else (SerialArrays, Direction)
        serial = arrays(line, Search("auto"))
        runs = BeamRuns(direction(serial, backwards), 2**20, seed, 0)
        found = runs.find(line.cycle_ticks, best, 1000)
        assert wb.check(line, serial.balance(found)) == []
        assert serial.cost(found) == best
        assert runs.run(runs.direction.target(line.cycle_ticks, best - 1), 1000) == beam.NONE_EXISTS


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("simple", {"cycle_time": 37}),
        ("simple", {"stations": 7}),
        ("mixed-model", {"cycle_time": 55}),
        ("u-line", {"cycle_time": 37}),
        ("u-line", {"stations": 7}),
    ],
)
@pytest.mark.slow
def test_the_beam_agrees_with_cpsat_on_larger_lines(problem, options, seed):
    line = wb.generate(problem, 18, 0.2 + seed / 20, seed, **options)
    ours = wb.solve(line, seconds=60, level=False)
    theirs = wb.solve(line, "cpsat", seconds=5)  # On a few U-lines, its proof takes a minute.
    assert ours.status == "optimal"
    assert theirs.bound <= ours.objective <= theirs.objective


@pytest.mark.parametrize("kind", ["multi-manned", "time", "crowded"])
def test_the_crew_heuristics_alone_give_valid_lines_and_bounds(kind, monkeypatch):
    monkeypatch.setattr(phases, "improve_with_cp", lambda *_: None)
    for seed in range(15):
        data = tiny_line(kind, seed)
        best = optimum(data) // 100 if kind == "time" else float(optimum(data))
        result = wb.solve(wb.read(data), seconds=0.05)
        assert result.bound <= best + 1e-9 <= result.objective + 2e-9


def test_cpsat_proves_nothing_above_a_line_that_is_found_while_its_model_is_built():
    line = wb.generate("simple", 5, 0.5, 0)
    incumbent = Incumbent(line, Search("auto", seconds=60), lambda _: None, CostCoefficients())
    incumbent.offer(5, "the first line")

    def formulate(model):
        incumbent.offer(3, "another thread's line")
        return Formulation([model.new_int_var(3, 9, "")], read=None)

    improve_with_cp(incumbent, formulate)
    assert incumbent.proven == incumbent.score == 3


def line_of_triplets(kind, stations):
    """The times come in threes that fill a station exactly, which is very hard to pack."""
    rng = np.random.default_rng(0)
    first, second = rng.integers(2600, 3700, (2, stations))
    times = rng.permutation(np.concatenate([first, second, 10_000 - first - second]))
    sparse = wb.generate(kind, 3 * stations, 0.01, 1)
    return type(sparse)(graph=sparse.graph, times=tuple(times.tolist()), cycle_time=10_000)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_ctrl_c_returns_the_best_line_so_far(problem):
    options = {"cycle_time": 41} if problem == "mixed-model" else {}
    line = wb.generate(problem, 300, 0.3, 1, **options)
    if problem in ("simple", "u-line"):
        # Generated lines of these two are proven optimal before the signal comes.
        line = line_of_triplets(problem, 333)
    wb.solve(line, seconds=0.3)
    timer = threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        result = wb.solve(line, seconds=200)
    finally:
        timer.cancel()
    assert result.interrupted
    assert result.status == "feasible"


@pytest.mark.parametrize(
    ("problem", "solver"),
    [
        (problem, solver.name)
        for problem, kind in PROBLEMS.items()
        for solver in kind.solvers
        if solver.name in ("auto", "cpsat", "milp")
    ],
)
def test_a_limit_too_short_to_search_still_gives_an_honest_answer(problem, solver):
    result = wb.solve(wb.generate(problem, 120, 0.3, 1), solver, seconds=0.001)
    if problem == "skilled" and result.status == "unknown":
        assert result.reason
    else:
        assert result.bound <= result.objective


def test_skilled_auto_is_never_worse_than_the_ga():
    for seed in range(3):
        line = wb.generate("skilled", 12, 0.5, seed)
        best = wb.solve(line, seed=seed, seconds=60)
        assert best.status == "optimal"
        assert best.objective <= wb.solve(line, "ga", seed=seed).objective


def test_bounds_and_proofs_hold_against_scholls_optima(data):
    for row in pd.read_csv(data / "scholl_optima.csv").iloc[::3].itertuples():
        result = wb.solve(wb.read(row.graph, cycle_time=row.cycle_time), seconds=0.3)
        assert result.bound <= row.stations
        assert result.objective >= row.lower_bound


@pytest.mark.parametrize("name", ["kazemi_table3", "crowded_table3"])
def test_the_reference_optima_of_the_small_rows_are_proven(data, name):
    for row in pd.read_csv(shipped("studies") / "rows" / f"{name}.csv").head(24).itertuples():
        line = wb.read(
            row.graph, row.problem, cycle_time=row.cycle_time, max_workers=row.max_workers
        )
        result = wb.solve(line, seconds=20)
        assert (result.status, result.objective) == ("optimal", row.best_known)


def test_dominance_does_not_starve_a_narrow_beam_where_loads_are_too_many_to_list():
    line = wb.generate("simple", 500, 0.1, 3)
    serial = SerialArrays(line, Search("auto"))
    runs = BeamRuns(Direction(serial, False), 2**24, 0, 0)
    assert isinstance(runs.find(line.cycle_ticks, serial.cost(serial.start()), 1), np.ndarray)


@pytest.mark.parametrize("seed", range(40))
def test_the_station_graph_finds_the_optimum_from_a_dear_line(seed):
    """`auto` would reach it with a line that is already optimal, which hides a false cut."""
    if seed < 30:
        data = tiny_line("skilled", 100 + seed)
        line, best = wb.read(data), optimum(data)
    else:
        line = wb.generate("skilled", 13, seed / 50 - 0.4, seed, station_limit=4 + seed % 6)
        best = wb.solve(line, "cpsat", seconds=60).objective
    arrays, coefficients = skilled.arrays_of(line)
    incumbent = Incumbent(
        line, Search("auto"), partial(skilled.balance_of, line, arrays), coefficients
    )
    incumbent.score = Fraction(10**9 if best == inf else best * 6) / 5
    incumbent.cost = ceil(incumbent.score / coefficients.unit)
    AStar(arrays, incumbent).run()
    if best == inf:
        assert incumbent.solution is None
    else:
        assert (
            wb.evaluate(line, incumbent.outcome().balance, 0).objective == incumbent.proven == best
        )
