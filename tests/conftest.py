import compileall
import json
import os
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

from tests import shared_workers
from tests.fork_server import TIMEOUT, ForkServer
from workbench.advice import IN_A_COMMAND
from workbench.search.first_use import always_compile
from workbench.study.runner import supervisor

matplotlib.use("agg")
# What a test exercises must not depend on what earlier tests have compiled.
always_compile()
# A background job starts with Ctrl-C ignored, and would hand that on to the processes under test.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Where PYTHONDONTWRITEBYTECODE is set, each process would read all the source anew."""
    if not hasattr(config, "workerinput"):
        for package in ("workbench", "generators"):
            compileall.compile_dir(config.rootpath / package, quiet=2)


@pytest.fixture(scope="session", autouse=True)
def share_workers():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(supervisor, "_Worker", shared_workers.worker)
        yield
    shared_workers.close_all()


@pytest.fixture(scope="session")
def data():
    """The folder of other people's benchmark and statistics files."""
    folder = os.environ.get("WORKBENCH_DATA")
    if not folder or not (Path(folder) / "scholl_graphs.csv").is_file():
        pytest.skip("needs benchmark files that the project may not ship; set WORKBENCH_DATA")
    return Path(folder)


@pytest.fixture(scope="session")
def fork_server():
    with closing(ForkServer()) as server:
        yield server


@pytest.fixture
def cli(tmp_path, request):
    """Run the command in a real process, in an empty folder, and check its exit status.

    With any option of `subprocess.run`, the process is a new interpreter.
    """

    def run(*arguments, status=0, **options):
        words = list(map(str, arguments))
        if sys.platform == "linux" and not options:
            done = request.getfixturevalue("fork_server").run(words, tmp_path)
        else:
            done = subprocess.run(
                [sys.executable, "-m", "workbench", *words],
                cwd=tmp_path,
                capture_output=True,
                encoding="utf-8",
                timeout=TIMEOUT,
                **options,
            )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return json.loads(done.stdout) if "--json" in arguments and not status else done

    return run


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def with_flags(monkeypatch):
    """Word advice as the command does, so that a test can follow its flags."""
    monkeypatch.setenv(IN_A_COMMAND, "1")
