import errno
import os
import re
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import workbench as wb
from workbench.study.specification.methods import find_program, split_command

STUDY = {"instances": {"tasks": 6, "count": 3}, "solver": {"name": ["rpw", "comsoal"]}}
#: What SQLite has learnt since 3.26, the version of RHEL 8.
NEWER_SQL = (
    r"\bRETURNING\b|\bSTRICT\b|\bNULLS (FIRST|LAST)|\biif\(|\bDROP COLUMN|\bsqlite_schema\b|->"
    r"|\b(RIGHT|FULL)( OUTER)? JOIN|\bMATERIALIZED\b|\bDISTINCT FROM|\bFILTER ?\(|\bGENERATED\b"
)


def test_the_store_needs_no_more_than_sqlite_3_26(tmp_path, monkeypatch):
    statements, connect = [], sqlite3.connect

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(statements.append)
        return connection

    monkeypatch.setattr(sqlite3, "connect", traced)
    for design in ("full", "race"):
        wb.run_study(STUDY, tmp_path, {"design": design}, report=False).result(0)
    code = [re.sub(r"'[^']*'", "", statement) for statement in statements]
    assert any("UPDATE designs" in statement for statement in code)
    assert not [statement for statement in code if re.search(NEWER_SQL, statement, re.IGNORECASE)]


def test_a_folder_that_cannot_be_locked(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with pytest.raises(wb.WorkbenchError, match=r"cannot be locked.*local disk"):
        wb.run_study(STUDY, tmp_path, report=False)


def test_a_users_own_generators_module_and_ours_both_work(cli, tmp_path):
    (tmp_path / "generators.py").write_text("def each_alone(ids):\n    return [[i] for i in ids]")
    (tmp_path / "mine.py").write_text(
        "import workbench, generators\n"
        "def solve(line):\n"
        "    workbench.generate('simple')\n"
        "    return generators.each_alone(line.graph.ids)"
    )
    (tmp_path / "s.toml").write_text('[instances]\ntasks = 6\n[solver]\nname = "mine:solve"')
    assert '"tasks"' in cli("generate", "simple").stdout
    cli("run", "s.toml", "--out", "out")
    assert (tmp_path / "out" / "report.html").is_file()


@pytest.mark.skipif(sys.platform == "win32", reason="sets a POSIX locale")
def test_a_programs_output_is_utf_8_in_any_locale(cli, tmp_path):
    wb.write(wb.read({"cycle_time": 5, "tasks": [{"id": "Tür", "time": 1}]}), tmp_path / "a.json")
    (tmp_path / "p.py").write_text("import sys; sys.stdout.buffer.write(b'[[\"T\\xc3\\xbcr\"]]')")
    (tmp_path / "s.toml").write_text(
        '[instances]\nfiles = "a.json"\n[solver]\ncommand = ["{python}", "p.py"]'
    )
    plain = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    cli("run", "s.toml", "--no-report", "--out", "out", env=os.environ | plain)
    assert pd.read_csv(tmp_path / "out" / "results.csv")["status"].tolist() == ["optimal"]


def test_quoted_windows_paths_lose_their_quotes_and_keep_their_backslashes():
    command = r'"C:\Program Files\O' + "'" + r'Neil\solver.exe" --in="D:\my lines\a.alb" .\b#1'
    assert split_command(command, windows=True) == [
        r"C:\Program Files\O'Neil\solver.exe",
        r"--in=D:\my lines\a.alb",
        r".\b#1",
    ]


def test_a_table_that_is_open_in_excel_is_named_and_archived_later(tmp_path, monkeypatch):
    table = tmp_path / "results.csv"
    wb.run_study(STUDY, tmp_path, report=False)
    first = table.read_bytes()

    def refusing(move):
        def guarded(source, target, **options):
            if table in (Path(source), Path(target)):
                raise PermissionError(errno.EACCES, "Access is denied", str(source), 5, str(target))
            return move(source, target, **options)

        return guarded

    with monkeypatch.context() as windows:
        for name in ("replace", "rename"):
            windows.setattr(os, name, refusing(getattr(os, name)))
        with pytest.raises(wb.WorkbenchError, match=r"results\.csv.*close it"):
            wb.run_study(STUDY, tmp_path, {"instances.count": 2}, report=False)
    assert len(wb.run_study(STUDY, tmp_path, {"instances.count": 2}, report=False).table) == 4
    assert first in [path.read_bytes() for path in tmp_path.rglob("results.csv")]


def test_short_runs_have_a_time_on_a_clock_that_ticks_every_15_ms(monkeypatch):
    line = wb.generate("multi-manned", 20, 0.5, 1)
    wb.solve(line, "ga", evaluations=100)
    fine = time.thread_time
    monkeypatch.setattr(time, "thread_time", lambda: fine() // 0.0156 * 0.0156)
    assert all(wb.solve(line, "ga", evaluations=100, seed=k).seconds > 0 for k in range(20))


def test_no_cache_folder_is_probed_with_tempfile():
    """On Windows it tries without end in a folder that is read-only."""
    code = (
        "import tempfile, os\n"
        "tempfile.TemporaryFile = lambda *a, **k: os._exit(3)\n"
        "import workbench.problems.serial.beam"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_table_with_accents_has_the_mark_that_excel_needs(tmp_path):
    line = wb.read({"cycle_time": 5, "tasks": [{"id": "Tür", "time": 1}]})
    wb.write(line, tmp_path / "line.csv")
    assert (tmp_path / "line.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert wb.read(tmp_path / "line.csv").graph.ids == ("Tür",)


def test_a_program_is_found_without_its_ending(tmp_path):
    (tmp_path / "solver.exe").touch(0o755)
    assert Path(find_program("./solver", tmp_path)).name == "solver.exe"


def test_braces_in_a_notebooks_path(tmp_path):
    folder = tmp_path / "{a} b"
    folder.mkdir()
    python = {"kernelspec": {"name": "python3", "language": "python", "display_name": "Python"}}
    nbformat.write(nbformat.v4.new_notebook(metadata=python), folder / "own.ipynb")
    wb.run_study(STUDY, folder / "out", {"report.notebook": str(folder / "own.ipynb")})
    assert (folder / "out" / "report.html").is_file()
