"""Calling the members of a user's problem, so that a mistake in one is named where it is made.

A helper that has the name of a member of `Line` replaces that member without any sign.
"""

import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from inspect import getattr_static, isfunction, signature
from numbers import Real
from typing import Any

from workbench.errors import InputError, InputWarning, listing
from workbench.lines.balance import Balance
from workbench.lines.genes import Gene


def _are_numbers(values: object) -> bool:
    if not isinstance(values, Collection) or isinstance(values, Mapping):
        return False
    return all(isinstance(value, Real) for value in values)


def _maps_to(kind: Any) -> Callable[[object], bool]:
    return lambda found: (
        isinstance(found, Mapping) and all(isinstance(value, kind) for value in found.values())
    )


def _are_faults(found: object) -> bool:
    return isinstance(found, Iterable) and not isinstance(found, str)


#: What each member must return, in words and as a test.
_RETURNS: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "rules": ("the faults, by yielding them or in a list", _are_faults),
    "score": ("a number", lambda found: isinstance(found, Real)),
    "guide": ("a number", lambda found: isinstance(found, Real | None)),
    "bounds": ("a dict of numbers by name", _maps_to(Real)),
    "genes": ("a dict of wb.Permutation and wb.Choices by name", _maps_to(Gene)),
    "durations": ("one number for each assignment", _are_numbers),
    "cost_parts": ("a dict of numbers by name", _maps_to(Real)),
    "loads": ('{"": {(station, worker): millionths of work}}', _maps_to(Mapping)),
    "arrange": ("a wb.Balance", lambda found: isinstance(found, Balance)),
    "task_times": ("one number for each task, and be a property", _are_numbers),
    "ticks": ("whole numbers", _are_numbers),
    "validate": ("nothing", lambda _: True),
    "summary": ("a dict", lambda found: isinstance(found, Mapping)),
    "timetables": ("a dict of rows", _maps_to(list)),
    "legs": ("a dict of lists of assignments", _maps_to(list)),
}
#: These came after release 0.2.0. An older class may use such a name, and must keep working.
_LATER = ("genes", "guide", "compiled_score", "from_text", "worker_name")


def call(line: Any, name: str, *arguments: object) -> Any:
    """Call a member of a line, or read it if it is a property, and check what comes back."""
    if name in line._clashes:
        if name in _LATER:
            return vars(_base_of(type(line)))[name](line, *arguments)
        raise InputError(_clash_text(type(line), name))
    member = getattr(line, name)
    found = member if name == "task_times" else member(*arguments)
    if line._is_built_in or name not in _RETURNS:
        return found
    wanted, fits = _RETURNS[name]
    if not fits(found):
        raise InputError(
            f"{type(line).__name__}.{name} must return {wanted}, not {listing([repr(found)])}. "
            f"If it is a helper of your own, rename it: wb.Line has a member '{name}'"
        )
    return found


def defines(kind: Any, name: str) -> bool:
    """Say whether a problem has its own version of an optional member."""
    is_inherited = getattr_static(kind, name) is vars(_base_of(kind))[name]
    return not is_inherited and name not in kind._clashes


def find_clashes(kind: type) -> frozenset[str]:
    """Return the methods of `Line` that a new class replaces by something of another shape.

    Those that `call` does not guard get a warning now.
    """
    base = _base_of(kind)
    fields = {name for own in kind.__mro__ for name in vars(own).get("__annotations__", ())}
    clashes = set()
    for name, original in vars(base).items():
        is_method = isfunction(original) or isinstance(original, classmethod)
        if name.startswith("_") or not is_method:
            continue
        if name in fields or not _takes_the_arguments(kind, base, name):
            clashes.add(name)
            if name not in _RETURNS or name in _LATER:
                warnings.warn(_clash_text(kind, name), InputWarning, stacklevel=3)
    return frozenset(clashes)


def _base_of(kind: type) -> type:
    return next(own for own in kind.__mro__ if own.__module__ == "workbench.lines.line")


def _takes_the_arguments(kind: type, base: type, name: str) -> bool:
    """Only a plain function is judged by its signature, as a decorator can hide the true one."""
    own = getattr_static(kind, name)
    if own is vars(base)[name] or name in ("decode", "order_score", "recipe"):  # These vary.
        return True
    if not isfunction(own):
        return callable(getattr(kind, name))
    try:
        signature(own).bind(*_parameters(base, name))
    except TypeError:
        return False
    return True


def _parameters(base: type, name: str) -> list[str]:
    return list(signature(getattr(base, name)).parameters)


def _clash_text(kind: type, name: str) -> str:
    parameters = ", ".join(own for own in _parameters(_base_of(kind), name) if own != "self")
    return (
        f"{kind.__name__}.{name} replaces the method {name}({parameters}) of wb.Line, but cannot "
        "be called like it. If it is a helper or a field of your own, rename it"
    )
