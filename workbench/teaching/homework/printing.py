"""The sheets and the key, as HTML that prints one problem a page."""

from base64 import b64encode
from html import escape
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from workbench import plots
from workbench.disk import replace_file
from workbench.errors import InputError
from workbench.files.exports import table_content
from workbench.files.task_tables.writing import task_table
from workbench.markup import facts_html, table_html
from workbench.plots.style import into_png
from workbench.search.result import Result
from workbench.teaching.homework.drawing import Problem, Wishes, draw_problems
from workbench.teaching.rule_trace import trace_rule

_STYLE = """
body { font: 11pt/1.35 system-ui, sans-serif; max-width: 46rem; margin: 1rem auto; color: #111; }
section { break-after: page; } section:last-child { break-after: auto; }
h1 { font-size: 15pt; margin: .6em 0 .3em; } h2 { font-size: 11pt; margin: .8em 0 .2em; }
table { border-collapse: collapse; font-size: 9pt; }
th, td { border-bottom: 1px solid #ccc; padding: 1px 8px; }
img { max-width: 100%; max-height: 6.5cm; object-fit: contain;
      object-position: left; display: block; }
.answer td { border: 1px solid #888; height: 1.5em; min-width: 5em; }
"""
_RULES = {
    "rpw": "the highest positional weight, which is its own time and that of all following tasks",
    "largest-candidate": "the longest time",
    "longest-time": "the longest time",
    "kilbridge-wester": "the earliest column of the graph, and within that the longest time",
    "most-following": "the most following tasks",
    "fewest-following": "the fewest following tasks",
    "shortest-time": "the shortest time",
    "first": "the earlier letter",
    "last": "the later letter",
}


def write_homework(folder: Path, wishes: Wishes) -> list[Problem]:
    """Write sheets.html, key.html, and each problem's line for `workbench check`."""
    if folder.is_file():
        raise InputError(f"{folder} is a file, not a folder")
    problems = draw_problems(wishes)
    numbered = list(enumerate(problems, 1))
    files: dict[Path, str | bytes] = {
        folder / "sheets.html": _page("Homework", [_sheet(*pair, wishes) for pair in numbered]),
        folder / "key.html": _page("Key", [_key(*pair, wishes) for pair in numbered]),
    }
    for number, problem in numbered:
        table = task_table(problem.line).rename(columns={"Time": f"Time ({wishes.unit})"})
        path = folder / "lines" / f"{number:02}.csv"
        files[path] = table_content(table, path)
    for path, content in files.items():
        if path.exists() and path.read_text(encoding="utf-8") != content:
            raise InputError(f"{path} holds other homework; choose another folder, or delete it")
    for path, content in files.items():
        replace_file(path, content)
    return problems


def _page(title: str, sections: list[str]) -> str:
    body = "\n".join(f"<section>{section}</section>" for section in sections)
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        f"<style>{_STYLE}</style></head>\n<body>{body}</body></html>\n"
    )


def _sheet(number: int, problem: Problem, wishes: Wishes) -> str:
    line = problem.line
    tasks = task_table(line)[["Task", "Time", "Predecessors"]]
    tasks = tasks.rename(columns={"Time": f"Time ({wishes.unit})"})
    ties = f"Break ties by {_RULES[wishes.tie_break]}"
    if wishes.tie_break not in ("first", "last"):
        ties += ", and then by the earlier letter"
    questions = [
        "What is the takt time?",
        "What is the theoretical minimum number of stations?",
        "Balance the line. Fill one station at a time: of the tasks that are ready and fit, take "
        f"the one with {_RULES[wishes.rule]}. {ties}.",
        "What are your line's idle time, efficiency and balance delay?",
        "Can the line be balanced with fewer stations?",
    ]
    blank = pd.DataFrame("", range(len(tasks) - 1), ["Station", "Tasks", "Work", "Idle"])
    return (
        f"<h1>Problem {number}</h1><p>Name: {'_' * 30}</p>"
        f"<p>The line must make {problem.demand:,} units in a day of {wishes.hours:g} hours.</p>"
        f"{_picture(plots.precedence(line), 'The precedence graph')}"
        f'<div style="display:flex;gap:2em;align-items:start">{table_html(tasks)}'
        f'<div class="answer">{table_html(blank)}</div></div>'
        f"<ol>{''.join(f'<li>{escape(question)}</li>' for question in questions)}</ol>"
    )


def _key(number: int, problem: Problem, wishes: Wishes) -> str:
    line = problem.line
    measures = problem.by_rule.measures
    assert measures
    figures = {
        "takt time": f"{wishes.available:,} / {problem.demand:,} = {line.cycle} {wishes.unit}",
        "theoretical minimum": f"{line.total_time} / {line.cycle} → {line.theoretical_minimum}",
        "the rule's stations": measures.stations,
        "idle time": f"{measures.idle_time} {wishes.unit}",
        "efficiency": f"{measures.efficiency:.1f}%",
        "balance delay": f"{measures.balance_delay:.1f}%",
        "optimum": problem.optimum.stations,
    }
    verdict = "No line has fewer stations than the rule's."
    if problem.optimum.stations != measures.stations:
        verdict = f"This line has fewer stations, and is optimal: {_stations(problem.optimum)}."
    return (
        f"<h1>Key to problem {number}</h1>{facts_html(figures)}<h2>The rule, step by step</h2>"
        f"{table_html(trace_rule(line, wishes.rule, wishes.tie_break))}"
        f"<p>The rule's line: {_stations(problem.by_rule)}.</p>"
        f"{_picture(plots.gantt(problem.by_rule), 'The Gantt chart')}"
        f"<h2>The optimum</h2><p>{verdict}</p>"
    )


def _stations(result: Result) -> str:
    assert result.balance
    groups = result.balance.by_station().values()
    return " | ".join(", ".join(item.task for item in items) for items in groups)


def _picture(drawn: Axes, description: str) -> str:
    png, width = into_png(drawn, dpi=130)
    source = f"data:image/png;base64,{b64encode(png).decode()}"
    return f'<img src="{source}" width="{width}" alt="{description}">'
