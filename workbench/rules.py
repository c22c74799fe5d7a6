"""Rules for your own problem to use: `yield from wb.rules.timing(self, balance)`."""

from workbench.lines.rules import crew_limit, timing

__all__ = ["crew_limit", "timing"]
