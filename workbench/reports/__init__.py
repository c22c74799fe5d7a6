"""The sections of the report notebooks. Every sentence in them is computed from the data."""

from workbench.reports.calibration import CalibrationReport
from workbench.reports.factorial import FactorialReport
from workbench.reports.race import RaceReport
from workbench.reports.table import TableReport

__all__ = ["CalibrationReport", "FactorialReport", "RaceReport", "TableReport"]
