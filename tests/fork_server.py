"""Starts the command as a real process in which the large libraries are already imported.

Importing them takes longer than most commands do. Each command is a fork of this server, so it
shares no state with the one before it, and imports the workbench itself afresh.
"""

import gc
import json
import os
import runpy
import signal
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

LIBRARIES = (
    *("numpy", "pandas", "pydantic", "numba", "scipy.stats", "ortools.sat.python.cp_model"),
    *("matplotlib.figure", "matplotlib.backends.backend_agg", "statsmodels.api", "openpyxl"),
)
TIMEOUT = 300


class ForkServer:
    def __init__(self):
        self._folder = TemporaryDirectory()
        self._server = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def run(self, arguments, folder):
        streams = [str(Path(self._folder.name) / name) for name in ("stdout", "stderr")]
        request = [arguments, str(folder), dict(os.environ), streams]
        print(json.dumps(request), file=self._server.stdin, flush=True)
        status = int(self._server.stdout.readline())
        texts = [Path(stream).read_text(encoding="utf-8") for stream in streams]
        return subprocess.CompletedProcess(arguments, status, *texts)

    def close(self):
        self._server.communicate()
        self._folder.cleanup()


def become_the_command(arguments, folder, environment, streams):
    signal.alarm(TIMEOUT)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for descriptor, path in enumerate(streams, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), descriptor)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path.insert(0, folder)
    sys.argv[1:] = arguments
    runpy.run_module("workbench", run_name="__main__", alter_sys=True)


def serve():
    for name in LIBRARIES:
        import_module(name)
    gc.freeze()
    for request in sys.stdin:
        child = os.fork()
        if not child:
            become_the_command(*json.loads(request))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


if __name__ == "__main__":
    serve()
