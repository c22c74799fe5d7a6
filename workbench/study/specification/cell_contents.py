"""A hash of all that a notebook's function or class consists of.

Its pickle cannot serve: that holds the cell's number and file name, which change with each kernel.
"""

import copyreg
import sys
from collections.abc import Iterator
from functools import cached_property
from hashlib import sha256
from types import FunctionType, MappingProxyType, ModuleType
from typing import Any

from workbench.lines import Line, line_to_data
from workbench.search.bytecode import instructions, with_nested

_OURS = ("workbench", "ortools")
#: Members of a class that say where it stands or describe it, and what Python derives from others.
_PASSED_OVER = (
    *("__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__", "__slotnames__"),
    *("__annotations__", "__dataclass_fields__", "__dataclass_params__", "__orig_bases__"),
    *("__static_attributes__", "__annotate_func__", "__annotations_cache__", "_abc_impl"),
    "__repr__",
)


def is_importable(thing: Any) -> bool:
    """Say whether another process would find a function or a class under its own name."""
    name = getattr(thing, "__module__", None)
    module = sys.modules.get(name or "")
    has_a_source = getattr(module, "__file__", None) or name in sys.builtin_module_names
    if name == "__main__" or not has_a_source:
        return False
    return getattr(module, getattr(thing, "__qualname__", ""), None) is thing


class Contents:
    """Follows code to the functions, classes and data that it names. Comments do not count."""

    def __init__(self, thing: object) -> None:
        #: The names that it uses of the workbench and of OR-Tools.
        self.roots: set[str] = set()
        #: The file names of its cells, in order.
        self.files: dict[str, None] = {}
        #: Each object is held, so that its id is not used again.
        self._seen: dict[int, tuple[int, object]] = {}
        self.digest = self._hash(thing)

    def _hash(self, value: object) -> str:
        hashed = sha256()
        for part in self._parts(value):
            hashed.update(part if isinstance(part, bytes) else repr(part).encode())
        return hashed.hexdigest()[:16]

    def _parts(self, value: Any) -> Iterator[object]:
        if value is None or type(value) in (bool, int, float, complex, str, bytes, range):
            yield value
        elif isinstance(value, ModuleType):
            yield value.__name__
        elif callable(value) and is_importable(value):
            yield value.__module__, value.__qualname__
            if value.__module__.partition(".")[0] in _OURS:
                self.roots.add(f"{value.__module__}.{value.__qualname__}")
        elif type(value) in (set, frozenset):
            yield sorted(map(self._hash, value))
        elif type(value) is tuple:
            yield len(value)
            for member in value:
                yield from self._parts(member)
        elif id(value) in self._seen:
            yield "seen", self._seen[id(value)][0]
        else:
            self._seen[id(value)] = len(self._seen), value
            yield type(value).__name__
            yield from self._parts(self._members(value))

    def _members(self, value: Any) -> tuple[object, ...]:
        if isinstance(value, FunctionType):
            return self._of_a_function(value)
        if isinstance(value, type):
            own = sorted(item for item in vars(value) if item not in _PASSED_OVER)
            return value.__name__, value.__bases__, *((name, vars(value)[name]) for name in own)
        if type(value) is list:
            return tuple(value)
        if type(value) in (dict, MappingProxyType):
            return tuple(value.items())
        if isinstance(value, Line):  # What it has cached must not count.
            return type(value), line_to_data(value)
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, cached_property):
            return (value.func,)
        if callable(value) and hasattr(value, "py_func"):  # It is compiled by numba.
            return value.py_func, repr(sorted(getattr(value, "targetoptions", {}).items()))
        if hasattr(value, "__wrapped__"):
            return (value.__wrapped__,)
        return _pickled_parts(value)

    def _of_a_function(self, function: FunctionType) -> tuple[object, ...]:
        codes = list(with_nested(function.__code__))
        self.files[function.__code__.co_filename] = None
        steps = [step for code in codes for step in instructions(code)]
        names = [name for code in codes for name in code.co_names]
        read = [name for step, name in steps if step in ("LOAD_GLOBAL", "LOAD_NAME")]
        used = {name: function.__globals__[name] for name in read if name in function.__globals__}
        closure = tuple(cell.cell_contents for cell in function.__closure__ or ())
        modules = [own.__name__ for own in (*used.values(), *closure) if type(own) is ModuleType]
        modules += [str(name) for step, name in steps if step == "IMPORT_NAME"]
        ours = [module for module in modules if module.partition(".")[0] in _OURS]
        self.roots.update(f"{module}.{name}" for module in ours for name in names)
        parameters = [(code.co_argcount, code.co_varnames) for code in codes]
        defaults = function.__defaults__, function.__kwdefaults__
        return repr((parameters, steps)), defaults, closure, used


def _pickled_parts(value: Any) -> tuple[object, ...]:
    """Return what pickle would make an object from, or its name if it is a library's own."""
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except TypeError:  # Only cloudpickle can send it, as it can a method's descriptor.
        return (getattr(value, "__qualname__", ""),)
    if isinstance(reduced, str):
        return (reduced,)
    return tuple(list(part) if isinstance(part, Iterator) else part for part in reduced)
