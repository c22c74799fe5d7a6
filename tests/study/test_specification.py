from pathlib import Path

import pytest

import workbench as wb
from tests.study.support import SMALL
from workbench.resources import shipped_studies
from workbench.study.designs import load_design
from workbench.study.runner.jobs import job_of
from workbench.study.specification.toml_text import parse_overrides, parse_toml


@pytest.fixture
def design(tmp_path):
    def build(*overrides, text=SMALL):
        (tmp_path / "study.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_design(tmp_path / "study.toml", overrides).plan()

    return build


def test_the_calibration_has_the_papers_shape_and_budget():
    design = load_design("ga-calibration").plan()
    assert (len(design.settings), len(design.instances), len(design)) == (486, 18, 8748)
    assert (job_of(design, 0).evaluations, job_of(design, 0).seconds) == (2000, None)
    timed = load_design("ga-calibration", ["budget.milliseconds_per_task=200"]).plan()
    assert job_of(timed, 0).evaluations is None
    assert sum(job_of(timed, run).seconds for run in range(8748)) / 3600 == pytest.approx(
        14.6, abs=0.05
    )


@pytest.mark.parametrize("name", shipped_studies())
def test_every_shipped_study_expands(data, name):
    assert len(load_design(name).plan()) > 1


def test_identity_ignores_position_and_stated_defaults(design):
    keys = set(design().keys)
    assert set(design('solver.crossover=["sbox","ox"]', "solver.mutation=shift").keys) == keys
    assert set(design("instances.tasks=5,10,20", "replications=3", "instances.count=3").keys) > keys
    for change in (
        "seed=2",
        "budget.evaluations=7",
        "instances.cycle_time=99",
        "solver.mutation=swap",
    ):
        assert not keys & set(design(change).keys)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("replicatons=3", "did you mean 'replications'"),
        ("instances.order_strenght=0.3", "did you mean 'order_strength'"),
        ("solver.crosover=ox", "did you mean 'crossover'"),
        ("budget.second=3", "did you mean 'seconds'"),
        ("solvr.name=ga", "did you mean 'solver'"),
        ("report.respons=seconds", "did you mean 'response'"),
        ("solver.population=[]", "no levels"),
        ("solver.population=[10,10]", "twice"),
        ("solver.mutation_probability=1,1.0", "twice"),
        ("solver.mutation_probability=0,1", "ambiguous"),
        ("solver.population=[10,1]", "population"),
        ("solver.name=absent:solve", "no module 'absent'"),
        ("replications=1000000", "above the limit"),
        ("instances.count=999999999", "above the limit"),
        ("format=2", "upgrade"),
        ("instances.files=*.alb", "no file matches"),
        ("budget=3", "must be a table"),
        ("seed", "KEY=VALUE"),
    ],
)
def test_mistakes_are_named(design, override, message):
    with pytest.raises(wb.InputError, match=message):
        design(override)


def test_study_files_tolerate_encodings_and_decimal_commas(design):
    text = SMALL.replace("0.5", "0,5 # größe").replace("\n", "\r\n").encode("utf-16")
    assert design(text=text).keys == design().keys
    assert parse_toml("a = [0,05; 1,5]\nb = [0,25, 0,5]\nc = [10,30, 50]\nd = [1,2]") == {
        "a": [0.05, 1.5],
        "b": [0.25, 0.5],
        "c": [10, 30, 50],
        "d": [1, 2],
    }


def test_overrides_as_one_text():
    text = "seed=2; solver.crossover=ox,sbox solver.restart_after=[5, never]"
    assert parse_overrides(text) == {
        "seed": 2,
        "solver.crossover": ["ox", "sbox"],
        "solver.restart_after": [5, "never"],
    }


@pytest.mark.parametrize("source", ["files=my lines/*.json", "rows=my lines/rows.csv"])
def test_a_shipped_study_takes_instances_from_the_current_folder(source, tmp_path, monkeypatch):
    (tmp_path / "work [2]").mkdir()
    monkeypatch.chdir(tmp_path / "work [2]")
    for name in "ab":
        wb.write(wb.generate("multi-manned", seed=ord(name)), f"my lines/{name}.json")
    Path("my lines/rows.csv").write_text("file\na.json\nb.json\n")
    plan = load_design("ga-calibration", [f"instances.{source}", "confirmation=false"]).plan()
    assert [instance.name for instance in plan.instances] == ["a", "b"]
    assert len(plan.settings) == 486


def test_a_new_source_replaces_the_files_own_but_no_override(design, tmp_path):
    wb.write(wb.generate("simple"), tmp_path / "a.json")
    text = '[instances]\nfiles = "a.json"\n[solver]\nname = "rpw"\n'
    assert len(design("instances.count=3", "instances.tasks=8", text=text).instances) == 3
    with pytest.raises(wb.InputError, match="only one of"):
        design("instances.set=scholl", "instances.rows=scholl", text=text)


def test_an_option_of_the_recipe_is_named_and_the_advice_works(design, tmp_path):
    wb.write(wb.generate("mixed-model", 8), tmp_path / "a.json")
    text = '[instances]\nproblem = "mixed-model"\ntasks = 7\nmax_time = 9\n[solver]\nname = "ga"\n'
    with pytest.raises(wb.InputError, match="takes max_time only where it generates"):
        design("instances.files=a.json", text=text)
    whole = "instances={problem = 'mixed-model', files = 'a.json'}"
    assert [own.tasks for own in design(whole, text=text).instances] == [8]


def test_a_path_beside_the_study_comes_before_the_current_folder(design, tmp_path, monkeypatch):
    wb.write(wb.generate("simple", 5), tmp_path / "a.json")
    wb.write(wb.generate("simple", 9), tmp_path / "elsewhere" / "a.json")
    monkeypatch.chdir(tmp_path / "elsewhere")
    text = '[instances]\ntasks = 7\n[solver]\nname = "rpw"\n'
    assert [own.tasks for own in design("instances.files=a.json", text=text).instances] == [5]


def test_files_are_found_beside_the_study(design, tmp_path):
    for seed in range(3):
        wb.write(wb.generate("simple", seed=seed), tmp_path / "my lines" / f"{seed}.json")
    built = design(
        text='[instances]\nfiles = "my lines/*.json"\ncycle_time = [40, 50]\n[solver]\nname = "rpw"'
    )
    assert [instance.name for instance in built.instances][2:4] == [
        "2 cycle_time=40",
        "0 cycle_time=50",
    ]
