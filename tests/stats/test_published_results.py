import json

import pandas as pd
import pytest

import workbench as wb
from workbench.reports.printed import printed
from workbench.stats import significant_range


def expected(data, name):
    folder = data / "stats"
    return folder / f"{name}.csv", json.loads((folder / f"{name}.json").read_text())


def test_table_18_yields_table_19_and_the_duncan_verdict():
    factors = ["size", "algorithm", "cycle_time"]
    analysis = wb.analyse(
        printed("sivasankaran_table18"), "efficiency", factors, compare="algorithm"
    )
    ours = analysis.anova.set_index("term")
    for row in printed("sivasankaran_table19").itertuples():
        assert ours.loc[row.term, "df"] == row.df
        assert ours.loc[row.term, "sum_sq"] == pytest.approx(row.sum_sq, abs=0.11)
        assert ours.loc[row.term, "F"] == pytest.approx(row.F, abs=0.005, nan_ok=True)
    assert analysis.comparison.letters == {"ALG4": "a", "ALG2": "b", "ALG3": "b", "ALG1": "b"}
    ranges = [significant_range("duncan", span, 48) for span in (2, 3, 4)]
    assert ranges == pytest.approx([2.843, 2.991, 3.087], abs=0.001)


@pytest.mark.parametrize(
    ("name", "response", "factors", "ss_type"),
    [
        *(("moore", "conformity", "fcategory,partner_status", kind) for kind in (2, 3)),
        *(("searle_empty_cells", "weight", "treatment,variety", kind) for kind in (1, 2)),
    ],
)
def test_unbalanced_sums_of_squares(data, name, response, factors, ss_type):
    path, published = expected(data, name)
    table = wb.analyse(path, response, factors, ss_type=ss_type).anova.set_index("term")
    assert table.loc["residual", "df"] == published["residual"]["df"]
    for row in published[f"type{ss_type}"]:
        assert table.loc[row["term"], "df"] == row["df"]
        assert table.loc[row["term"], "sum_sq"] == pytest.approx(row["ss"], abs=0.05)
        assert table.loc[row["term"], ["F", "p"]].tolist() == pytest.approx(
            [row["F"], row["p"]], abs=1e-4
        )


def test_type_3_with_empty_cells_is_refused_with_the_reason(data):
    with pytest.raises(wb.InputError, match="empty cells"):
        wb.analyse(
            expected(data, "searle_empty_cells")[0], "weight", "treatment,variety", ss_type=3
        )


def agree(path, published, tolerance, **options):
    found = wb.analyse(path, "yield", ["virus"], compare="virus", **options).comparison
    assert found.letters == published["letters"]
    for span, value in published.get("critical_ranges", {}).items():
        assert found.ranges[int(span)] == pytest.approx(value, abs=tolerance)
    ours = {"-".join(sorted(row[:2])): row[3] for row in found.pairs.itertuples(index=False)}
    for pair, p in published.get("p", {}).items():
        assert ours[pair] == pytest.approx(p, abs=tolerance)


def test_range_tests_match_agricolae(data):
    path, published = expected(data, "sweetpotato")
    agree(path, published["duncan"][0], 0.05, test="duncan")
    agree(path, published["duncan"][1], 1e-3, test="duncan", alpha=0.01)
    agree(path, published["snk"], 1e-4, test="snk")
    agree(pd.read_csv(path), published["tukey"], 1e-4, test="tukey")


def test_unequal_groups_match_agricolae(data):
    path, published = expected(data, "sweetpotato_unbalanced")
    agree(path, published["tukey_default"], 1e-3, test="tukey")
    agree(path, published["tukey_unbalanced_true"], 1e-3, test="tukey", unequal="harmonic")
