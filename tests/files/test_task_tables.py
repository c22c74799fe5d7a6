import datetime as dt
import io

import openpyxl
import pandas as pd
import pytest

import workbench as wb

CLEAN = "Task,Time,Predecessors\n1,4,\n2,5.5,1\n3,6,1\n4,0,2;3\n"
ARCS = ((0, 1), (0, 2), (1, 3), (2, 3))
ROWS = [["Task", "Time", "Predecessors"], [1, 4, None], [2, 5.5, 1], [3, 6, 1.0], [4, 0, "2;3"]]


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "tasks.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return wb.read(path, **options)

    return read


def assert_clean(line):
    assert (line.times, tuple(sorted(line.graph.arcs))) == ((4, 5.5, 6, 0), ARCS)


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.replace("Task", name)
            for name in ("ID", "task_id", "op_code", "Operation", "TASK", "No.")
        ),
        *(
            CLEAN.replace("Time", name)
            for name in ("duration", "durationSec", "sam", "AverageTime", "Time (s)", "DURATIONSEC")
        ),
        *(
            CLEAN.replace("Predecessors", name)
            for name in ("Precedence", "Immediate predecessor(s)")
        ),
        *(
            CLEAN.replace("2;3", cell)
            for cell in ("2 3", '"2,3"', '"[2, 3]"', "2-3", "2 and 3", "2.0;3.0", "02|3")
        ),
        *(
            CLEAN.replace("1,4,", f"1,4,{none}")
            for none in ("-", "–", "0", "[]", "none", "None", "0.0")
        ),
        "Task,Time,Successors\n1,4,2;3\n2,5.5,4\n3,6,4\n4,0,\n",
        "sequence,Task,skill_level,Time,Predecessors\n4,1,2,4,\n3,2,2,5.5,1\n2,3,1,6,1\n1,4,3,0,2;3",
        "Task,Time,Pred 1,Pred 2\n1,4,,\n2,5.5,1,\n3,6,1,\n4,0,2,3\n",
        "Task;Time;Predecessors\n1;4;\n2;5,5;1\n3;6;1\n4;0;2,3\n",
        "sep=;\nTask;Time;Predecessors\n1;4;\n2;5,5;1\n3;6;1\n4;0;2,3\n",
        "Task,Time,Predecessors\nOP01,4,\nT2,5.5,OP01\nT3,6,op01\nend,0,T2 T3\n",
        "Task,Time,Predecessors\nFit arm,4,\nCut it,5.5,Fit arm\n7,6,Fit arm\nD,0,7; Cut it",
        "Task,Time,Predecessors\n50,4,\n10,5.5,50\n30,6,50\n5,0,10-30\n",
        "ID,Task,Time,Predecessors\n1,a,4,\n2,b,5.5,a\n3,c,6,a\n4,d,0,b c\n",
        "ID,Task,Time,Predecessors\n1,a,4,\n2,b,5.5,1\n3,c,6,1\n4,d,0,2 3\n",
        CLEAN.replace(",", "\t"),
        CLEAN.replace("\n", "\r"),
        "Line 3, May 2024\nTimes in seconds\n\n"
        + CLEAN.replace("\n3", "\n\n,,\n3")
        + "Total,15.5,\n",
        CLEAN + ",15.5,\n",
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")),
        workbook(Notes=[["Measured in May"]], Tasks=[["Lamp"], [], *ROWS, ["Total", 15.5]]),
        workbook(
            Times=[row[:2] for row in ROWS], Arcs=[["From", "To"], [1, 2], [1, 3], [2, 4], [3, 4]]
        ),
    ],
    ids=lambda content: repr(content[:2] if content[:2] == b"PK" else content[:60]),
)
def test_ordinary_forms_give_the_clean_line(read, content):
    assert_clean(read(content))


def test_data_frames():
    frame = pd.read_csv(io.StringIO(CLEAN))
    assert_clean(wb.read(frame))
    assert_clean(wb.read(frame.set_index("Task").assign(Predecessors=[[], [1], (1,), [2, 3]])))


def test_times_and_arcs_in_two_files(read, tmp_path):
    (tmp_path / "arcs.csv").write_text("task,predecessor\n2,1\n3,1\n4,2\n4,3\n")
    assert_clean(read("task,time\n1,4\n2,5.5\n3,6\n4,0", arcs=tmp_path / "arcs.csv"))


def test_a_list_that_became_a_number(read):
    with pytest.warns(wb.InputWarning, match="two tasks 2 and 3"):
        assert_clean(read(workbook(Tasks=[*ROWS[:4], [4, 0, 2.3]])))
    rows = [ROWS[0], *([task, 1, None] for task in range(1, 12)), [12, 1, 2.1]]
    with pytest.raises(wb.InputError, match=r"row 13.*2;1 or 2;10"):
        read(workbook(Tasks=rows))


@pytest.mark.parametrize("encoding", ["cp1252", "cp1251"])
def test_legacy_code_pages(read, encoding):
    name = "Gehäuse prüfen" if encoding == "cp1252" else "Проверить корпус и установить крышку"
    content = f"Task,Time,Predecessors\n{name},4,\nB,5,{name}\n".encode(encoding)
    with pytest.warns(wb.InputWarning, match=encoding):
        assert read(content).graph.ids[0] == name
    assert read(content, encoding=encoding).graph.ids[0] == name


@pytest.mark.parametrize(
    ("cells", "times"),
    [
        ([".19", "0"], (0.19, 0)),
        (["0:01:16", "0:00:07.5"], (76, 7.5)),
        (["1,250", "2,5"], (1.25, 2.5)),
        (["1.250", "2,5"], (1250, 2.5)),
        (["1,250.5", "3"], (1250.5, 3)),
        (["12 s", "7s"], (12, 7)),
    ],
)
def test_times_as_people_write_them(read, cells, times):
    assert read(f"Task;Time;Predecessors\nA;{cells[0]};\nB;{cells[1]};A").times == times


def test_clock_cells_of_a_workbook(read):
    rows = [ROWS[0], ["A", dt.time(0, 1, 16)], ["B", dt.timedelta(seconds=90), "A"]]
    assert read(workbook(Tasks=rows)).times == (76, 90)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "2,1,\n", "duplicate task 2 in rows 3 and 6"),
        (CLEAN.replace("2;3", "2;9"), "row 5.*task 4: unknown task '9'"),
        (CLEAN.replace("1,4,", "1,4,4"), "cycle: 1 -> 2 -> 4 -> 1"),
        (CLEAN.replace("5.5", ""), "row 3: task 2 has no time"),
        (CLEAN.replace("5.5", "-2"), "row 3: task 2 has a negative time"),
        (CLEAN.replace("5.5", "slow"), "row 3.*'slow' is not a number"),
        (CLEAN.replace("5.5", '"1,250"'), "row 3.*--decimal"),
        (CLEAN.replace("5.5", "1:16"), "hours or minutes"),
        (CLEAN.replace("5.5", "5 min"), "mixes units"),
        (CLEAN.replace("2;3", "2,3"), "row 5 has 4 cells"),
        (CLEAN.replace("2;3", "3-2"), "not a rising range"),
        (CLEAN.replace("5.5,1", '5.5,"1'), "quote"),
        (CLEAN + "Total,99,\n", "row 6 looks like a total"),
        ("Task,Time\n1,4\n", "predecessors=none"),
        ("Task,Time,Duration,Predecessors\n1,4,5,\n", "'Time', 'Duration' could each be"),
        ("Nr;Czas;Poprzednik\n1;4;\n", "'Nr', 'Czas', 'Poprzednik'; settle it with --columns"),
        ("ID,Task,Time,Predecessors\n1,2,4,\n2,1,5,1\n", "could each be the task column"),
        (workbook(A=ROWS, B=ROWS), "--sheet"),
        (workbook(A=[*ROWS[:4], [4, 0, dt.date(2024, 2, 3)]]), "into a date"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "save it as XLSX"),
    ],
    ids=range(20),
)
@pytest.mark.usefixtures("with_flags")
def test_doubtful_tables_are_refused_with_file_row_and_fix(read, content, message):
    with pytest.raises(wb.InputError, match=f"tasks.dat: .*{message}"):
        read(content)


def test_the_user_settles_what_is_unclear(read):
    foreign = CLEAN.replace("Task,Time,Predecessors", 'Vorgang,"Dauer, s",Vorgänger')
    assert_clean(read(foreign, columns="task=Vorgang,time=Dauer, s,predecessors=vorgänger"))
    assert_clean(read(workbook(A=ROWS[:2], B=ROWS), sheet="B"))
    assert read("Task,Time\n1,4\n2,5", columns={"predecessors": "none"}).graph.arcs == ()
    assert read('Task,Time,Predecessors\n1,"1,250",', decimal=",").times == (1.25,)
    with pytest.raises(wb.InputError, match="did you mean 'Time'"):
        read(CLEAN, columns="time=Tim")


def test_a_table_for_each_problem(read):
    line = read("Task,Time,Wage,Predecessors\nA,4,9,\nB,5,7,A", max_workers=2)
    assert (line.problem, line.wages) == ("multi-manned", (9, 7))
    line = read("Task,Model A,Model B,Predecessors\nA,4,,\nB,5,7,A")
    assert (line.models, line.times) == (("Model A", "Model B"), ((4, 0), (5, 7)))
    with pytest.warns(wb.InputWarning, match="'Van', 'Bus'"):
        line = read(
            "sequence,Task,Van,Bus,Predecessors\n1,A,4,-,\n2,B,5,7,A", problem="mixed-model"
        )
    assert line.models == ("Van", "Bus")
    line = read("Task,time_2,time_1,Predecessors\nA,5,4,\nB,7,5,A", problem="crowded")
    assert (line.max_workers, line.times) == (2, ((4, 5), (5, 7)))
    tasks = [["Task", "Time", "Reduction", "Predecessors"], ["A", 4, 1], ["B", 5, None, "A"]]
    line = read(workbook(Tasks=tasks, Staff=[["Worker", "Salary", "Skills"], ["W1", 30, "A, B"]]))
    assert (line.reductions, line.workers) == ((1, 0), (("W1", 30, ("A", "B")),))
    with pytest.raises(wb.InputError, match="wage"):
        read(CLEAN, max_workers=2)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN + "Total,15.5,\nCycle time,12,\n",
        CLEAN + "Average,3.9,\nTotal,15.5,\n\nTakt time (s),10,\n",
        CLEAN.replace("\n1,", "\nTotal,15.5,\n1,").replace("\n3,", "\nSubtotal A,9.5,\n3,"),
    ],
)
def test_summary_rows_are_no_tasks_wherever_they_stand(read, content):
    with pytest.warns(wb.InputWarning, match="is not read as a task|not read, being below"):
        assert_clean(read(content))


def test_a_linked_task_may_be_named_like_a_summary(read):
    assert read("Task,Time,Predecessors\nSum,4,\nAverage,4,Sum").graph.ids == ("Sum", "Average")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (workbook(A=[*ROWS[:4], [4, 0, 2, 3]]), "row 5 has a cell without a header"),
        ("Task,Predecessors,,Time\n1,,,5\n2,,,4\n3,1,2,3", "row 4 has a cell without a header"),
        (CLEAN.replace("2;3", "#N/A"), "spreadsheet error #N/A"),
        ("Task,Model A,Model B,Predecessors\nA,4,#N/A,", "no time or amount"),
        (CLEAN.replace("5.5", "5%"), "no time or amount"),
        (CLEAN.replace("Time", "Cumulative time"), "no time column"),
    ],
    ids=range(6),
)
def test_cells_that_would_be_lost_or_misread_are_refused(read, content, message):
    with pytest.raises(wb.InputError, match=message):
        read(content)


def test_merged_cells_and_cell_formats(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook(A=[["Task times"], *ROWS])))
    for cells in ("A1:C1", "C4:C5"):
        book["A"].merge_cells(cells)
    book.save(buffer := io.BytesIO())
    assert_clean(read(buffer.getvalue()))
    book["A"]["B3"], book["A"]["B3"].number_format = dt.time(1, 16), "h:mm"
    book.save(buffer := io.BytesIO())
    with pytest.raises(wb.InputError, match="hours or minutes"):
        read(buffer.getvalue())
