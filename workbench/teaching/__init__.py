"""What the lessons use: small example lines, step-by-step views, and a widget."""

from workbench.teaching.examples import example, task_table
from workbench.teaching.false_positives import false_alarms
from workbench.teaching.operators import show_operators
from workbench.teaching.rule_trace import trace_rule
from workbench.teaching.summaries import compare
from workbench.teaching.widget import explore

__all__ = [
    "compare",
    "example",
    "explore",
    "false_alarms",
    "show_operators",
    "task_table",
    "trace_rule",
]
