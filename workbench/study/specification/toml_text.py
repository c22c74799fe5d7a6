"""Study files and `--set` values as data."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from workbench.errors import InputError

Overrides = Mapping[str, Any] | Iterable[str] | str | None
_COMMA_NUMBER = r"-?\d+,\d+"


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML in which numbers may have decimal commas: 0,15 or [0,05; 0,1] or [0,05, 0,1]."""
    try:
        return tomllib.loads(
            re.sub(r"(?m)^([^=#\n]+=[ \t]*)([-\d\[\"][^#\n]*)", _with_points, text)
        )
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None


def _with_points(match: re.Match[str]) -> str:
    key = match[1]
    value = match[2].strip()
    if re.fullmatch(f'{_COMMA_NUMBER}|"{_COMMA_NUMBER}"', value):
        return key + value.strip('"').replace(",", ".")
    if not re.fullmatch(r"\[[-\d.,; ]+\]", value):
        return match[0]
    inside = value[1:-1].strip(" ;,")
    items = re.split(";" if ";" in inside else ", ", inside)
    # Without semicolons, only 0,25 is safe to call a decimal: [10,30, 50] has three levels.
    if ";" in inside or (len(items) > 1 and all(re.fullmatch(r" *(0,)?\d+", i) for i in items)):
        return f"{key}[{', '.join(item.replace(',', '.') for item in items)}]"
    return match[0]


def parse_value(text: str) -> Any:
    """Read a value as TOML would, where bare words are text and "a,b" is a list."""
    text = text.strip()
    if re.fullmatch(r"0,\d+", text):
        raise InputError(f"'{text}' is ambiguous; write {text.replace(',', '.')} or [{text}]")
    if "," in text and not text.startswith(("[", "{", '"', "'")):
        text = f"[{text}]"
    try:
        return parse_toml(f"value = {text}")["value"]
    except InputError:
        if text.startswith("[") and text.endswith("]"):
            return [parse_value(item) for item in text[1:-1].split(",")]
        return text


def parse_overrides(overrides: Overrides) -> dict[str, Any]:
    """Accept a mapping, a list of "key=value", or one text with semicolons between those."""
    if isinstance(overrides, Mapping):
        return dict(overrides)
    pairs = {}
    for item in split_overrides(overrides):
        key, equals, value = item.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set takes KEY=VALUE, not '{item}'")
        pairs[key.strip()] = parse_value(value.rstrip("; "))
    return pairs


def split_overrides(overrides: Iterable[str] | str | None) -> list[str]:
    """Return one "key=value" text for each override."""
    if isinstance(overrides, str):
        overrides = re.split(r"[;,\s]\s*(?=[A-Za-z_][\w.-]*\s*=(?![^{]*}))", overrides)
    if not isinstance(overrides, Iterable | None):
        raise InputError(f"overrides must be KEY=VALUE text or a mapping, not {overrides!r}")
    return [item for item in map(str, overrides or ()) if item.strip()]


def groups_of(data: Mapping[str, Any], table: str) -> list[dict[str, Any]]:
    """Return a table as a list, since a file may repeat it as `[[...]]`."""
    value = data.get(table, [])
    groups = value if isinstance(value, list) else [value]
    if not all(isinstance(group, dict) for group in groups):
        raise InputError(f"'{table}' must be a table: write [{table}] on a line, then its keys")
    return groups
