"""The `workbench` command. It parses, calls and prints; the work is done elsewhere."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from workbench.advice import IN_A_COMMAND
from workbench.cli import output
from workbench.cli.arguments import build_parser
from workbench.errors import InputError, InputWarning, WorkbenchError

_MOST_WARNINGS = 10


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 for success, 2 for bad input and 1 for any other failure."""
    os.environ[IN_A_COMMAND] = "1"
    try:
        return _run(arguments)
    finally:
        os.environ.pop(IN_A_COMMAND, None)


def _run(arguments: Sequence[str] | None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A console's code page may lack a task's letters.
            stream.reconfigure(errors="backslashreplace")
    # Importing the scientific libraries sets off many collections that find nothing, as does exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # jsonschema would spend seconds on importing this grammar, which no notebook's schema uses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    words = list(sys.argv[1:] if arguments is None else arguments)
    output.begin(as_json="--json" in words)
    try:
        options = build_parser().parse_args(words)
        module, function = options.handler.split(":")
        with warnings.catch_warnings():
            _print_warnings_plainly()
            status = getattr(import_module(f"workbench.cli.{module}"), function)(options)
        sys.stdout.flush()
        return status or 0
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        message = "interrupted"
        if words[:1] == ["run"]:
            message += "; finished runs are stored, and the same command resumes"
        output.print_failure(message, prefix="\n")
        return 1
    except (WorkbenchError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}"
        output.print_failure(message)
        return 2 if isinstance(error, InputError) else 1


def _print_warnings_plainly() -> None:
    seen: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if (text := str(message)) not in seen and len(seen) <= _MOST_WARNINGS:
            seen.add(text)
            shown = text if len(seen) <= _MOST_WARNINGS else "further warnings are not shown"
            print(f"warning: {shown}", file=sys.stderr)

    warnings.showwarning = show
    warnings.simplefilter("always", InputWarning)
