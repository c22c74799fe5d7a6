import shutil
import subprocess
from itertools import combinations_with_replacement

import numpy as np
import pytest
from ortools.linear_solver.python import model_builder

import workbench as wb
from workbench.problems.multi_manned.arrays import arrays_of
from workbench.problems.multi_manned.papers.decoder import decode, new_decoder
from workbench.problems.multi_manned.papers.rules import priority_lists
from workbench.problems.multi_manned.papers.simd_decoder import lane_line
from workbench.reports.printed import printed
from workbench.search.budget import Search
from workbench.search.general import annealing
from workbench.search.kernels import permutations as genes
from workbench.search.kernels.arcs import TASK
from workbench.search.kernels.random_numbers import new_state
from workbench.teaching import example


@pytest.fixture(scope="module")
def baseline(tmp_path_factory, request):
    if not (compiler := shutil.which("cc")):
        pytest.skip("needs a C compiler for the reference decoder")
    program = tmp_path_factory.mktemp("baseline") / "ga"
    source = request.config.rootpath / "tests" / "benchmarks" / "ga.c"
    subprocess.run([compiler, "-O2", "-o", program, source], check=True)
    return program


@pytest.mark.parametrize(
    ("tasks", "crew"), [(1, 2), (11, 1), (45, 6), (64, 3), (65, 4), (300, 5), (200, 8)]
)
def test_the_decoder_agrees_with_the_c_baseline(baseline, tmp_path, tasks, crew):
    source = wb.generate("simple", tasks, 0.3, tasks)
    times = "".join(f"{k} {time}\n" for k, time in enumerate(source.times, 1))
    arcs = "".join(f"{first + 1},{second + 1}\n" for first, second in source.graph.arcs)
    (path := tmp_path / "line.alb").write_text(
        f"<task times>\n{times}<precedence relations>\n{arcs}<end>"
    )
    random = np.random.default_rng(tasks)
    lists = [random.permutation(tasks).astype(TASK) for _ in range(200)]
    text = "\n".join(" ".join(map(str, priorities + 1)) for priorities in lists)
    expected = subprocess.check_output(
        [baseline, path, "47", str(crew), "0"], input=text, text=True
    )
    arrays, coefficients = arrays_of(wb.read(path, "multi-manned", cycle_time=47, max_workers=crew))
    decoder = new_decoder(arrays, "earliest")
    assert [decode(arrays, decoder, p) * coefficients.unit for p in lists] == list(
        map(float, expected.split())
    )


def test_the_rules_order_the_example_as_worked_out_on_paper():
    orders = [
        "".join(map(str, row + 1))
        for row in priority_lists(example("mertens"), "earliest", Search("ga"))
    ]
    assert orders[:5] == ["6257341", "1254673", "1245367", "2136547", "7451362"]
    # At station 2, min-kts gives a new worker the lowest wage, and min-ki the least idle cost.
    assert orders[5].startswith("1247")
    assert orders[6].startswith("12")


def test_fill_opens_a_worker_only_when_it_must():
    tasks = [{"id": name, "time": 3, "wage": 1} for name in "abcd"]
    line = wb.read({"problem": "multi-manned", "cycle_time": 9, "max_workers": 4, "tasks": tasks})
    assert wb.solve(line, "max-d").workers == 4
    assert wb.solve(line, "max-d", worker_choice="fill").workers == 2


def test_similar_order_crossovers_match_their_definition():
    random = np.random.default_rng(0)
    for _ in range(300):
        mother = random.permutation(9)
        father, moved = mother.copy(), random.choice(9, 5, replace=False)
        father[moved] = father[random.permutation(moved)]
        cut, blocks = random.integers(9), bool(random.integers(2))
        same = [False, *(mother == father), False]
        kept = [
            k < cut or (same[k + 1] and (not blocks or same[k] or same[k + 2])) for k in range(9)
        ]
        rest = iter([gene for gene in father if gene not in mother[kept]])
        child = np.zeros(9, int)
        genes.similar_order_crossover(mother, father, child, np.zeros((3, 9), int), cut, blocks)
        assert child.tolist() == [mother[k] if kept[k] else next(rest) for k in range(9)]


@pytest.mark.parametrize("kind", [genes.OX, genes.CYCLIC, genes.FORWARD, genes.REVERSE])
def test_segment_crossovers_match_their_definition_at_every_cut(kind):
    random = np.random.default_rng(kind)
    for size in (1, 2, 7):
        for low, high in combinations_with_replacement(range(size), 2):
            mother, father = random.permutation(size), random.permutation(size)
            read = np.roll(father, -high - 1) if kind == genes.OX else father
            before, after = list(range(low)), list(range(high + 1, size))
            gaps = before + after if kind in (genes.FORWARD, genes.REVERSE) else after + before
            rest = [gene for gene in read if gene not in mother[low : high + 1]]
            expected = mother.copy()
            expected[gaps] = rest[::-1] if kind == genes.REVERSE else rest
            child, scratch = np.zeros(size, int), random.integers(size, size=(2, size))
            genes.segment_crossover(mother, father, child, scratch, (low, high), kind)
            assert child.tolist() == expected.tolist()


def test_ordered_crossover_on_the_textbook_example():
    mother, father, child = (
        np.arange(9),
        np.array([4, 5, 2, 1, 8, 7, 6, 9, 3]) - 1,
        np.zeros(9, int),
    )
    genes.segment_crossover(mother, father, child, np.zeros((2, 9), int), (3, 6), genes.OX)
    assert (child + 1).tolist() == [2, 1, 8, 4, 5, 6, 7, 9, 3]


@pytest.mark.parametrize("mutate", [genes.scramble, genes.swap, genes.shift])
def test_mutations_permute(mutate):
    seen = set()
    with np.errstate(over="ignore"):
        for seed in range(400):
            mutate(new_state(seed), values := np.arange(4))
            seen.add(tuple(values))
    assert all(sorted(values) == [0, 1, 2, 3] for values in seen)
    assert len(seen) >= {"swap": 7, "shift": 10, "scramble": 20}[mutate.__name__]
    assert len(seen) <= {"swap": 7, "shift": 10, "scramble": 24}[mutate.__name__]


def test_partial_sort_puts_the_lowest_keys_first():
    random = np.random.default_rng(0)
    for leading in (1, 3, 12):
        keys, order = random.integers(0, 8, 12), np.arange(12)
        genes.sort_by(order, keys, leading)
        assert order[:leading].tolist() == np.argsort(keys, kind="stable")[:leading].tolist()
        assert sorted(order) == list(range(12))


@pytest.mark.parametrize(
    "option",
    [
        *({"crossover": name} for name in ("ox", "sjox")),
        *({"mutation": name} for name in ("scramble", "swap")),
        {"initial": "random"},
        {"population": 20},
        {"mutation_probability": 0.6},
        {"restart_after": 1},
        {"restart_after": "never"},
        {"worker_choice": "fill"},
    ],
)
def test_each_ga_option_changes_the_search(option):
    line = wb.generate("multi-manned", 70, 0.3, 2)
    paths = [
        [p[::2] for p in wb.solve(line, "ga", evaluations=30_000, **o).trace] for o in ({}, option)
    ]
    assert paths[0] != paths[1]


def test_a_line_that_was_solved_before_seeds_the_ga_as_a_fresh_one_does():
    used = wb.generate("multi-manned", 50, 0.8, 4)
    found = []
    for choice in ("earliest", "fill", "earliest"):
        fresh = wb.generate("multi-manned", 50, 0.8, 4)
        first, second = (
            wb.solve(line, "ga", evaluations=500, worker_choice=choice) for line in (used, fresh)
        )
        assert first.balance == second.balance
        found.append(np.array(priority_lists(used, choice, Search("ga"))).tolist())
        annealing.solve(used, annealing.Parameters(), Search("annealing", max_evaluations=300))
    assert found[0] == found[2] != found[1]


@pytest.mark.parametrize("cycle", [60, 100_003], ids=["on the lanes", "off them"])
def test_a_smaller_budget_ends_the_same_search_earlier(cycle):
    source = wb.generate("simple", 70, 0.3, 1)
    tasks = [
        {"id": k, "time": time * cycle // 60 + 1, "wage": 1 + k % 23}
        for k, time in enumerate(source.times)
    ]
    line = wb.read({"tasks": tasks}, "multi-manned", cycle_time=cycle, max_workers=3)
    assert bool(len(lane_line(line).slots)) == (cycle == 60)
    options = {"initial": "random", "population": 20, "restart_after": 1}
    whole = [point[::2] for point in wb.solve(line, "ga", evaluations=300, **options).trace]
    assert whole[-1][0] > 100  # Some generations in.
    for budget in range(1, 300):
        result = wb.solve(line, "ga", evaluations=budget, **options)
        assert result.evaluations == budget
        assert [point[::2] for point in result.trace] == [p for p in whole if p[0] <= budget]


def test_a_seeded_population_starts_from_the_static_rules():
    line = wb.generate("multi-manned", 50, 0.3, 5)
    rules = [
        wb.solve(line, rule).objective for rule in ("max-d", "max-r", "max-f", "max-kt", "min-kt")
    ]
    assert wb.solve(line, "ga", evaluations=5).objective == min(rules)


@pytest.mark.parametrize("solver", ["milp", "auto", "tabu"])
def test_the_worked_examples(solver):
    assert wb.solve(example("mertens"), solver).objective == 183
    cheapest, fewest = (wb.solve(example("bowman", objective=o), solver) for o in ("cost", "time"))
    assert (cheapest.objective, cheapest.stations, cheapest.workers) == (413, 4, 6)
    assert (fewest.stations, fewest.workers) == (5, 5)


@pytest.mark.slow
def test_milp_proves_the_starred_rows(data):
    for row in printed("kazemi_table3").query("marked_optimal == 1").itertuples():
        line = wb.read(row.graph, cycle_time=row.cycle_time, max_workers=row.max_workers)
        result = wb.solve(line, "milp", seconds=200)
        assert (result.status, result.objective) == ("optimal", row.ga_cost)


def test_tabu_search_with_the_freer_decoder_meets_the_optimum_on_the_small_rows(data):
    met = 0
    for row in printed("roshani_table3").itertuples():
        costs = {"station_cost": 50, "worker_cost": 20, "max_workers": 4, "wages": "random"}
        line = wb.read(row.graph, cycle_time=row.cycle_time, **costs)
        met += (
            wb.solve(line, "tabu", worker_choice="any").objective
            == wb.solve(line, "cpsat").objective
        )
    assert met >= 25


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum(tmp_path, ending):
    line = example("crowded")
    assert wb.solve(line, "milp", export=tmp_path / f"model.{ending}").stations == 3
    text = (tmp_path / f"model.{ending}").read_text()
    if ending == "lp":
        assert all(word in text for word in ("Minimize", "Subject to", "Binaries", "x_1_1_1"))
        return
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    assert model.import_from_mps_string(text)
    solver.solve(model)
    assert solver.objective_value == pytest.approx(3)
