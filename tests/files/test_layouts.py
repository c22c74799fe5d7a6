"""Tables as people keep them. Nothing is ignored in silence, and advice works when followed."""

import json
import re
import shlex
import warnings
import zipfile
from pathlib import Path

import pytest

import workbench as wb
from workbench.problems import PROBLEMS

CASES = Path(__file__).parents[1] / "cases" / "files"


def read(source, **options):
    """Return the tasks, total time and arcs, and all that was said."""
    if "arcs" in options:
        options["arcs"] = CASES / options["arcs"]
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        line = wb.read(CASES / source, **options)
    figures = len(line.graph), line.total_time, len(line.graph.arcs)
    return figures, " ".join(str(warning.message) for warning in said)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("file", "options", "figures", "warning"),
    [
        ("total_above.csv", {}, (4, 15, 4), "row 2 is read as a total"),
        ("times_only.csv", {"arcs": "headerless_arcs.csv"}, (4, 15, 3), ""),
        ("empty_pred_column.csv", {"arcs": "arcs.csv"}, (4, 16, 3), ""),
        ("dash_pair.csv", {}, (5, 20, 4), "'A-D' is read as a range"),
        ("settings_sheet.xlsx", {"sheet": "Tasks", "columns": "predecessors=none"}, (4, 15, 0), ""),
        ("settings_sheet.xlsx", {"columns": "predecessors=none"}, (4, 15, 0), "not read.*Setup"),
        ("arcs_in_one_cell.xlsx", {}, (4, 15, 3), ""),
        ("times_only.csv", {"arcs": "matrix_arcs.csv"}, (4, 15, 4), "its task's successors"),
        ("matrix_in_table.csv", {}, (4, 15, 4), "its task's successors"),
        ("matrix_in_table.csv", {"columns": "matrix=predecessors"}, (4, 15, 4), ""),
        ("times_only.csv", {"arcs": "arcs.dot"}, (4, 15, 3), ""),
        ("transposed.xlsx", {}, (4, 15, 3), ""),
        ("markdown.md", {}, (3, 13, 3), ""),
        ("spaces.txt", {}, (4, 15, 4), ""),
        ("english_headers.csv", {}, (3, 13, 2), "column 'Length"),
        ("spanish_headers.csv", {}, (3, 13, 2), ""),
        ("units_row.csv", {}, (3, 13, 2), ""),
        ("follower_end.csv", {}, (3, 13, 2), ""),
        ("names_only.csv", {"arcs": "arcs.csv"}, (4, 15, 3), "count the rows"),
        ("other_keys.json", {}, (2, 7, 1), ""),
        ("old_excel.xls", {}, (3, 13, 2), ""),
    ],
)
def test_a_case_has_its_right_reading(file, options, figures, warning):
    found, said = read(file, **options)
    assert found == figures
    assert re.search(warning, said) if warning else not said


def advice(source, **options):
    with pytest.raises(wb.InputError) as refusal:
        read(source, **options)
    return str(refusal.value)


@pytest.mark.usefixtures("with_flags")
def test_advice_works_when_it_is_followed(saved):
    columns = advice("headerless_tasks.txt").split("--columns ")[1]
    assert read("headerless_tasks.txt", columns=columns) == ((4, 15.5, 0), "")
    assert "by position" in advice("headerless_tasks.txt", columns="task=1,time=4.5")
    assert "'Cycle time (s)', 'Walk time (s)' could each" in advice("cycle_time_column.csv")
    assert read("cycle_time_column.csv", columns="time=Cycle time (s)")[0] == (3, 130, 2)
    assert "predecessors=none" in advice("settings_sheet.xlsx")
    lists = saved("A 10 -\nB 20 A\nC 30 A B")
    assert read(lists, columns=advice(lists).split("--columns ")[1])[0] == (3, 60, 3)
    arcs = saved("Task,And then\n1,2\n2,3")
    columns = re.search('--columns "(.*?)"', advice("times_only.csv", arcs=arcs))[1]
    assert read("times_only.csv", arcs=arcs, columns=columns)[0] == (4, 15, 2)
    assert "for simple, u-line, stochastic lines" in advice("mixed_stations.csv", stations=2)


@pytest.mark.parametrize("file", ["bare_times.txt", "worker_times.txt", "ampl.dat"])
def test_a_layout_that_we_do_not_read_is_called_that_with_an_example_that_we_do(file, saved):
    message = advice(file)
    assert "layout that we do not read" in message
    assert "--" not in message
    assert read(saved(message.split(":\n")[1]))[0] == (3, 13, 3)


@pytest.mark.usefixtures("with_flags")
def test_times_with_units_are_converted_or_questioned(cli, saved):
    day = shlex.split("--demand 60 --available-time 8:00:00 --json")
    found = cli("solve", CASES / "minutes.csv", *day)
    assert (found["cycle_time"], found["stations"]) == (8, 2)
    assert wb.read(CASES / "units_row.csv", cycle_time="0.5min").cycle_time == 30
    assert "--set time_unit=s" in advice("spaces.txt", cycle_time="5min")
    assert wb.read(CASES / "spaces.txt", cycle_time="1h", time_unit="min").cycle_time == 60
    assert "are they seconds" in read("spaces.txt", cycle_time="0:01:00")[1]
    assert wb.read(saved("Task,Time (s),Pred\nA,2min,\nB,30,A")).times == (120, 30)
    assert wb.read(saved("Task,Time,Pred\nA,2 min,\nB,1 min,A"), cycle_time="1h").cycle_time == 60
    assert wb.read(saved("Task,Time,Unit,Pred\nA,1,min,\nB,30,s,A")).times == (60, 30)
    assert wb.read(saved("Task,Time (s),Pred,Cycle time (min)\nA,9,,2\nB,30,A,2")).cycle_time == 120
    assert "mixes units" in advice(saved("Task,Time,Pred\nA,2min,\nB,30,A"))


@pytest.mark.usefixtures("with_flags")
def test_arcs_are_added_to_a_file_of_any_format(saved):
    assert read(saved("4\n4\n3\n6\n2\n1,3\n-1,-1"), arcs="arcs.csv")[0] == (4, 15, 4)
    assert "--sheet is for tables" in read(saved("2\n4\n3\n1,2"), sheet="Tasks")[1]
    assert read("spaces.txt", columns="predecessors=none")[0] == (4, 15, 0)


@pytest.mark.parametrize(
    "text",
    [
        'digraph "a" { rankdir=LR; 1 [label="x -> y"]; 1 -> {2 3} -> "4" // 4 -> 1\n}',
        "0 1 1 0\n0 0 0 1\n0 0 0 1\n0 0 0 0",
        "digraph { 1 -> 2 -> 4; subgraph s { 1 -> 3 } 3 -> 4 [color=red] }",
        "Arcs\n(1,2) (1,3)\n(2,4) (3,4)".replace(",", " "),
        "1 -> 2\n1 -> 3\n2 -> 4\n3 -> 4",
        "1-2\n1-3\n2-4\n3-4",
        ",1,2,3,4\n1,,,,\n2,x,,,\n3,x,,,\n4,,x,x,",
    ],
)
def test_arcs_in_other_forms(saved, text):
    with warnings.catch_warnings(action="ignore"):
        line = wb.read(CASES / "times_only.csv", arcs=saved(text))
    assert sorted(line.graph.arcs) == [(0, 1), (0, 2), (1, 3), (2, 3)]


@pytest.mark.parametrize(
    "header",
    [
        "Actividad;Tiempo de la tarea (min);Predecesoras inmediatas",
        "Tarefa;Duração (minutos);Precedência",
        "Tâche;Durée [min];Antériorités",
        "Arbeitsgang;Dauer in Minuten;Direkte Vorgänger",
        "İşlem No;İşlem Süresi (dk);Öncül İşlemler",
        "Elemen Kerja;Waktu Baku (menit);Pendahulu",
        "工序;作业时间（分钟）;紧前工序",
        "작업;작업시간(분);선행작업",
    ],
)
def test_headers_in_other_languages(saved, header):
    table = saved(f"{header}\nA;4;-\nB;3;A\nC;6;B")
    assert read(table) == ((3, 13, 2), "")
    assert wb.read(table, cycle_time="1h").cycle_time == 60


@pytest.mark.parametrize(
    ("rows", "tasks", "warning"),
    [
        (
            "Section 1,7,\n1,4,\n2,3,1\nSection 2,8,\n3,6,2\n4,2,3\n5,0,4\nCelkem,15,",
            5,
            "row 9 is read as a total",
        ),
        ("1,1,\n2,2,\n3,3,\n4,6,", 4, ""),
        (
            "A,1,\nB,2,A\nPart 1 total,3,\nC,5,B\nPart 2 total,5,\nMax,5,",
            3,
            "row 6 is read as a total",
        ),
        ("A,1,\nB,2,A\nC,5,B\nSlowest,5,", 4, "is not named like the others"),
        ("Cut,1,\nBend,2,Cut\nWhole,6,\nWeld,3,Bend", 4, "delete it if it is a total"),
    ],
)
def test_totals_wherever_they_stand(saved, rows, tasks, warning):
    figures, said = read(saved(f"Task,Time,Predecessors\n{rows}"))
    assert figures[0] == tasks
    assert warning in said if warning else not said


def test_and_in_another_language_is_no_task(saved):
    assert read(saved("Tarefa;Tempo;Precedência\nA;1;\nB;1;\nE;1;\nF;1;A e B"))[0] == (4, 4, 2)


def test_text_that_is_lined_up_with_spaces(saved):
    text = "Task name   Task time   Immediate predecessors\nCut it   4\nBend it   3   Cut it\n"
    assert read(saved(text)) == ((2, 7, 1), "")


@pytest.mark.parametrize(
    "data",
    [
        [
            {"name": "A", "processingTime": 4},
            {"name": "B", "processingTime": 3, "depends_on": ["A"]},
        ],
        {"operations": {"A": {"time": 4}, "B": {"time": 3}}, "edges": [["A", "B"]]},
    ],
)
def test_json_under_other_keys(saved, data):
    assert read(saved(json.dumps(data))) == ((2, 7, 1), "")
    assert wb.read(CASES / "other_keys.json").cycle_time == 8


def ods(path, rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        table = f'<table:table table:name="Tasks">{rows}</table:table>'
        body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
        archive.writestr(
            "content.xml", f"<office:document-content {spaces}>{body}</office:document-content>"
        )
    return path


def test_ods_and_one_that_repeats_itself(tmp_path):
    cell = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(cell.format('', text) for text in row)}</table:table-row>"
        for row in (["Task", "Time", "Predecessors"], ["A", 4, "-"], ["B", 3, "A"])
    )
    assert read(ods(tmp_path / "tasks.ods", rows)) == ((2, 7, 1), "")
    wide = cell.format(' table:number-columns-repeated="16000"', 1)
    bomb = f'<table:table-row table:number-rows-repeated="999999">{wide}</table:table-row>'
    assert "above the limit" in advice(ods(tmp_path / "bomb.ods", rows + bomb))


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_line_written_as_a_table_reads_back_the_same(tmp_path, ending):
    lines = [wb.generate(problem, 12, 0.4, 1) for problem in PROBLEMS]
    lines += [wb.generate("simple", stations=3), wb.generate("multi-manned", cycle_time=40.125)]
    lines.append(
        wb.read(
            {
                "tasks": [
                    {"id": "=a", "time": 1.125},
                    {"id": "b c", "time": 2, "predecessors": ["=a"]},
                ]
            }
        )
    )
    for line in lines:
        wb.write(line, tmp_path / f"hw.{ending}")
        with warnings.catch_warnings(action="error"):
            assert wb.read(tmp_path / f"hw.{ending}") == line
    assert (tmp_path / f"hw.{ending}").read_bytes().startswith((b"Task,Time,", b"PK"))


def test_a_line_that_a_table_would_change_is_not_written(tmp_path):
    line = wb.read({"tasks": [{"id": "Total", "time": 3}, {"id": "b", "time": 3}]})
    with pytest.raises(wb.InputError, match=r"write it as \.json"):
        wb.write(line, tmp_path / "hw.csv")
    assert not list(tmp_path.iterdir())


def test_arguments_of_the_wrong_type_get_a_message(tmp_path):
    line = wb.generate("simple", 4)
    calls = [lambda: wb.write([1], tmp_path / "a.csv"), lambda: wb.write("a.csv", line)]
    calls += [lambda: wb.check(wb.solve(line, "rpw"), line), lambda: wb.check(line, 3)]
    for name in set(wb.plots.__all__) - {
        "interaction",
        "interactions",
        "main_effect",
        "series",
        "save",
    }:
        calls.append(lambda name=name: getattr(wb.plots, name)("a.csv"))
    calls += [lambda: wb.plots.gantt(line), lambda: wb.plots.save(line, tmp_path / "a.png")]
    calls += [lambda: wb.plots.main_effect(line, "a"), lambda: wb.plots.series(line, "a")]
    for call in calls:
        with pytest.raises(wb.InputError):
            call()


def test_a_fenced_table_and_matrices_that_a_program_has_written_or_a_slip_has_broken(saved):
    matrix = (CASES / "matrix_in_table.csv").read_text()
    assert read(saved(f"```csv\n{matrix}```"))[0] == (4, 15, 4)
    assert read(saved(matrix.replace(",0", ",0.0")))[0] == (4, 15, 4)
    assert "look like a matrix" in advice(saved(matrix.replace("1,4,0,1", "1,4,0,7")))
