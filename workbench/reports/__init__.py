"""The sections of the report notebooks. Every sentence in them is computed from the data."""

from workbench.reports.calibration import CalibrationReport
from workbench.reports.comparison import ComparisonReport
from workbench.reports.factorial import FactorialReport
from workbench.reports.mixed_model import MixedModelReport
from workbench.reports.race import RaceReport
from workbench.reports.table import TableReport

__all__ = [
    "CalibrationReport",
    "ComparisonReport",
    "FactorialReport",
    "MixedModelReport",
    "RaceReport",
    "TableReport",
]
