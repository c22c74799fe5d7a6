"""Calling a solver that the user brings: a Python function, or an external program."""

import json
import locale
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from workbench.errors import WorkbenchError
from workbench.search.importing import import_object
from workbench.study.specification.methods import PLACEHOLDER, Method, find_program


def load_function(method: Method) -> Callable[..., Any]:
    return method.cell.load() if method.cell else _imported(method.name, method.folder)


@cache
def _imported(name: str, folder: str) -> Callable[..., Any]:
    """Import `module:function`, looking beside the study file first."""
    if folder not in sys.path:
        sys.path.insert(0, folder)
    sys.dont_write_bytecode = True  # A study leaves the user's folder as it was.
    return import_object(name, [folder], "solver")


def call_command(command: list[str], folder: str, line_text: str, values: dict[str, Any]) -> Any:
    """Run a program on an instance file, and return the JSON value that it prints last."""
    texts = {k: v if isinstance(v, str) else json.dumps(v) for k, v in values.items()}
    if not any("{instance}" in word for word in command):
        flags = [(f"--{key}", f"{{{key}}}") for key, value in values.items() if value is not None]
        command = [*command, "{instance}", *(word for flag in flags for word in flag)]
    with tempfile.TemporaryDirectory() as scratch:
        instance = Path(scratch) / "instance.json"
        instance.write_text(line_text, encoding="utf-8")
        texts |= {"instance": str(instance), "python": sys.executable}
        words = [PLACEHOLDER.sub(lambda m: texts.get(m[1], m[0]), word) for word in command]
        words[0] = find_program(words[0], Path(folder))
        done = subprocess.run(words, cwd=folder, capture_output=True)
    output = _decode(done.stdout)
    if done.returncode:
        complaint = _decode(done.stderr).strip()[-300:]
        raise WorkbenchError(f"the program ended with status {done.returncode}: {complaint}")
    for start in reversed([found.start() for found in re.finditer(r"(?m)^[\[{]", output)][-50:]):
        try:
            return json.loads(output[start:])
        except ValueError:
            continue
    raise WorkbenchError(f"the program's output does not end in JSON: {output[-200:]!r}")


def _decode(output: bytes) -> str:
    """JSON is UTF-8. Only what cannot be that is taken to be in the machine's own encoding."""
    try:
        return output.decode("utf-8-sig")
    except UnicodeDecodeError:
        return output.decode(locale.getencoding(), errors="replace")
