"""What a subclass of a problem may take over from its parent.

Bounds, solvers and decoders were worked out for one meaning of a balance, and could give false
proofs under another. We cannot know which members they rest on, so every member counts, but for
those that are known to play no part in what is valid or what it scores.
"""

from dataclasses import fields, is_dataclass
from inspect import getattr_static, isfunction
from typing import NamedTuple

from workbench.errors import InputWarning, listing

INHERITED = ("bounds", "solvers", "compiled_decoder")
_HARMLESS = {
    *INHERITED,
    # These build lines and balances, which the checker then judges.
    *("problem", "layout", "recipe", "from_text", "from_times", "validate"),
    *("genes", "decode", "order_score", "compiled_score", "guide", "arrange"),
    # These only show them.
    *("summary", "picture", "timetables", "legs", "worker_name", "_task_label"),
    *("_repr_html_", "_not_inherited", "_clashes", "_is_built_in"),
}
#: These only measure a balance, unless the problem's own rules or score call them.
_MEASURING = ("cost_parts", "loads")


class NotInheritedWarning(InputWarning):
    """A problem has lost its parent's bounds or solvers."""


class NotInherited(NamedTuple):
    """What a class has lost of `parent`, because it changes some members."""

    members: tuple[str, ...]
    parent: type
    changed: tuple[str, ...]

    def text(self, kind: type) -> str:
        lost = " and ".join(name for name in ("bounds", "solvers") if name in self.members)
        return (
            f"{kind.__name__} changes {listing(self.changed)} of {self.parent.__name__}, so it "
            f"does not inherit its {lost or 'decoder'}, which could prove false things now"
        )


def changed_members(kind: type, parent: type) -> list[str]:
    """Return the members of a parent that mean something else in a subclass, by whatever route."""
    data = {field.name for field in fields(parent)} if is_dataclass(parent) else set()
    changed = []
    for name in sorted({*dir(parent), *data} - _HARMLESS):
        old = getattr_static(parent, name, None)
        new = getattr_static(kind, name, None)
        if name.startswith("__") and name != "__getattribute__":
            is_same = True
        elif name in data:  # Another default is only other data, but a property is not.
            is_same = not hasattr(new, "__get__")
        elif name == "task_fields":
            is_same = dict(old or {}).items() <= dict(new or {}).items()
        elif name == "line_fields":
            is_same = set(old or ()) <= set(new or ())
        else:
            is_same = name in _MEASURING and not _is_called_by_our_problem(name, parent)
        if new is not old and not is_same:
            changed.append(name)
    return changed


def _is_called_by_our_problem(name: str, parent: type) -> bool:
    """A user's problem could call a member in ways that we cannot see, so there it counts."""
    if not parent.__module__.startswith("workbench."):
        return True
    members = (member for own in parent.__mro__ for member in vars(own).values())
    codes = (member.__code__ for member in members if isfunction(member))
    return any(name in (*code.co_names, *code.co_consts) for code in codes)


def withdraw_unsafe_members(kind: type, base: type) -> NotInherited | None:
    """Give a new class the defaults of `base` in place of what it cannot safely inherit."""
    lost = []
    found = None
    for name in INHERITED:
        parent = _adopter(kind, name, base)
        is_default = getattr_static(kind, name) is vars(base)[name]
        if parent is not kind and not is_default and (changed := changed_members(kind, parent)):
            setattr(kind, name, vars(base)[name])
            lost.append(name)
            found = NotInherited(tuple(lost), parent, tuple(changed))
    return found


def _adopter(kind: type, name: str, base: type) -> type:
    """Return the problem that a member was written for: its own class, or a mixin's first user."""
    owner = next(own for own in kind.__mro__ if name in vars(own))
    problems = [own for own in kind.__mro__ if issubclass(own, base) and issubclass(own, owner)]
    return problems[-1]
