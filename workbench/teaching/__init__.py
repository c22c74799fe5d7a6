"""What the lessons use: small example lines, step-by-step views, and a widget."""

from workbench.teaching.blackboard import trace_rule
from workbench.teaching.chance import false_alarms
from workbench.teaching.examples import example, task_table
from workbench.teaching.operators import show_operators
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
