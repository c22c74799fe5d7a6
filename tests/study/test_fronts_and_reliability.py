import pytest

import workbench as wb
from tests.reports.test_reports import summary
from workbench import reports

FRONTS = {
    "objectives": ["stations", "cycle_time"],
    "instances": {"tasks": 12, "count": 6},
    "solver": {"name": "nsga2", "population": 10},
    "budget": {"evaluations": [4, 120]},
}


def run(study, folder, overrides=None):
    return wb.run_study(study, folder, overrides, jobs=1, report=False, progress=False)


def test_the_exact_front_is_the_reference(tmp_path):
    solvers = [{"name": "nsga2", "budget": {"evaluations": 5}}, {"name": "auto", "budget": {}}]
    results = run(FRONTS | {"solver": solvers}, tmp_path)
    exact = results.table.query("solver == 'auto'")
    assert (exact["igd_plus"] == 0).all()
    assert (exact["status"] == "optimal").all()
    assert results.response == "hypervolume"
    assert results.verdicts.recommended == {"solver": "auto"}
    assert results.verdicts.across.sample.size == 6
    stored = wb.load_results(tmp_path).front(exact.index[0])
    assert stored.table.equals(wb.front(results.lines[exact["instance"].iloc[0]]).table)
    for response in ("hypervolume", "igd_plus"):
        assert wb.compare(results, response=response).to_dict()["mean_ranks"]["auto"] == 1
    assert (
        "reference point (1.1, 1.1)"
        in reports.FactorialReport("", out=tmp_path, run_missing=False).reference()
    )


@pytest.mark.parametrize(
    ("design", "response"), [("race", "hypervolume"), ("tune", "igd_plus"), ("full", "igd_plus")]
)
def test_each_design_prefers_the_longer_search(tmp_path, design, response):
    study = FRONTS | {"design": design, "report": {"response": response}}
    study |= {"confirmation": {"count": 3}, **({"tune": {"runs": 60}} if design == "tune" else {})}
    assert list(run(study, tmp_path).verdicts.recommended.values()) == [120]


def test_other_objectives_make_other_runs(tmp_path):
    small = FRONTS | {"budget": {"evaluations": 20}}
    first = run(small, tmp_path).front(0)
    second = run(small | {"objectives": ["smoothness", "stations"]}, tmp_path).front(0)
    assert second.objectives != first.objectives
    assert wb.load_results(tmp_path, design=1).front(0).table.equals(first.table)


def test_a_users_function_in_a_study(tmp_path):
    def extremes(line, split):
        ids = [line.graph.ids[task] for task in line.graph.order]
        return {"front": [[ids], [ids[:split], ids[split:]]]}

    study = FRONTS | {"solver": {"name": extremes, "split": [1, 6]}, "budget": {}}
    assert run(study, tmp_path).verdicts.recommended == {"split": 6}


@pytest.mark.parametrize("design", ["full", "race"])
def test_reliability_is_a_response(tmp_path, design):
    study = {
        "design": design,
        "instances": {"tasks": 15, "count": 6},
        "solver": {"name": "auto", "level": [False, True]},
        "report": {"response": "reliability", "cv": 0.1},
    }
    results = run(study, tmp_path)
    assert results.verdicts.recommended == {"level": True}
    result = results.result(0)
    simulated = wb.simulate(result.line, result, cv=0.1, seed=3).reliability
    assert results.table["reliability"][0] == pytest.approx(simulated, abs=0.015)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objectives": ["stations", "speed"]}, "unknown objective"),
        ({"objectives": ["stations", "reliability"]}, "no standard deviation"),
        ({"objectives": None}, "needs two objectives"),
        ({"solver": {"name": "ga"}}, "nsga2"),
        ({"report": {"response": "smoothness"}}, "hypervolume"),
        ({"objectives": None, "report": {"response": "hypervolume"}}, "measure of fronts"),
        (
            {"objectives": None, "solver": {"name": "rpw"}, "report": {"response": "reliability"}},
            "no standard deviation",
        ),
    ],
)
def test_what_cannot_be_measured_is_refused_before_any_run(tmp_path, changes, message):
    with pytest.raises(wb.InputError, match=message):
        run(FRONTS | changes, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("study", "overrides", "expected"),
    [
        (
            "cost-and-reliability",
            "instances.tasks=8; instances.count=1; budget.evaluations=200",
            "on time",
        ),
        ("mixed-model-reliability", "instances.tasks=12; solver.iterations=2", "In reliability at"),
    ],
)
def test_the_papers_open_questions(tmp_path, study, overrides, expected):
    assert expected in summary(reports.ComparisonReport, study, overrides, tmp_path)


@pytest.mark.parametrize("name", ["reliability", "hypervolume"])
def test_a_solvers_own_number_follows_maximise_whatever_its_name(tmp_path, name):
    def reporting(line, value, key):
        return {"balance": [[line.graph.ids[task]] for task in line.graph.order], key: value}

    study = {
        "instances": {"tasks": 6, "count": 6},
        "solver": {"name": reporting, "value": [1, 2], "key": name},
        "report": {"response": name},
    }
    assert run(study, tmp_path).verdicts.recommended == {"value": 1}
    assert run(study, tmp_path, "report.maximise=true").verdicts.recommended == {"value": 2}


def test_a_simulated_reliability_is_never_minimised(tmp_path):
    def each_alone(line):
        return [[line.graph.ids[task]] for task in line.graph.order]

    line = wb.read({"cycle_time": 5, "tasks": [{"id": "a", "time": 4, "sd": 1}]})
    study = {"instances": [line], "solver": {"name": each_alone}}
    with pytest.raises(wb.InputError, match="maximise = true"):
        run(study, tmp_path, "report.response=reliability")
    results = run(study, tmp_path, "report.response=reliability; report.maximise=true")
    assert results.table["reliability"][0] == pytest.approx(0.841, abs=0.01)
