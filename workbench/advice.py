"""Advice that fits the caller: flags on the command line, and keyword arguments in Python.

Messages are written with flags. They are reworded when they are shown to a Python caller.
"""

import os
import re

#: The command sets this variable, so that its worker processes and notebooks know of it too.
IN_A_COMMAND = "WORKBENCH_COMMAND"
_SWITCHES = ("adjusted", "keep-runs", "maximise")
_OPTIONS = (
    *_SWITCHES,
    *("algorithms", "algorithm", "arcs", "columns", "compare", "control", "cycle-time", "decimal"),
    *("encoding", "factors", "graph", "group", "instance", "interactions", "missing", "numeric"),
    *("out", "problem", "reference", "response", "scheduler", "seconds", "sheet"),
    *("signal-to-noise", "ss-type", "stations", "test", "unequal", "where", "workers"),
)
# Text in single quotes is the user's own, or a whole command, and stays as it is.
_FLAG = re.compile(
    r"(?<!\w)'[^']*'|(?<![\w-])--(?:set (?P<key>\w+)=(?P<setting>\d+\.\d+|[\w-]+)|(?P<set>set)\b"
    rf"|(?P<name>{'|'.join(_OPTIONS)})(?![\w-])"
    r"(?: (?P<value>\"[^\"]*\"|\w+=\S*\w|[\w.]+:\w+|worst))?)"
)


def for_the_caller(message: str) -> str:
    """Turn `--instance "size"` into `instance="size"`, unless the command is running."""
    return message if os.environ.get(IN_A_COMMAND) else with_keywords(message)


def with_keywords(message: str) -> str:
    """Reword the flags for any caller. A study file's keys are spelt like keyword arguments."""
    return _FLAG.sub(_as_keyword, message)


def mentions_option(message: str, name: str) -> bool:
    """Say whether a message advises on an option, in either wording."""
    return any(form in message for form in (f"--{name}", f"`{name}`", f' {name}="'))


def _as_keyword(found: re.Match[str]) -> str:
    if found["key"]:
        quote = "" if found["setting"][0].isdigit() else '"'
        return f"{found['key']}={quote}{found['setting']}{quote}"
    if found["set"]:
        return "`overrides`"
    if not found["name"]:
        return found[0]
    keyword = found["name"].replace("-", "_")
    if found["value"]:
        value = found["value"].strip('"')
        return f'{keyword}="{value}"'
    return f"{keyword}=True" if found["name"] in _SWITCHES else f"`{keyword}`"
