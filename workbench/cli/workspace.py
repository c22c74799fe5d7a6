"""`init` and `lab`: the commands that put files into a folder of the user's."""

import json
import os
import secrets
import socket
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable
from itertools import takewhile
from pathlib import Path

from workbench.advice import IN_A_COMMAND
from workbench.errors import InputError
from workbench.resources import shipped
from workbench.study.kernel import kernel_command

_LOOPBACK = "127.0.0.1"
_ANSWERS = "## Worked answers"


def init(options: Namespace) -> None:
    templates = list((shipped("studies") / "templates" / options.template).glob("*.*"))
    if options.template == "solver":
        templates += (shipped("notebooks") / "template").glob("*.*")
    _copy_new(templates, options.folder)
    print(f'Next: workbench run "{options.folder / "study.toml"}"')


def lab(options: Namespace) -> None:
    folder = options.folder.expanduser().resolve()
    lessons = sorted((shipped("notebooks") / "lessons").glob("*.ipynb"))
    _copy_new(lessons, folder, _without_answers if options.without_answers else Path.read_bytes)
    _copy_new(list(shipped("notebooks").glob("*.ipynb")), folder / "reports")
    if options.copy_only:
        return
    port = _free_port(options.port)
    token = os.environ.get("JUPYTER_TOKEN") or secrets.token_hex(24)
    page = f"/lab/tree/{lessons[0].name}"
    # Given outright, these outrank any configuration that would open the server to others.
    arguments = [
        f"--IdentityProvider.token={token}",
        f"--ServerApp.ip={_LOOPBACK}",
        f"--ServerApp.port={port}",
        "--ServerApp.port_retries=0",
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url={page}",
        "--LabApp.extension_manager=readonly",
        "--log-level=WARN",
    ]
    if options.no_browser:
        arguments.append("--no-browser")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        arguments.append("--allow-root")
    os.environ.pop(IN_A_COMMAND, None)  # The lessons are Python.
    with tempfile.TemporaryDirectory() as kernels:
        _prefer_this_interpreter(Path(kernels))
        from jupyterlab.labapp import LabApp

        print(f"JupyterLab: http://{_LOOPBACK}:{port}{page}?token={token}", flush=True)
        print("Press Ctrl-C twice to stop it.", file=sys.stderr)
        LabApp.launch_instance(arguments)


def _without_answers(lesson: Path) -> bytes:
    """Cut a lesson off where its worked answers begin."""
    notebook = json.loads(lesson.read_bytes())
    notebook["cells"] = list(
        takewhile(lambda cell: "".join(cell["source"]) != _ANSWERS, notebook["cells"])
    )
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def _copy_new(
    sources: list[Path], folder: Path, read: Callable[[Path], bytes] = Path.read_bytes
) -> None:
    """Copy the files that the folder lacks, and never replace one."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    for source in sorted(sources):
        target = folder / source.name
        content = read(source)
        if not os.path.lexists(target):
            target.write_bytes(content)  # Unlike a copy, this is writable from a read-only install.
            print(f"wrote {target}")
        elif not target.is_file() or target.read_bytes() != content:
            print(f"kept your {target}")


def _prefer_this_interpreter(folder: Path) -> None:
    """Put a `python3` kernel ahead of any that belongs to another environment."""
    spec = folder / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    kernel = {"argv": kernel_command(), "display_name": "Python (workbench)", "language": "python"}
    spec.write_text(json.dumps(kernel), encoding="utf-8")
    paths = [str(folder), os.environ.get("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))


def _free_port(wanted: int | None) -> int:
    for port in [8888, 0] if wanted is None else [wanted]:
        try:
            with socket.create_server((_LOOPBACK, port)) as probe:
                return probe.getsockname()[1]
        except (OSError, OverflowError):
            continue
    raise InputError(f"port {wanted} is in use or not allowed; choose another --port")
