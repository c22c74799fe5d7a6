import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scikit_posthocs import posthoc_nemenyi_friedman
from scipy import stats

import workbench as wb

WIDE = Path(__file__).parents[1] / "cases" / "statistics" / "05-wide.csv"


def long(table):
    return table.melt("instance", var_name="algorithm", value_name="cost")


@pytest.mark.slow
def test_case_05_agrees_with_r(cli, tmp_path):
    found = cli("compare", WIDE, "--out", "report", "--json")
    assert found["friedman"] == pytest.approx({"statistic": 10.3333, "p": 0.005704}, rel=1e-4)
    assert found["mean_ranks"] == pytest.approx({"GA": 1, "SA": 2.833333, "TS": 2.166667})
    assert found["mean_rpd"] == pytest.approx({"GA": 0, "SA": 4.228601, "TS": 2.431815})
    assert found["critical_difference"] == pytest.approx(1.353136)
    first = {"a": "GA", "b": "SA", "wins": 6, "ties": 0, "losses": 0, "p": 1 / 32, "p_holm": 3 / 32}
    assert {key: found["pairs"][0][key] for key in first} == pytest.approx(first)
    table = pd.read_csv(WIDE)
    gaps = 100 * (1 - table["SA"] / table["GA"])
    interval = [gaps.mean(), *stats.ttest_1samp(gaps, 0).confidence_interval()]
    assert [found["pairs"][0][key] for key in ("difference", "low", "high")] == pytest.approx(
        interval
    )
    assert r"\textbf{105}" in (tmp_path / "report" / "tables" / "by-instance.tex").read_text()
    assert (tmp_path / "report" / "figures" / "critical-difference.pdf").is_file()


def test_long_and_wide_agree_and_replications_add_no_evidence():
    table = pd.read_csv(WIDE)
    repeated = wb.compare(pd.concat([long(table)] * 5), "instance", "algorithm", "cost")
    assert repeated.to_dict() | {"notes": []} == wb.compare(table).to_dict() | {"notes": []}
    assert wb.compare(table.set_index("instance"), maximise=True).mean_ranks["GA"] == 3


def test_ties_agree_with_scipy_and_scikit_posthocs():
    values = np.random.default_rng(1).integers(5, 9, (25, 4)) + np.array([0, 0, 1, 2])
    comparison = wb.compare(pd.DataFrame(values, columns=list("PQRS")))
    assert comparison.friedman["p"] == pytest.approx(stats.friedmanchisquare(*values.T).pvalue)
    ranks = np.array(list(comparison.mean_ranks.values()))
    apart = np.abs(ranks[:, None] - ranks) > comparison.critical_difference
    assert apart.any()
    assert (apart == (posthoc_nemenyi_friedman(values).to_numpy() < 0.05)).all()


def test_equal_algorithms_are_rarely_told_apart():
    random = np.random.default_rng(0)
    alarms = 0
    for _ in range(100):
        values = random.uniform(10, 1000, (20, 1)) * random.lognormal(0, 0.05, (20, 3))
        alarms += (
            wb.compare(pd.DataFrame(values, columns=list("PQR"))).pairs["p_holm"] < 0.05
        ).any()
    assert alarms <= 10


def test_missing_cells_stars_averages_and_describing_columns(tmp_path):
    text = (
        "graph;n;BKS;A;B\np;7;10;10*;11\nq;7;20;22;-\nr;9;30;30*;30\ns;9;0;0;1\nAverage;;;15,5;14\n"
    )
    (tmp_path / "paper.csv").write_text(text)
    with pytest.warns(wb.InputWarning, match="Average"):
        comparison = wb.compare(tmp_path / "paper.csv", group="n")
    assert comparison.algorithms == ["A", "B"]
    assert comparison.pairs.iloc[0][["wins", "ties", "losses"]].tolist() == [2, 1, 0]
    assert comparison.mean_rpd == {"A": 0, "B": 5}
    assert comparison.by_group["B", "RPD %"].tolist() == [10, 0]
    assert "leaves out 1 instance on which" in repr(comparison)
    assert "The reference is 0 on 1 instance" in repr(comparison)


def test_a_papers_footers_and_time_columns_are_no_results(tmp_path):
    rows = ["Instance,GA,GA time,SA,SA CPU (s)", "a,5,.1,6,.2", "b,6,.3,7,.5", "c,7,.2,9,.2"]
    rows += ["Avg.,6,.2,7.33,.3", "Std. dev.,1,,1.53,", "# best,3,,0,", "Mean rank,1,,2,"]
    (tmp_path / "paper.csv").write_text("\n".join(rows))
    with pytest.warns(wb.InputWarning, match="rows 5, 6, 7, 8 are read as a summary"):
        comparison = wb.compare(tmp_path / "paper.csv")
    assert (comparison.means.shape, comparison.algorithms) == ((3, 2), ["GA", "SA"])
    assert comparison.summary["seconds"].tolist() == pytest.approx([0.2, 0.3])


def test_all_ties_and_one_instance():
    assert wb.compare(pd.DataFrame({"A": [3, 4], "B": [3, 4]})).friedman["p"] == 1
    assert "no test" in repr(wb.compare(pd.DataFrame({"A": [3], "B": [4]})))


@pytest.mark.usefixtures("with_flags")
def test_a_long_table_is_not_mistaken_for_a_wide_one():
    with pytest.raises(wb.InputError, match="--algorithm and --response"):
        wb.compare(long(pd.read_csv(WIDE)).assign(seconds=1.5))


def awkward_table():
    table = long(pd.read_csv(WIDE)).replace({"p1": "[a_b] & 5% é ą 中", "SA": "SA α²"})
    return table.pivot_table("cost", "instance", "algorithm", aggfunc=["min", "mean"])


def test_write_keeps_an_index_and_two_header_rows(tmp_path):
    for ending in ("csv", "md", "tex", "xlsx"):
        wb.write(awkward_table(), tmp_path / f"table.{ending}")
    assert pd.read_csv(tmp_path / "table.csv").columns[:2].tolist() == ["instance", "min GA"]
    assert (
        pd.read_excel(tmp_path / "table.xlsx", header=[0, 1], engine="openpyxl")["mean", "GA"].sum()
        == 972
    )
    assert r"\multicolumn{3}{c}{min}" in (tmp_path / "table.tex").read_text(encoding="utf-8")
    assert "| p2 | 212 |" in (tmp_path / "table.md").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tables_compile_without_any_package(tmp_path):
    wb.write(awkward_table(), tmp_path / "first.tex")
    wb.write(wb.compare(WIDE).by_instance, tmp_path / "second.tex")
    document = r"\documentclass{article}\begin{document}\input{first}\input{second}\end{document}"
    (tmp_path / "paper.tex").write_text(document)
    subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, check=True, stdin=subprocess.DEVNULL
    )
