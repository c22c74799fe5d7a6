"""The field's two benchmark formats: Scholl's `.IN2`, and `.alb` with its tagged sections."""

import re
import warnings
from collections import Counter
from collections.abc import Mapping
from typing import Any

from workbench.errors import InputError, InputWarning, listing
from workbench.files.task_tables.shapes import EXAMPLE
from workbench.lines.graph import refuse_oversize
from workbench.lines.quantities import Number

Row = tuple[int, str]
_TAG = re.compile(r"<([^<>]*)>(.*)")
_ARC = re.compile(r"(-?\d{1,9})\s*[,;\s]\s*(-?\d{1,9})")
_NUMBER = re.compile(r"-?(\d{1,18}([.,]\d*)?|[.,]\d+)")
_KNOWN = ("number of tasks", "cycle time", "number of stations", "order strength", "task times")
_ARCS = "precedence relations"


def is_alb(text: str) -> bool:
    return bool(re.search(r"<\s?(task\s+times|number\s+of\s+tasks)\s?>", text, re.IGNORECASE))


def is_in2(text: str) -> bool:
    """Say whether the text begins with lines that hold one number each."""
    head = _rows(text[:10_000])[:2]
    return bool(head) and all(_NUMBER.fullmatch(row) for _, row in head)


def parse_in2(text: str) -> dict[str, Any]:
    """Read a task count, one time a line, and arcs up to `-1,-1` or the end."""
    (first, stated), *rows = _rows(text)
    count = _count((first, stated))
    times: list[Number] = []
    for row in rows:
        if _ARC.fullmatch(row[1]) or not _NUMBER.fullmatch(row[1]):
            break
        times.append(_number(row, "task time"))
    if len(times) != count:
        raise InputError(
            f"line {first} announces {count} tasks, but {len(times)} task times follow; "
            "an IN2 file starts with the number of tasks, then one time a line. Bare times are a "
            f"layout that we do not read; we read a table like this one:\n{EXAMPLE}"
        )
    tasks: list[dict[str, Any]] = [
        {"id": str(n), "time": time, "predecessors": []} for n, time in enumerate(times, 1)
    ]
    _add_arcs(tasks, rows[count:])
    return {"tasks": tasks}


def parse_alb(
    text: str, own_sections: Mapping[str, str], task_fields: Mapping[str, str]
) -> dict[str, Any]:
    """Read the usual sections, and a problem's own into the fields named. Warn of any others."""
    sections = _sections(text)
    own_sections = {" ".join(name.lower().split()): key for name, key in own_sections.items()}
    data: dict[str, Any] = {}
    known = (*_KNOWN, *own_sections, _ARCS, "end")
    if extra := [f"<{name}>" for name in sections if name not in known]:
        warnings.warn(f"not modelled, so ignored: {listing(extra)}", InputWarning, stacklevel=2)
    for needed in ("task times", _ARCS):
        if needed not in sections:
            raise InputError(f"the section <{needed}> is missing")
    refuse_oversize(len(sections["task times"]))
    tasks: list[dict[str, Any]] = []
    wide = False
    for number, row in sections["task times"]:
        fields = re.split(r"[\s:;]+", row) if re.search(r"[\s:;]", row) else row.split(",")
        if len(fields) < 2 or not re.fullmatch(r"\d{1,9},?", fields[0]):
            raise InputError(
                f"line {number}: expected a task number and its time, not '{row[:40]}'"
            )
        time = _number((number, fields[1].rstrip(",")), "task time")
        wide = wide or len(fields) > 2
        tasks.append({"id": str(int(fields[0].rstrip(","))), "time": time, "predecessors": []})
    if wide:
        message = "<task times> has extra columns, which are ignored; the first time is used"
        warnings.warn(message, InputWarning, stacklevel=2)
    if (stated := _only(sections, "number of tasks")) and _count(stated) != len(tasks):
        raise InputError(
            f"line {stated[0]} announces {stated[1]} tasks, but <task times> lists {len(tasks)}"
        )
    _add_arcs(tasks, sections[_ARCS])
    task_keys = {name: key for key, held in task_fields.items() for name in (held, key)}
    for name, field in own_sections.items():
        if name in sections and field in task_keys:
            _fill_task_field(tasks, task_keys[field], sections[name], name)
        elif name in sections:
            data[field] = _entries(sections[name], name)
    if cycle := _only(sections, "cycle time"):
        data["cycle_time"] = _number(cycle, "cycle time")
    elif stations := _only(sections, "number of stations"):
        data["stations"] = _number(stations, "number of stations")
    return data | {"tasks": tasks}


def _entries(rows: list[Row], section: str) -> list[list[Number | str]]:
    """Read numbers and words. A word in a column of numbers is a mistake, unless it is Inf."""
    table = [re.split(r"[\s,:;]+", text) for _, text in rows]
    more_words: Counter[int] = Counter()
    for words in table:
        for column, word in enumerate(words):
            more_words[column] += 1 if word[:1].isalpha() else -1
    return [
        [
            word
            if word.lower() == "inf" or (word[:1].isalpha() and more_words[column] >= 0)
            else _number((number, word), f"entry of <{section}>")
            for column, word in enumerate(words)
        ]
        for (number, _), words in zip(rows, table, strict=True)
    ]


def _fill_task_field(tasks: list[dict[str, Any]], key: str, rows: list[Row], section: str) -> None:
    """A task gets the one value after its number, or a list if any row has several."""
    waiting = {task["id"]: task for task in tasks}
    entries = _entries(rows, section)
    has_lists = any(len(values) > 2 for values in entries)
    for (number, text), (name, *values) in zip(rows, entries, strict=True):
        if str(name) not in waiting or not values:
            raise InputError(
                f"line {number}: <{section}> needs each task's number once, followed by its "
                f"value, not '{text[:40]}'"
            )
        waiting.pop(str(name))[key] = values if has_lists else values[0]


def _rows(text: str) -> list[Row]:
    # A spreadsheet pads every line with separators, and quotes those that hold one.
    stripped = (row.strip().rstrip(",;\t ").strip('"') for row in text.split("\n"))
    return [(number, row) for number, row in enumerate(stripped, 1) if row]


def _sections(text: str) -> dict[str, list[Row]]:
    sections: dict[str, list[Row]] = {}
    current: list[Row] = []
    for number, row in _rows(text):
        if tag := _TAG.fullmatch(row):
            name = " ".join(tag[1].lower().split())
            if name in sections and name != "end":
                raise InputError(f"line {number}: the section <{name}> appears twice")
            current = sections[name] = [(number, tag[2].strip())] if tag[2].strip() else []
        elif not row.startswith("#"):
            current.append((number, row))
    return sections


def _only(sections: dict[str, list[Row]], name: str) -> Row | None:
    rows = sections.get(name, [])
    if len(rows) > 1:
        raise InputError(f"line {rows[1][0]}: <{name}> must hold one value")
    return rows[0] if rows else None


def _number(row: Row, what: str) -> Number:
    number, text = row
    if not _NUMBER.fullmatch(text):
        raise InputError(f"line {number}: the {what} '{text[:40]}' is not a number")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(
            f"line {number}: the {what} '{text}' is ambiguous; "
            f"write {text.replace(',', '')} or {text.replace(',', '.')}"
        )
    return float(text.replace(",", ".")) if re.search("[.,]", text) else int(text)


def _count(row: Row) -> int:
    count = _number(row, "number of tasks")
    if count % 1 or count < 1:
        raise InputError(f"line {row[0]}: expected the number of tasks, not '{row[1]}'")
    refuse_oversize(int(count))
    return int(count)


def _add_arcs(tasks: list[dict[str, Any]], rows: list[Row]) -> None:
    refuse_oversize(0, len(rows))
    by_id = {task["id"]: task for task in tasks}
    for position, (number, row) in enumerate(rows):
        if re.match(r"-1\s*[,;\s]\s*-1\b", row):
            return
        if not (arc := _ARC.fullmatch(row)):
            # Without an end mark, a closing remark is harmless only if no arc comes after it.
            if row[0].isdigit() or any(_ARC.fullmatch(later) for _, later in rows[position:]):
                raise InputError(f"line {number}: expected an arc such as 1,2, not '{row[:40]}'")
            return
        first, second = (str(int(end)) for end in arc.groups())
        if stranger := next((end for end in (first, second) if end not in by_id), None):
            raise InputError(
                f"line {number}: the arc {first},{second} names unknown task {stranger}"
            )
        by_id[second]["predecessors"].append(first)
