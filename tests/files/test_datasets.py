import io
import socket
import threading
import warnings
import zipfile
from functools import partial
from hashlib import sha256
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from tests.files.test_benchmark_files import ALB, IN2
from workbench.files.benchmarks import installing


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("WORKBENCH_DATA", str(tmp_path / "deep" / "data"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "deep" / "data"


@pytest.fixture
def site(tmp_path):
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}"
    server.shutdown()
    server.server_close()


def test_fetch_then_solve_by_name(cli, tmp_path, site):
    assert "workbench data fetch scholl" in cli("solve", "TONGE70", status=2).stderr
    assert "workbench data fetch scholl" in cli("run", "kazemi-rules", status=2).stderr
    (tmp_path / "a.zip").write_bytes(
        zipped({"precedence graphs/TONGE70.IN2": IN2, "readme.doc": "x"})
    )
    assert "100%" in cli("data", "fetch", "scholl", "--url", f"{site}/a.zip").stderr
    assert cli("solve", "tonge70", "--cycle-time", 9, "--json")["stations"] == 2
    assert "scholl: 1 graphs: TONGE70" in cli("data", "list").stdout
    assert (
        "data add" in cli("data", "fetch", "otto", "--url", f"{site}/absent.zip", status=1).stderr
    )


def test_a_server_that_never_answers(cli):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/a.zip"
        assert (
            "timed out"
            in cli("data", "fetch", "otto", "--url", url, "--timeout", 0.3, status=1).stderr
        )


def test_add_takes_nested_zips_and_folders(cli, tmp_path):
    inner = zipped({"small data set_n=20/instance_n=20_1.alb": ALB})
    (tmp_path / "otto.zip").write_bytes(zipped({"small data set_n=20.zip": inner}))
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "HAHN.IN2").write_bytes(IN2)
    cli("data", "add", "otto.zip")
    cli("data", "add", "mine")
    assert [
        cli("show", name, "--json")["tasks"] for name in ("n20_1", "instance_n=20_1", "HAHN")
    ] == [3] * 3


def test_renumbered_copies_are_a_set_of_their_own(cli, tmp_path):
    names = ["instance_n=50_1.alb", "instance_n=50_1p2.alb", "instance_n=50_1p3.alb"]
    (tmp_path / "otto.zip").write_bytes(zipped(dict.fromkeys(names, ALB)))
    cli("data", "add", "otto.zip")
    for name, count in (("otto", 1), ("otto-permuted", 2)):
        (tmp_path / "s.toml").write_text(f'[instances]\nset = "{name}"\n[solver]\nname = "rpw"')
        assert f"{count} instances" in cli("run", "s.toml", "--dry-run").stdout


def test_a_download_is_held_against_its_checksum(cli, tmp_path, site, monkeypatch):
    (tmp_path / "a.zip").write_bytes(content := zipped({"TONGE70.IN2": IN2}))
    assert "checksum" in cli("data", "fetch", "scholl", "--url", f"{site}/a.zip").stderr
    monkeypatch.setitem(installing.ARCHIVES, "scholl", ("a.zip", sha256(content).hexdigest()))
    with warnings.catch_warnings(action="error"):
        assert installing.fetch("scholl", f"{site}/a.zip") == {"scholl": 1}


def test_an_archive_cannot_write_outside_the_folder(cli, tmp_path, folder):
    names = ["../../a.alb", str(tmp_path / "b.alb"), "..\\..\\c.alb"]
    (tmp_path / "bad.zip").write_bytes(zipped(dict.fromkeys(names, ALB)))
    cli("data", "add", "bad.zip")
    assert sorted(tmp_path.rglob("*.alb")) == [folder / "other" / f"{name}.alb" for name in "abc"]


def test_a_refused_archive_installs_nothing(cli, tmp_path, folder):
    (tmp_path / "huge.zip").write_bytes(zipped({"a.alb": ALB, "b.alb": bytes(51 * 2**20)}))
    (tmp_path / "text.zip").write_text("not a zip")
    assert "50 MB" in cli("data", "add", "huge.zip", status=2).stderr
    assert "not a readable zip" in cli("data", "add", "text.zip", status=2).stderr
    assert not folder.exists()
