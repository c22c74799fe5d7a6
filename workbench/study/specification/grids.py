"""In a study, a list is a factor. This module expands such lists, and names what results."""

import json
from collections.abc import Iterator, Mapping, Sequence
from hashlib import sha256
from itertools import product
from math import prod
from typing import Any

from workbench.errors import InputError


def grid_size(table: Mapping[str, Any]) -> int:
    """Count a table's combinations without making them."""
    for key, levels in table.items():
        if levels == []:
            raise InputError(f"'{key}' has no levels")
        if isinstance(levels, list) and len(set(map(_comparable, levels))) < len(levels):
            raise InputError(f"'{key}' lists a level twice: {levels} (write decimals with a point)")
    return prod(len(value) for value in table.values() if isinstance(value, list))


def _comparable(level: object) -> Any:
    return canonical(level) if isinstance(level, list | dict) else level


def grid(table: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield every combination; the last key changes fastest."""
    levels = [value if isinstance(value, list) else [value] for value in table.values()]
    return (dict(zip(table, values, strict=True)) for values in product(*levels))


def varying_keys(tables: Sequence[Mapping[str, Any]]) -> list[str]:
    """Return the keys that hold a list, or that differ between the tables that have them."""
    keys = dict.fromkeys(key for table in tables for key in table)
    values = {key: [table[key] for table in tables if key in table] for key in keys}
    return [
        key
        for key, found in values.items()
        if any(isinstance(value, list) or value != found[0] for value in found)
    ]


def canonical(value: object) -> str:
    """Return a text that is the same for equal values."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


def digest(*parts: object) -> str:
    """Return a short, stable name for some values."""
    return sha256(canonical(parts).encode()).hexdigest()[:32]


def seed_of(*parts: object) -> int:
    """Derive a seed that fits a signed 32-bit integer, as outside programs often need."""
    return int(digest(*parts)[:8], 16) >> 1
