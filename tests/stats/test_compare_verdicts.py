"""What `compare` concludes, on tables whose right verdicts are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import workbench as wb

CASES = Path(__file__).parents[1] / "cases" / "verdicts"


def test_no_instances_unit_decides():
    plain, scaled = (wb.compare(CASES / name) for name in ("scale.csv", "scale-in-thousands.csv"))
    assert plain.pairs["p"][0] == pytest.approx(0.0001, abs=5e-5)
    pd.testing.assert_frame_equal(plain.pairs, scaled.pairs)
    assert "Friedman's test counts only who is ahead" in repr(plain)


def test_no_unit_decides_within_a_graph_either():
    table = pd.read_csv(CASES / "shared-graphs.csv")
    scaled = table.copy()
    scaled.loc[::3, ["A", "B"]] *= 1000
    first, second = (wb.compare(own, "graph,cycle_time", graph="graph") for own in (table, scaled))
    assert first.mean_ranks == second.mean_ranks
    pd.testing.assert_frame_equal(first.pairs, second.pairs)


def test_instances_of_one_graph_count_once(cli):
    command = ["compare", CASES / "shared-graphs.csv", "--json"]
    apart = cli(*command, "--instance", "graph,cycle_time")
    assert [note for note in apart["notes"] if '--graph "graph"' in note]
    table = pd.read_csv(CASES / "shared-graphs.csv")
    gaps = (table["A"] - table["B"]) / table[["A", "B"]].min(axis=1)
    expected = stats.wilcoxon(gaps.groupby(table["graph"]).mean()).pvalue
    assert expected > 0.05
    for options in (["--instance", "graph,cycle_time", "--graph", "graph"], []):
        assert cli(*command, *options)["pairs"][0]["p"] == pytest.approx(expected)


def test_graphs_that_favour_either_algorithm_give_few_false_verdicts():
    random = np.random.default_rng(0)
    graphs = np.repeat(range(12), 5)
    false = 0
    for _ in range(100):
        other = 1000 + random.normal(0, 15, 12)[graphs] + random.normal(0, 8, 60)
        table = pd.DataFrame({"name": range(60), "graph": graphs, "A": 1000.0, "B": other})
        false += wb.compare(table, "name", graph="graph").pairs["p_holm"][0] < 0.05
    assert false <= 9


def test_the_verdict_says_who_solved_what(cli):
    skipped = wb.compare(CASES / "timeouts.csv")
    (sentence,) = (text for text in skipped.findings[1].split(". ") if "shown to beat" in text)
    assert "MILP solved 8 of 30, GA solved 30 of 30" in sentence
    found = cli("compare", CASES / "timeouts.csv", "--missing", "worst", "--json")
    assert found["solved"] == {"MILP": 8, "GA": 30, "SA": 30}
    assert [found["pairs"][0][key] for key in ("a", "b", "wins", "losses")] == ["MILP", "GA", 8, 22]
    assert min(found["mean_ranks"], key=found["mean_ranks"].get) == "GA"


def test_an_absent_row_is_a_missing_result_too():
    table = pd.read_csv(CASES / "timeouts.csv").melt("instance", var_name="method").dropna()
    long = wb.compare(table, algorithm="method", response="value", missing="worst")
    wide = wb.compare(CASES / "timeouts.csv", missing="worst")
    pd.testing.assert_frame_equal(long.pairs, wide.pairs)


def test_failed_replications_are_counted_and_run_is_no_time():
    options = {"algorithm": "algorithm", "response": "cost"}
    comparison = wb.compare(CASES / "failed-replications.csv", **options)
    assert "48 of its 60 runs have no result" in comparison.findings[1]
    assert "seconds" not in comparison.summary
    worst = wb.compare(CASES / "failed-replications.csv", missing="worst", **options)
    assert worst.mean_ranks == {"steady": 1, "flaky": 2}


@pytest.mark.usefixtures("with_flags")
@pytest.mark.slow
def test_a_control_is_tested_against_each_rival_only(cli, tmp_path):
    assert "give --control" in repr(wb.compare(CASES / "many.csv"))
    found = cli("compare", CASES / "many.csv", "--control", "mine", "--out", "out", "--json")
    assert [(pair["a"], pair["p_holm"]) for pair in found["pairs"]] == [("mine", 0.015625)] * 8
    assert len(pd.read_csv(tmp_path / "out" / "tables" / "pairs.csv")) == 8
    assert "Read 10 instances" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (
        "significantly worse than mine" in wb.compare(CASES / "many.csv", control="R3").findings[1]
    )
    with pytest.raises(wb.InputError, match="did you mean 'mine'"):
        wb.compare(CASES / "many.csv", control="Mine")


def test_four_wins_among_ties_have_the_exact_p():
    assert wb.compare(CASES / "four-wins.csv").friedman["p"] == 0.125


def test_a_flag_is_no_reference():
    comparison = wb.compare(CASES / "optimal-flag.csv", algorithm="algorithm", response="stations")
    assert comparison.mean_rpd["A"] == 0
    assert "'optimal' is not taken as the reference" in repr(comparison)


def test_a_reference_of_zero_loses_no_evidence():
    comparison = wb.compare(pd.DataFrame({"A": [0] * 7, "B": range(1, 8)}))
    assert (comparison.pairs["wins"][0], comparison.pairs["p"][0]) == (7, 2 / 2**7)


def test_a_response_that_is_rpd_already_is_taken_as_it_is():
    table = pd.DataFrame(
        {"instance": list("ppqq"), "method": list("abab"), "RPD (%)": [0, 2, 1, 5]}
    )
    assert wb.compare(table, algorithm="method", response="RPD (%)").mean_rpd == {
        "a": 0.5,
        "b": 3.5,
    }


def test_a_pair_without_common_instances_is_not_said_to_be_tested():
    table = pd.DataFrame({"A": [1, 2, None, None], "B": [None, None, 3, 4], "D": [2, 3, 4, 5]})
    assert "too few instances for a test with B" in wb.compare(table, control="A").findings[1]
