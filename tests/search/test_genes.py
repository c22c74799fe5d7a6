"""Problems whose solutions have more than an order: the workers template, and a robot line."""

import itertools
import re
from dataclasses import dataclass
from math import inf

import numba
import numpy as np
import pytest

import workbench as wb
from tests.search.robot_line import RobotLine
from tests.search.two_sided import TwoSided
from workbench.cli.lines import describe
from workbench.resources import shipped
from workbench.search.importing import import_object

TEMPLATE = shipped("studies") / "templates" / "workers"
ALB = """<number of tasks>\n5\n<cycle time>\n6\n<task times>\n1 4\n2 6\n3 4\n4 2\n5 6
<task directions>\n1 L\n2 E\n3 R\n4 E\n5 L\n<precedence relations>\n1,3\n2,4\n3,5\n<end>\n"""
WORKERS = "3\r\n4 9 Inf\r\n9 Inf 50\r\n50 50 2\r\n1 2\r\n2 3\r\n-1 -1\r\n"


@pytest.fixture(scope="module")
def worker_line():
    return import_object("my_problem:WorkerLine", [TEMPLATE], "problem")


@pytest.fixture
def robots():
    return wb.read(ALB.encode(), RobotLine)


def shortest_cycle(line):
    """Try every order of the workers, and every station for each task."""
    count = line.worker_count
    best = inf
    for stations in itertools.product(range(count), repeat=len(line.graph)):
        if all(stations[a] <= stations[b] for a, b in line.graph.arcs):
            for workers in itertools.permutations(range(count)):
                loads = [0] * count
                for row, station in zip(line.times, stations, strict=True):
                    time = row[workers[station]]
                    loads[station] += inf if time is None else time
                best = min(best, max(loads))
    return best


def test_the_template_and_its_model_agree_with_exhaustive_search(worker_line):
    model = import_object("my_model:solve", [TEMPLATE], "solver")
    for seed in range(6):
        line = wb.generate(worker_line, 6, 0.4, seed, crew=3)
        best = shortest_cycle(line)
        exact = wb.solve(line, model)
        assert (exact.status, exact.objective, exact.bound) == ("optimal", best, best)
        assert max(wb.bounds(line).values()) <= best
        for solver in ("auto", "annealing", "ga"):
            assert wb.solve(line, solver, evaluations=20_000).objective == best


def test_the_template_meets_best_known_values_from_the_raw_files(worker_line, data):
    for name, best in {"roszieg_1": 20, "roszieg_41": 10, "heskia_41": 35}.items():
        line = wb.read(data / "workers" / f"{name}.txt", worker_line)
        assert wb.solve(line, evaluations=150_000).objective == best


def test_the_compiled_search_is_the_plain_one(worker_line):
    class Plain(worker_line):
        compiled_score = wb.Line.compiled_score

        def order_score(self, order, **genes):
            function, data = worker_line.compiled_score(self)
            return function(order, *genes.values(), *data)

    for solver in ("annealing", "ga"):
        plain, compiled = (
            wb.solve(wb.generate(kind, 15), solver, evaluations=1500, seed=3)
            for kind in (Plain, worker_line)
        )
        assert plain.assignments == compiled.assignments
        assert [p.evaluations for p in plain.trace] == [p.evaluations for p in compiled.trace]


def test_a_file_in_the_problems_own_format(worker_line, tmp_path):
    path = tmp_path / "line.txt"
    path.write_bytes(b"\xef\xbb\xbf" + WORKERS.encode())
    line = wb.read(path, worker_line)
    assert (line.times[1], line.graph.arcs) == ((9, None, 50), ((0, 1), (1, 2)))
    wb.write(line, tmp_path / "line.json")
    assert wb.read(tmp_path / "line.json", worker_line) == line
    path.write_text(WORKERS.replace("9 Inf 50", "9 Ifn 50"))
    with pytest.raises(wb.InputError, match=r"line.txt: WorkerLine.from_text .*'Ifn' \(my_problem"):
        wb.read(path, worker_line)


def test_an_idle_station_is_allowed_shown_and_counted(worker_line):
    line = wb.read(WORKERS.encode(), worker_line)
    answer = [{"task": task, "station": 1, "worker": 1} for task in "12"]
    result = wb.evaluate(line, [*answer, {"task": "3", "station": 3, "worker": 3}], seconds=0)
    assert (result.objective, result.efficiency) == (13, pytest.approx(100 * 15 / 39))
    assert "station 2: idle\nstation 3, worker 3: 3 @0" in describe(result)
    rows = [label.get_text() for label in wb.plot(result).get_yticklabels()]
    assert rows == ["station 1 · worker 1", "station 2 · idle", "station 3 · worker 3"]
    (fault,) = wb.check(wb.generate("simple", 2), {"1": 1, "2": 3})
    assert fault.startswith("station 2 has no task")


def test_an_alb_section_of_letters_fills_a_field_of_the_tasks(robots):
    assert robots.directions == ("L", "E", "R", "E", "L")
    for wrong in ("7 E", "1 E", "2"):
        with pytest.raises(wb.InputError, match="line 13: <task directions> needs each task's"):
            wb.read(ALB.replace("2 E", wrong).encode(), RobotLine)


def test_the_searches_find_the_best_of_all_solutions_of_the_robot_line(robots):
    decoder = wb.decoder(robots)
    orders = {robots.graph.order_by(keys) for keys in itertools.permutations(range(5))}
    sides = [[0, second, 0, fourth, 0] for second in (0, 1) for fourth in (0, 1)]
    rows = itertools.product(orders, sides, itertools.product([0, 1], repeat=5))
    costs = decoder.costs(*zip(*rows, strict=True))
    best = costs.min()
    assert (costs == best).mean() < 0.05
    for solver in ("auto", "annealing", "ga"):
        result = wb.solve(robots, solver, evaluations=6000)
        assert result.objective == best
    assert re.search("station 1, left: .*\nstation 1, right", describe(result))


def test_the_decoder_checks_each_gene(robots):
    decoder = wb.decoder(robots)
    order, zeros = range(5), [0] * 5
    balance = decoder.balance(order, side=zeros, speed=[1] * 5)
    assert decoder.cost(order, zeros, speed=[1] * 5) == robots.score(balance)
    with pytest.raises(wb.InputError, match="each once: order, side, speed"):
        decoder.cost(order, side=zeros)
    with pytest.raises(wb.InputError, match="speed: expected 5 whole numbers from 0 to 1"):
        decoder.cost(order, zeros, [2] * 5)
    with pytest.raises(wb.InputError, match="did you mean 'side'"):
        decoder.cost(order, sides=zeros, speed=zeros)


@pytest.mark.parametrize("solver", ["annealing", "ga"])
def test_a_guide_leads_a_search_across_a_flat_score(solver):
    class Needle(TwoSided):
        def genes(self):
            return {"bits": wb.Choices(30, 2)}

        def decode(self, order, bits):
            return super().decode(order) if bits.all() else None

        def order_score(self, order, bits):
            return self.score(wb.Balance(self.decode(order, bits))) if bits.all() else inf

    class Guided(Needle):
        def order_score(self, order, bits):
            return super().order_score(order, bits), 31 - bits.sum()

    found = [
        wb.solve(wb.generate(kind, 3), solver, evaluations=20_000) for kind in (Needle, Guided)
    ]
    assert [result.status for result in found] == ["unknown", "feasible"]


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"loads": lambda self, order, side: []}, r"loads replaces the method loads\(balance\)"),
        ({"loads": lambda self, balance: [1, 2]}, "loads must return .* rename it"),
        ({"durations": lambda self, balance: {"1": 2}}, "durations must return one number for"),
        ({"score": lambda self, balance: None}, "score must return a number, not None"),
        ({"bounds": lambda self: 3}, "bounds must return a dict"),
        ({"task_times": lambda self: self.times}, "task_times must .* be a property"),
        ({"genes": lambda self: {"side": 2}}, "genes must return a dict of wb.Permutation"),
        ({"genes": lambda self: {"side": wb.Choices(4, 2)}}, r"must take \(self, order, side\)"),
        ({"decode": lambda self, order: 5}, "decode returned no balance"),
        ({"order_score": lambda self, order: "4"}, "order_score must return a score"),
        ({"compiled_score": lambda self: (len, ())}, "decorator @numba.njit"),
        ({"compiled_score": lambda self: (numba.njit(lambda a, b: 1), ())}, "cannot be called"),
        ({"compiled_score": lambda self: (numba.njit(lambda a: 1), ())}, "gives 1, but decode's"),
    ],
)
def test_a_mistaken_member_is_named(members, message):
    with pytest.raises(wb.InputError, match=f"Mistaken.*{message}"):
        wb.solve(wb.generate(type("Mistaken", (TwoSided,), members), 4), evaluations=5)


def test_a_class_that_used_a_new_members_name_keeps_working():
    with pytest.warns(wb.InputWarning, match="replaces the method") as caught:

        @dataclass(frozen=True, kw_only=True, repr=False)
        class Older(TwoSided):
            line_fields = ("cycle_time", "genes")
            genes: int = 3

            def guide(self, first, second):
                return first + second

    assert len(caught) == 2
    assert wb.solve(wb.generate(Older, 4), evaluations=5).status == "feasible"


def test_every_member_of_a_line_is_in_the_manual():
    manual = (TEMPLATE.parents[2] / "docs" / "extending.md").read_text(encoding="utf-8")
    members = {name for name in [*vars(wb.Line), "graph"] if not name.startswith("_")}
    assert {name for name in members if not re.search(rf"`{name}\b", manual)} == set()


def test_a_permutation_and_choices_need_a_size():
    assert wb.Choices(np.int64(3), 2).size == 3
    with pytest.raises(wb.InputError, match="size of a Permutation must be a whole number"):
        wb.Permutation(0)
