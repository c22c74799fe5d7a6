"""The reader of result tables, which `compare` and `analyse` share."""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb

CASES = Path(__file__).parents[1] / "cases" / "tables"
PAPER = """Table 4: Results on the benchmark,,,,,,,,,
,,,Our GA,,,CPLEX,,Tabu search,
Graph,c,BKS,Best,Avg.,CPU (s),Obj.,Time,Best,Avg.
JACKSON,7,8,8*,8.0,0.1,8*,1.2,8*,8.2
,9,6,6*,6.2,0.1,6*,1.0,6*,6.4
,10,5,5*,5.0,0.1,5*,0.4,6,6.0
MITCHELL,14,8,8*,8.4,0.3,8*,30.5,9,9.0
,15,8,8*,8.0,0.3,TL,3600,8*,8.6
KILBRID,56,10,10*,10.2,0.9,–,3600,11,11.0
Moyenne,,,7.5,7.63,0.3,6.75,1205.5,8,8.2
* optimal solution
"""
PRINTED_BY_A_PROGRAM = """# instance  ga  sa
berlin  7542 ± 3  7600 ± 20
eil  426 ± 0  431 ± 2
# rerun after the fix
kroa  21282 ± 10  21500 ± 90
lin  14379 ± 1  14480 ± 51
ortalama  10907.3  11002.8
"""


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "table.txt").write_text(text, encoding="utf-8")
        return tmp_path / "table.txt"

    return write


@pytest.mark.parametrize(
    ("name", "solved", "order"),
    [
        ("measures_as_algorithms.csv", {"VNS": 8, "MIP": 8}, ["MIP", "VNS"]),
        ("two_row_header.csv", {"GA": 6, "SA": 6}, ["GA", "SA"]),
        ("no_header_results.txt", {f"column {k}": 5 for k in (2, 3, 4)}, None),
        ("algorithms_in_rows.csv", {"GA": 5, "SA": 5, "TS": 5}, ["GA", "TS", "SA"]),
        ("algorithms_abc.csv", {"A": 4, "B": 4, "C": 4}, ["C", "B", "A"]),
        ("mean_sd.md", {"GA": 3, "SA": 3, "TS": 3}, ["GA", "TS", "SA"]),
        ("no_result_marks.csv", {"GA": 5, "MIP": 3}, ["MIP", "GA"]),
    ],
)
def test_a_wide_table(name, solved, order):
    comparison = wb.compare(CASES / name)
    assert comparison.solved == solved
    assert repr(comparison).startswith(f"Read {max(solved.values())} instances")
    if order:
        assert comparison.mean_ranks == {name: rank for rank, name in enumerate(order, 1)}


def test_two_header_rows_give_the_mean_unless_another_measure_is_named(tmp_path):
    path = CASES / "two_row_header.csv"
    assert wb.compare(path).pairs["p"][0] == 1 / 32
    assert wb.compare(path, response="best").pairs["ties"][0] == 1
    frame = pd.read_csv(path, skiprows=2, header=None, index_col=0).rename_axis("instance")
    frame.columns = pd.MultiIndex.from_product([["GA", "SA"], ["Best", "Avg"]])
    frame.to_csv(tmp_path / "pandas.csv")
    wb.write(frame.swaplevel(axis=1).sort_index(axis=1), tmp_path / "ours.xlsx")
    for source in (frame, tmp_path / "pandas.csv", tmp_path / "ours.xlsx"):
        assert wb.compare(source).mean_rpd == wb.compare(path).mean_rpd


@pytest.mark.usefixtures("with_flags")
def test_measures_without_a_known_mean_are_asked_for(written):
    path = written("Caso,AG,,RS,\n,Mejor,Peor,Mejor,Peor\np1,4,6,5,9\np2,7,8,9,9\n")
    with pytest.raises(wb.InputError, match='--response "Mejor"'):
        wb.compare(path)
    assert wb.compare(path, response="Mejor").pairs["wins"][0] == 2


def test_a_papers_table_with_everything_at_once(written):
    with pytest.warns(wb.InputWarning, match=r"row 10 is read as a summary \(Moyenne\)"):
        comparison = wb.compare(written(PAPER))
    assert comparison.solved == {"Our GA": 6, "CPLEX": 4, "Tabu search": 6}
    assert comparison.means.loc["JACKSON 9"].tolist() == [6.2, 6, 6.4]
    assert len(set(comparison.units.values())) == 3
    assert "The reference is 'BKS'" in comparison.read[0]
    assert 'Read as no result: "TL", "–", in 2 cells.' in comparison.read


def test_a_header_in_a_comment_and_a_mean_among_names_that_are_words(written):
    with pytest.warns(wb.InputWarning, match="ortalama"):
        comparison = wb.compare(written(PRINTED_BY_A_PROGRAM))
    assert comparison.means.loc["eil"].to_dict() == {"ga": 426, "sa": 431}
    assert len(comparison.means) == 4


@pytest.mark.parametrize("first", ["linea1", "Planta"])
def test_a_summary_is_known_by_its_arithmetic(written, first):
    text = (CASES / "footer_other_language.csv").read_text().replace("linea1", first)
    with pytest.warns(wb.InputWarning, match="rows 7, 8, 9 are read as a summary"):
        comparison = wb.compare(written(text + "Desviación;21,5;22,3\nMáximo;96;101\n"))
    assert (len(comparison.means), comparison.pairs["p"][0]) == (5, 0.0625)


def test_summaries_of_blocks_and_of_a_long_table(written):
    blocks = "name,A,B\ns1,4,6\ns2,7,9\nOrt.,5.5,7.5\nb1,40,44\nb2,50,51\nOrt.,45,47.5\n"
    with pytest.warns(wb.InputWarning, match="rows 4, 7 are"):
        assert len(wb.compare(written(blocks)).means) == 4
    long = "i;m;y\n1;a;2\n1;b;5\n2;a;3\n2;b;9\n3;a;5\n3;b;8\nMittel;a;3,33\nMittel;b;7,33\n"
    with pytest.warns(wb.InputWarning, match="rows 8, 9 are"):
        assert wb.analyse(written(long), "y", "m", instance="i").across.sample.size == 3


def test_an_instance_that_happens_to_be_average_stays(written):
    text = "graph,A,B\nJACKSON,5,6\nMERTENS,7,8\nHESKIA,6,7\n"
    with pytest.warns(wb.InputWarning, match="'HESKIA' in row 4 has the mean"):
        assert len(wb.compare(written(text)).means) == 3
    assert len(wb.compare(written("name,A,B\np1,5,6\np2,7,8\np3,6,7\n")).means) == 3


@pytest.mark.filterwarnings("ignore::workbench.InputWarning")
def test_random_instances_are_hardly_ever_taken_for_summaries():
    random = np.random.default_rng(0)
    lost = 0
    for _ in range(100):
        values = random.integers(4, 12, (6, 1)) + random.integers(0, 2, (6, 2))
        table = pd.DataFrame(
            values, ["ARC", "BUXEY", "HAHN", "LUTZ", "SAWYER", "TONGE"], ["A", "B"]
        )
        lost += len(wb.compare(table).means) < 6
    assert lost == 0


@pytest.mark.parametrize(
    ("text", "algorithms"),
    [
        ("instance,10,20\na,5,6\nb,6,8\n", ["10", "20"]),
        ("41,43\n77,79\n", ["column 1", "column 2"]),
        ("Run on,2026\n\nname,A,B,D\np1,4,5,6\np2,7,8,9\n", ["A", "B", "D"]),
        ("name,A,B\n,[s],[s]\np1,4,5\np2,7,9\n", ["A", "B"]),
        ("#,GA,SA\n1,4,5\n2,7,9\n", ["GA", "SA"]),
        ("name,C,GA,SA\np1,9,8,9\np2,7,8,8\n", ["GA", "SA"]),
        ("name,max-d,min-kt,max-kt,longest time\np1,4,5,6,7\np2,7,8,9,9\n", None),
        ("name,GA_best,GA_avg,GA_sd,SA_avg,SA_t\np1,4,5,.1,6,.2\np2,7,8,.1,9,.3\n", ["GA", "SA"]),
        ("name,GA,MIP,Dauer MIP,Average\np1,44,41,900,42.5\np2,80,77,700,78.5\n", ["GA", "MIP"]),
        ("x,P1,P2\nGA,41,770\nSA,43,800\n", ["GA", "SA"]),
    ],
)
def test_which_columns_are_algorithms(written, text, algorithms):
    comparison = wb.compare(written(text))
    assert comparison.algorithms == (algorithms or text.partition("\n")[0].split(",")[1:])
    assert len(comparison.means) == 2


def test_comment_lines_are_skipped_by_both_commands():
    path = CASES / "comment_lines.dat"
    comparison = wb.compare(path, "inst", "alg", "value")
    assert comparison.pairs.iloc[0][["a", "wins"]].tolist() == ["ga", 3]
    analysis = wb.analyse(path, "value", "alg", instance="inst")
    assert (
        comparison.read[-1]
        == analysis.read[-1]
        == "Skipped as titles, comments or notes: rows 1, 2."
    )
    assert repr(analysis).startswith("Read 6 values of 'value'")


def test_analyse_reads_printed_cells_too(written):
    path = written("m,y\na,4.5 (0.2)\na,5.5*\na,--\nb,7 ± 1\nb,9\nb,Inf\n")
    assert wb.analyse(path, "y", "m").means("m")["mean"].tolist() == [5, 8]


def test_both_forms_of_an_accent_are_one_name():
    for source in (CASES / "accent_forms.csv", pd.read_csv(CASES / "accent_forms.csv")):
        assert len(wb.compare(source, algorithm="method", response="cost").algorithms) == 2


def test_a_slip_in_a_label_gives_a_warning():
    with pytest.warns(wb.InputWarning, match="'genetic.' and 'genetic'"):
        analysis = wb.analyse(CASES / "label_typo.csv", "cost", "method", instance="instance")
    assert not [note for note in analysis.notes if "runs are missing" in note]


@pytest.mark.usefixtures("with_flags")
def test_one_of_several_sheets_is_not_taken_in_silence(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("large")):
        for row in (["name", "A", "B"], ["p1", 4, 5], ["p2", 7, 9]):
            sheet.append(row)
    book.save(tmp_path / "two.xlsx")
    with pytest.raises(wb.InputError, match="choose one with --sheet"):
        wb.compare(tmp_path / "two.xlsx")
    assert "The sheet is 'large'." in wb.compare(tmp_path / "two.xlsx", sheet="large").read


SAMPLES = [PAPER, PRINTED_BY_A_PROGRAM, *(p.read_text("utf-8") for p in sorted(CASES.iterdir()))]
SNIPPETS = ["", ",", ";", '"', "\n", "-", "1e999", "0", "#", " ", "(", "x", "Mean", "\t", "|"]


@pytest.mark.filterwarnings("ignore::workbench.InputWarning")
@settings(max_examples=400)
@given(data=st.data())
def test_a_damaged_table_gives_a_comparison_or_our_own_error(tmp_path_factory, data):
    text = data.draw(st.sampled_from(SAMPLES))
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(text)))
        cut = data.draw(st.sampled_from([0, 1, 3, 12, 500]))
        text = text[:at] + data.draw(st.sampled_from(SNIPPETS)) + text[at + cut :]
    (path := tmp_path_factory.getbasetemp() / "damaged").write_text(text, encoding="utf-8")
    options = data.draw(
        st.sampled_from([{}, {"missing": "worst"}, {"algorithm": "method", "response": "cost"}])
    )
    with suppress(wb.InputError):
        comparison = wb.compare(path, **options)
        assert repr(comparison).startswith("Read ")
        assert json.loads(json.dumps(comparison.to_dict(), allow_nan=False))["solved"]


@pytest.mark.parametrize("header", ["", "Unnamed: 0", "Nr.", "Position"])
@pytest.mark.parametrize("names", [True, False])
def test_a_column_that_numbers_the_rows_is_no_algorithm(written, header, names):
    rows = [f"{k},{f'line {k},' * names}{20 + 3 * k},{22 + 3 * k}" for k in range(5)]
    found = wb.compare(written("\n".join([f"{header},{'Name,' * names}GA,SA", *rows])))
    assert found.solved == {"GA": 5, "SA": 5}


@pytest.mark.usefixtures("with_flags")
def test_a_graph_at_two_cycle_times_is_two_instances_in_a_long_table(written):
    rows = [
        f"g{graph},{cycle},{name},{100 // cycle + graph + (name == 'SA')}"
        for graph in range(4)
        for cycle in (10, 20)
        for name in ("GA", "SA")
    ]
    path = written("\n".join(["graph,cycle_time,algorithm,stations", *rows]))
    found = wb.compare(path, algorithm="algorithm", response="stations")
    assert (found.solved, found.unit_name) == ({"GA": 8, "SA": 8}, "graph")
    with pytest.warns(wb.InputWarning, match='--instance "graph,cycle_time"'):
        wb.compare(path, "graph", "algorithm", "stations")


def test_ditto_marks_an_optimum_and_a_closing_row_of_times(written):
    text = "Graph;c;m*;GA;SA\nBUXEY;27;13;13;14\n〃;30;12;12;13\nHAHN;2004;8;8;9\n〃;2338;7;8;8\n"
    with pytest.warns(wb.InputWarning, match="read as a summary"):
        found = wb.compare(written(text + "CPU (s);;;3.1;0.4\n"))
    assert found.solved == {"GA": 4, "SA": 4}
    assert set(found.units.values()) == {"BUXEY", "HAHN"}
    assert "The reference is 'm*'" in found.read[0]


@pytest.mark.usefixtures("with_flags")
def test_two_measures_of_unknown_names_are_not_ranked_together(written):
    path = written("Problem,GA m,GA LE,SA m,SA LE\na,5,92,6,81\nb,7,95,8,88\nc,4,90,4,90\n")
    with pytest.raises(wb.InputError, match='--response "m"'):
        wb.compare(path)
    assert wb.compare(path, response="LE", maximise=True).solved == {"GA": 3, "SA": 3}


@pytest.mark.usefixtures("with_flags")
def test_what_would_win_by_mistake_is_warned_of(written):
    with pytest.warns(wb.InputWarning, match="-1 in 1 cell counts as a result"):
        wb.compare(written("instance,GA,MIP\na,5,5\nb,7,-1\nc,9,8\n"))
    rows = "instance,algorithm,efficiency\na,GA,90\na,SA,80\nb,GA,91\nb,SA,85\n"
    with pytest.warns(wb.InputWarning, match="give --maximise"):
        wb.compare(written(rows), algorithm="algorithm", response="efficiency")


def test_latex_source_is_refused(written):
    with pytest.raises(wb.InputError, match="LaTeX source"):
        wb.compare(written("Instance & GA & SA \\\\\na & 5 & 6 \\\\\nb & \\textbf{7} & 8 \\\\\n"))


def test_rows_are_selected_by_the_words_that_reports_print():
    table = pd.DataFrame({"flag": [True, False] * 4, "a": [1, 1, 2, 2] * 2, "y": range(8)})
    assert "Read 4 values" in wb.analyse(table, "y", "a", where="flag=no").read[0]
