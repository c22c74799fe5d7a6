"""`[conditions]`: parameters that matter only under some levels of others."""

from collections.abc import Mapping, Sequence
from typing import Any

from workbench.errors import InputError, listing, refuse_unknown
from workbench.study.specification.ranges import is_range


class Conditions(dict[str, dict[str, list[Any]]]):
    """For each conditional parameter, the levels that each of its parents must have."""

    def inactive(self, values: Mapping[str, Any]) -> list[str]:
        """Return those of a setting's parameters that do not matter in it."""
        return [
            name
            for name, parents in self.items()
            if name in values
            if any(
                parent in values and values[parent] not in own for parent, own in parents.items()
            )
        ]

    def family(self, names: Sequence[str]) -> list[str]:
        """Return those of `names` that are conditional, or are a parent of one that is."""
        children = [name for name in names if name in self]
        return [name for name in names if any(name in (own, *self[own]) for own in children)]


def read_conditions(given: Mapping[str, Any], solvers: Sequence[Mapping[str, Any]]) -> Conditions:
    """Check the table against the solvers' parameters. A parent's own conditions are inherited."""
    known = [key for solver in solvers for key in solver if key != "name" and "." not in key]
    refuse_unknown("parameter in [conditions]:", given, known)
    direct = Conditions()
    for name, parents in given.items():
        if not isinstance(parents, Mapping) or not parents:
            raise InputError(
                f"[conditions] {name} must give a level of another parameter, as in "
                "reheat_after = {reheat = true}"
            )
        direct[name] = {key: _as_list(levels) for key, levels in parents.items()}
        for solver in (solver for solver in solvers if name in solver):
            refuse_unknown(f"parameter in [conditions] {name}:", parents, set(solver) & set(known))
            for parent, levels in direct[name].items():
                _refuse_other_levels(name, parent, levels, solver[parent])
    return Conditions({name: _inherited(direct, [name]) for name in direct})


def _as_list(levels: object) -> list[Any]:
    return levels if isinstance(levels, list) else [levels]


def _refuse_other_levels(name: str, parent: str, wanted: list[Any], given: object) -> None:
    """A parent that is fixed may well switch its child off."""
    if is_range(given):
        raise InputError(f"[conditions] {name} depends on the range {parent}; list its levels")
    levels = _as_list(given)
    if len(levels) > 1 and not any(level in levels for level in wanted):
        raise InputError(
            f"[conditions] {name} needs {parent} = {listing(map(repr, wanted))}, but its levels "
            f"are {listing(map(repr, levels))}"
        )


def _inherited(direct: Conditions, chain: list[str]) -> dict[str, list[Any]]:
    found = dict(direct.get(chain[-1], {}))
    for parent in list(found):
        if parent in chain:
            raise InputError(f"[conditions] has a cycle: {' -> '.join([*chain, parent])}")
        for name, levels in _inherited(direct, [*chain, parent]).items():
            found[name] = [level for level in found.get(name, levels) if level in levels]
    return found
