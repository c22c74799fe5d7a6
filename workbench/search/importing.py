"""Importing what the user names as `module:object`, as it stands on disk now."""

import importlib
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import cache_from_source
from pathlib import Path
from types import ModuleType
from typing import Any

from workbench.errors import InputError, cause_of, unknown

#: The source of each module as it was when we imported it.
_imported: dict[str, bytes] = {}


def import_object(name: str, folders: Sequence[Path | str], what: str) -> Any:
    """Look for the module in `folders` first. `what` is "solver" or "problem", for messages."""
    module_name, _, attribute = name.partition(":")
    places = [str(folder) for folder in folders]
    path = module_file(module_name, [*places, *sys.path]) if module_name != "__main__" else None
    if path is None and module_name not in sys.modules:
        where = " or ".join(dict.fromkeys(places))
        raise InputError(f"{what} '{name}': there is no module '{module_name}' in {where}")
    try:
        module = _fresh(module_name, path) if path else sys.modules[module_name]
    except Exception as error:
        raise InputError(f"{what} '{name}' cannot be imported: {cause_of(error)}") from None
    if not hasattr(module, attribute):
        own = [
            key for key, v in vars(module).items() if getattr(v, "__module__", "") == module_name
        ]
        raise unknown(f"{what} in {module_name}:", attribute, own)
    return getattr(module, attribute)


def module_file(module: str, search: Sequence[str]) -> Path | None:
    """Find a module's file without importing its packages."""
    spec = None
    for word in module.split("."):
        for entry in search:  # Their listings would hide a file made within the same second.
            finder = sys.path_importer_cache.get(entry)
            getattr(finder, "invalidate_caches", lambda: None)()
        spec = PathFinder.find_spec(word, search) if word else None
        if spec is None:
            return None
        search = [str(Path(entry) / word) for entry in search]
    return Path(spec.origin) if spec and spec.origin else None


def import_root(module: str, path: Path) -> Path:
    """Return the folder from which a file is imported under this name."""
    return path.parents[module.count(".") + (path.stem == "__init__")]


def is_installed(path: Path) -> bool:
    """Say whether a file belongs to the standard library or to an installed package."""
    standard = (sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"))
    in_site = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_site or any(path.is_relative_to(folder) for folder in standard)


def _fresh(name: str, path: Path) -> ModuleType:
    """Import a module, and again if it has been edited since, as happens beside a notebook."""
    source = path.read_bytes()
    loaded = sys.modules.get(name)
    loaded_from = Path(getattr(loaded, "__file__", None) or path).resolve()
    if loaded and loaded_from == path.resolve() and _imported.setdefault(name, source) == source:
        return loaded
    if loaded and is_installed(loaded_from):
        raise ImportError(f"{path} has the name of a library that is in use; rename it")
    root = import_root(name, path)
    if sys.path[:1] != [str(root)] and not is_installed(path):
        sys.path.insert(0, str(root))
    sys.modules.pop(name, None)
    with suppress(OSError, NotImplementedError):
        # Cached bytecode is checked by size and by whole seconds, so it can hide a quick edit.
        Path(cache_from_source(str(path))).unlink()
    importlib.invalidate_caches()
    was_off = sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # For the same reason, of the modules that it imports.
    try:
        module = importlib.import_module(name)
    finally:
        sys.dont_write_bytecode = was_off
    _imported[name] = source
    return module
