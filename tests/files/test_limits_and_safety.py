import io
import json
import zipfile
from contextlib import suppress

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb
from tests.files.test_benchmark_files import ALB, IN2
from tests.files.test_task_tables import CLEAN, ROWS, workbook
from workbench.lines import line_to_data
from workbench.problems import PROBLEMS
from workbench.study.tables.analyse import observations

pytestmark = pytest.mark.filterwarnings("ignore::workbench.InputWarning")
LINES = [line_to_data(wb.generate(problem, 3, 0.5, 1)) for problem in PROBLEMS]
SAMPLES = [IN2, ALB.encode(), CLEAN.encode(), workbook(A=ROWS), json.dumps(LINES[1]).encode()]
SNIPPETS = st.sampled_from(
    [b"", b",", b";", b'"', b"\n", b"-", b"1e999", b"0", b"9" * 30, b"\xff", b"<", b".", b":"]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=1)
    ),
    max_leaves=3,
)


@st.composite
def damaged(draw):
    content = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(content)))
        content = (
            content[:at]
            + draw(SNIPPETS | st.binary(max_size=3))
            + content[at + draw(st.integers(0, 4)) :]
        )
    return content


@settings(max_examples=1500)
@given(content=damaged() | st.binary(max_size=80), problem=st.sampled_from([None, None, *PROBLEMS]))
def test_any_bytes_give_a_line_or_our_own_error(tmp_path_factory, content, problem):
    (path := tmp_path_factory.getbasetemp() / "fuzz").write_bytes(content)
    with suppress(wb.InputError):
        assert len(wb.read(path, problem).graph) > 0
    with suppress(wb.InputError):
        assert list(observations(path, "Time", ["Task"], [], None, {}))[:2] == ["Task", "Time"]


@settings(max_examples=600)
@given(data=st.data(), value=VALUES)
def test_any_value_in_a_json_line_gives_a_line_or_our_own_error(data, value):
    line = json.loads(json.dumps(data.draw(st.sampled_from(LINES))))
    target = data.draw(st.sampled_from([line, line["tasks"][1], *line.get("workers", [])[:1]]))
    target[data.draw(st.sampled_from(sorted(target)))] = value
    with suppress(wb.InputError):
        assert len(wb.read(line).graph) > 0


def chain(count):
    return "Task,Time,Predecessors\n" + "".join(f"{k},1,{k - 1}\n" for k in range(1, count + 1))


def test_a_chain_at_the_limit_is_read_and_solved(tmp_path):
    (path := tmp_path / "chain.csv").write_text(chain(10_000))
    line = wb.read(path, cycle_time=100)
    assert line.graph.order_strength == 1
    assert wb.solve(line).stations == 100
    path.write_text(chain(10_000).replace("\n1,1,0", "\n1,1,10000"))
    with pytest.raises(wb.InputError, match=r"cycle: 1 -> 2 .* \.\.\. .* 10000 -> 1$"):
        wb.read(path)


def test_past_the_limits(tmp_path):
    (path := tmp_path / "large").write_text(chain(10_001))
    with pytest.raises(wb.InputError, match="limit of 10,000"):
        wb.read(path)
    with path.open("wb") as file:
        file.truncate(51 * 2**20)
    with pytest.raises(wb.InputError, match="limit of 50 MB"):
        wb.read(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(51 * 2**20))
    with pytest.raises(wb.InputError, match="unpacked"):
        wb.read(path)


NAMES = ["=SUM(A1)", "<script>x</script>", r"$\bad{$", "a|b_c & 5%"]


def test_names_stay_text_in_every_export(tmp_path):
    result = wb.solve(
        wb.read({"cycle_time": 9, "tasks": [{"id": name, "time": 4} for name in NAMES]})
    )
    table = pd.DataFrame({"name": NAMES, "value": -1.5})
    for subject, name in ((result, "a.xlsx"), (result, "a.csv"), (table, "a.tex"), (table, "a.md")):
        wb.write(subject, tmp_path / name)
    cells = openpyxl.load_workbook(io.BytesIO((tmp_path / "a.xlsx").read_bytes())).active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]
    assert pd.read_csv(tmp_path / "a.csv")["task"].tolist() == ["'=SUM(A1)", *NAMES[1:]]
    latex = (tmp_path / "a.tex").read_text()
    assert r"\$\textbackslash{}bad\{\$" in latex
    assert r"a\textbar{}b\_c \& 5\% & -1.5" in latex
    assert r"| a\|b\_c \& 5% | -1.5 |" in (tmp_path / "a.md").read_text()
    wb.plots.save(wb.plot(result), tmp_path / "a.png")
    wb.plots.save(wb.plot(result.line), tmp_path / "a.svg")


def test_result_tables_get_the_same_tolerance(tmp_path):
    text = "Messreihe\n\nGröße;Rate;Ertrag\nNA;0,05;1,5\nnone;0,1;n/a\n'=A1;0,10;2\nTotal;;3,5\n"
    (path := tmp_path / "results.txt").write_bytes(text.replace("0,10", "0,1").encode("utf-16"))
    table = observations(path, "ertrag", ["Größe", "Rate"], [], None, {})
    assert table["Größe"].tolist() == ["NA", "none", "=A1"]
    assert table["Rate"].tolist() == [0.05, 0.1, 0.1]
    assert table["ertrag"].fillna(-1).to_dict() == {4: 1.5, 5: -1, 6: 2}


def test_summary_rows_are_no_levels_unless_they_repeat(tmp_path):
    (path := tmp_path / "r.csv").write_text(
        '"size, mm",y\na,1\na,2\nmedian,5\nmedian,7\nMean,4\nSD,2'
    )
    with pytest.warns(wb.InputWarning, match="summary"):
        assert wb.analyse(path, "y", '"size, mm"').means("size, mm")["mean"].to_dict() == {
            "a": 1.5,
            "median": 6,
        }
