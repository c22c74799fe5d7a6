"""The table of workers, with their salaries and skills."""

from typing import Any

from workbench.errors import InputError
from workbench.files.sheets.grid import cell_text
from workbench.files.task_tables.arcs import listed
from workbench.files.task_tables.columns import Table
from workbench.files.task_tables.references import TaskNames


def is_worker_table(table: Table) -> bool:
    return bool(table.columns("skills") and table.columns("salary"))


def read_workers(tables: list[Table], names: TaskNames, problem: str) -> list[dict[str, Any]]:
    found = list(filter(is_worker_table, tables))
    if len(found) != 1:
        raise InputError(
            f"a {problem} line needs one table of workers, with the columns worker, salary and "
            "skills: a second sheet, or a file given with --workers"
        )
    table = found[0]
    with table.named_in_errors():
        table.check_widths(table.columns("skills"))
        naming = table.columns("worker") or table.columns("task") or table.columns("label")
        worker = table.one("worker", naming)
        skills = table.one("skills")
        salaries = table.numbers(table.one("salary"), table.rows)
        return [
            {
                "id": cell_text(row.at(worker)),
                "salary": salary,
                "skills": listed(table, row, skills, names, None),
            }
            for row, salary in zip(table.rows, salaries, strict=True)
        ]
