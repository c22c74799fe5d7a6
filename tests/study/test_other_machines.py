import errno
import os
import re
import sqlite3
import sys

import pandas as pd
import pytest

import workbench as wb
from workbench.study.running.own_solvers import split_command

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
