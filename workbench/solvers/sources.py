"""Fingerprints of source code, for the compile cache and for the reuse of stored runs."""

import re
from functools import cache
from hashlib import sha256
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(r"^\s*from (workbench[\w.]*) import \(?([\w, \n]+)", re.MULTILINE)


@cache
def source_digest(module: str, within: str = "workbench") -> str:
    """Hash a module and all that it imports, directly or not, from the package `within`."""
    sources: dict[str, str] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name in sources or not name.startswith(within):
            continue
        sources[name] = _source(name)
        for parent, names in _IMPORT.findall(sources[name]):
            pending += [parent, *(f"{parent}.{child}" for child in re.findall(r"\w+", names))]
    return sha256("".join(sources[name] for name in sorted(sources)).encode()).hexdigest()


@cache
def _source(module: str) -> str:
    path = _ROOT.joinpath(*module.split("."))
    for candidate in (path.with_suffix(".py"), path / "__init__.py"):
        # Comparing names keeps a class such as `Line` from matching line.py where case is ignored.
        if candidate.is_file() and module == module.lower():
            return candidate.read_text(encoding="utf-8")
    return ""
