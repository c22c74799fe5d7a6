"""Which rows of a task table are no tasks: totals, other summaries, and remarks."""

import re
import warnings
from collections import Counter
from itertools import takewhile
from math import isclose

from workbench.errors import InputError, InputWarning
from workbench.files.sheets.grid import Cell, Row, cell_text
from workbench.files.task_tables.columns import Table
from workbench.files.task_tables.references import names_no_task, series_of

TOTAL = re.compile(
    r"(?i)((grand )?totals?|sum|summe|gesamt|totale|suma|soma|somme|toplam|jumlah"
    r"|итого|合计|总计|합계|σ|∑)\b.{0,25}"
)
#: What else people put among the rows of a table, though it is no task and no observation.
SUMMARY = re.compile(
    r"(?i)(sub-? ?total\b.{0,25}|(average|avg|mean|median|sd|st(andar)?d\.? ?dev(iation)?|variance"
    r"|(cycle|takt|available) ?time|takt|demand|efficiency)( ?[(\[].*[)\]])?:?)"
)
_IN_A_FOOTER = re.compile(r"(?i)(m(ax|in)(imum|\.)?|bottleneck|longest|shortest)( task)?( time)?:?")
_SUBTOTAL = re.compile(r"(?i).{1,40}\b(total|sum)")
#: A printed total has been rounded.
ROUNDING = 0.005


def task_rows(
    table: Table, task: int, time: int, links: list[int], references: list[Cell]
) -> list[Row]:
    """Return the rows that are tasks, and warn of each other one."""
    rows = list(table.rows)
    while len(rows) > 1 and _is_remark(rows[-1], rows[-2]):
        _warn(f"row {rows.pop().number} is read as a remark, not as a task")
    mentioned = "\n".join(map(cell_text, references))
    labels = {row.number: cell_text(row.at(task)) for row in rows}

    def is_loose(row: Row) -> bool:
        label = labels[row.number]
        is_named = bool(label) and label in mentioned
        return not is_named and all(names_no_task(row.at(column)) for column in links)

    kept = []
    named_totals = set()
    for row in rows:
        texts = [labels[row.number]] if labels[row.number] else list(map(cell_text, row.cells))
        is_summary = any(SUMMARY.fullmatch(text) or _IN_A_FOOTER.fullmatch(text) for text in texts)
        if is_summary and is_loose(row):
            _warn(f"row {row.number} ('{next(filter(None, texts))}') is not read as a task")
            continue
        kept.append(row)
        is_last_and_blank = not labels[row.number] and row is rows[-1]
        if (any(map(TOTAL.fullmatch, texts)) or is_last_and_blank) and is_loose(row):
            named_totals.add(row.number)

    series = Counter(series_of(labels[row.number]) for row in kept)
    usual, count = series.most_common(1)[0] if series else (None, 0)
    has_a_pattern = usual is not None and 2 * count > len(kept)

    def is_odd(label: str) -> bool:
        return (
            not label
            or bool(_SUBTOTAL.fullmatch(label))
            or (has_a_pattern and series_of(label) != usual)
        )

    suspects = named_totals | {
        row.number for row in kept if is_odd(labels[row.number]) if is_loose(row)
    }
    totals = _confirmed_totals(table, kept, time, suspects, named_totals, labels)
    for number in sorted(suspects - totals) if not all(map(is_loose, kept)) else ():
        if labels[number]:
            _warn(
                f"row {number} ('{labels[number]}') is read as a task, though it has no arcs "
                "and is not named like the others"
            )
    tasks = [row for row in kept if row.number not in totals]
    if not totals:
        _warn_of_a_possible_total(
            table, tasks, time, [not has_a_pattern and is_loose(r) for r in tasks]
        )
    return tasks


def _confirmed_totals(
    table: Table,
    rows: list[Row],
    time: int,
    suspects: set[int],
    named: set[int],
    labels: dict[int, str],
) -> set[int]:
    """A total is the sum of all tasks, or of those between it and the next suspect."""
    if not suspects:
        return set()
    timed = [row for row in rows if not TOTAL.fullmatch(str(row.at(time)))]
    times = dict(zip((row.number for row in timed), table.times(time, timed)[0], strict=True))
    numbers = [row.number for row in rows]
    totals = set()
    for position, number in enumerate(numbers):
        if number not in suspects:
            continue
        sides = numbers[position + 1 :], reversed(numbers[:position])
        groups = [list(takewhile(lambda other: other not in suspects, side)) for side in sides]
        groups.append([other for other in numbers if other not in suspects])
        groups.append([other for other in numbers if other not in named and other != number])
        own = times.get(number)
        fewest = 1 if number in named or _SUBTOTAL.fullmatch(labels[number]) else 2
        sums = [sum(times.get(o) or 0 for o in group) for group in groups if len(group) >= fewest]
        is_the_sum = bool(own) and any(isclose(own or 0, s, rel_tol=ROUNDING) for s in sums)
        if is_the_sum or (own is None and number in named):
            totals.add(number)
            _warn(f"row {number} is read as a total, not as a task")
        elif number in named:
            blank = [row for row, time in times.items() if time is None and row not in suspects]
            raise InputError(
                f"row {number} looks like a total, but its time is not the sum of the tasks'"
                + (f", and row {blank[0]} has no time" if blank else "")
                + "; correct or delete the row, or give the task another name"
            )
    return totals


def _warn_of_a_possible_total(table: Table, rows: list[Row], time: int, loose: list[bool]) -> None:
    """Where every task's name is a word, a total's name does not give it away."""
    if len(rows) < 4 or not any(loose):
        return
    times = [value or 0 for value in table.times(time, rows)[0]]
    whole = sum(times)
    for row, value, is_loose in zip(rows, times, loose, strict=True):
        if is_loose and value and isclose(2 * value, whole, rel_tol=ROUNDING):
            _warn(
                f"row {row.number} is read as a task, but its time is the sum of all others; "
                "delete it if it is a total"
            )


def _is_remark(row: Row, above: Row) -> bool:
    filled = list({cell for cell in row.cells if cell != ""})
    set_apart = row.number > above.number + 1 or TOTAL.fullmatch(str(above.cells[0]))
    return len(filled) == 1 and bool(set_apart) and " " in str(filled[0])


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
