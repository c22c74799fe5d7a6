import pandas as pd
import pytest

import workbench as wb
from workbench.problems import PROBLEMS

IN2 = b"3\n4\n5\n6\n1,2\n1,3\n-1,-1\n"
ALB = (
    "<number of tasks>\n3\n<cycle time>\n10\n<order strength>\n0.667\n"
    "<task times>\n1 4\n2 5\n3 6\n<precedence relations>\n1,2\n1,3\n<end>"
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (path := tmp_path / "any.name").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return wb.read(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        IN2,
        IN2.replace(b"\n", b"\r\n") + b"\x1a\x00\x00",
        IN2 + b"Pfeil gel\x94scht:\n2,3\n",
        IN2.replace(b"-1,-1\n", b""),
        IN2.replace(b"-1,-1\n", b"\nBowman (1960)"),
        ALB,
        ALB.replace("0.667", "0,667"),
        ALB.replace("0.667", "n/a"),
        ALB.replace("<order strength>\n0.667\n", ""),
        ALB.replace("\n", "\r\n\r\n"),
        ALB.upper().encode("utf-16"),
    ],
)
def test_ordinary_forms_give_the_same_line(read, content):
    line = read(content)
    assert (line.times, line.graph.arcs) == ((4, 5, 6), ((0, 1), (0, 2)))


def test_arcs_may_run_from_a_higher_number_to_a_lower(read):
    assert read(IN2.replace(b"1,3", b"3,1")).graph.order == (2, 0, 1)


def test_stations_may_stand_in_for_the_cycle_time(read):
    content = ALB.replace("<cycle time>\n10", "<number of stations>\n2")
    assert (read(content).stations, read(content).cycle_time) == (2, None)
    assert read(content, cycle_time=9).stations is None


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (ALB + "\n<setup times forward>\n1,2:3", "<setup times forward>"),
        (ALB.replace("<end>", "<task directions>\n1 L\n<end>"), "<task directions>"),
        (ALB.replace("1 4", "1 4 9"), "extra columns"),
    ],
)
def test_what_is_not_modelled_gives_a_warning(read, content, named):
    with pytest.warns(wb.InputWarning, match=named):
        assert read(content).times == (4, 5, 6)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (IN2[2:], "announces 4 tasks, but 2"),
        (b"2" + IN2[1:], "announces 2 tasks, but 3"),
        (IN2.replace(b"1,3", b"1,7"), "line 6: .* unknown task 7"),
        (IN2.replace(b"1,2", b"oops"), "line 5"),
        (ALB.replace("\n3\n", "\n4\n"), "announces 4"),
        (ALB.replace("2 5", "2 x"), "line 9"),
        (ALB.replace("\n10", "\n1,000"), "ambiguous"),
        (ALB.split("<prec")[0], "missing"),
        ('{"cycle_tme": 4, "tasks": []}', "did you mean 'cycle_time'"),
        ('{"format": 2, "tasks": []}', "upgrade"),
        ('{"tasks": [], "tasks": []}', "twice"),
        ('{"tasks": [', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        (b"", "empty"),
    ],
    ids=range(14),
)
def test_faulty_files_are_refused_by_name(read, content, message):
    with pytest.raises(wb.InputError, match=f"any.name: .*{message}"):
        read(content)


def test_the_papers_conventions_fill_in_a_classic_graph(read):
    line = read(ALB, problem="multi-manned", max_workers=3)
    assert (line.wages, line.station_cost) == ((6, 5, 4), 50)
    assert read(ALB, problem="crowded", max_workers=3).times[0] == (4, 5, 6)
    assert read(ALB, demand=40, available_time=500).cycle_time == 12.5


@pytest.mark.parametrize("problem", PROBLEMS)
def test_json_round_trip(tmp_path, problem):
    wb.write(line := wb.generate(problem, 15, 0.4, 1), tmp_path / "line.json")
    assert wb.read(tmp_path / "line.json") == line


def test_scholls_originals_match_their_published_figures(data):
    table = pd.read_csv(data / "scholl_graphs.csv")
    assert len(table) == 25
    for row in table.itertuples():
        line = wb.read(data / "in2" / f"{row.graph}.IN2")
        assert (len(line.graph), min(line.times), max(line.times)) == (
            row.tasks,
            row.t_min,
            row.t_max,
        )
        assert line.total_time == row.t_sum
        assert 100 * line.graph.order_strength == pytest.approx(
            row.order_strength_percent, abs=0.011
        )
        assert wb.read(data / "scholl" / f"{row.graph}.alb").graph.ancestors == line.graph.ancestors
