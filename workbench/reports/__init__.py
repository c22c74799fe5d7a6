"""The sections of the report notebooks. Every sentence in them is computed from the data."""

from workbench.reports.algorithms import AlgorithmsReport
from workbench.reports.calibration import CalibrationReport
from workbench.reports.comparison import ComparisonReport
from workbench.reports.factorial import FactorialReport
from workbench.reports.fraction import FractionReport
from workbench.reports.mixed_model import MixedModelReport
from workbench.reports.race import RaceReport
from workbench.reports.surface import SurfaceReport, SurfaceTableReport
from workbench.reports.table import TableReport
from workbench.reports.tuning import TuningReport

__all__ = [
    "AlgorithmsReport",
    "CalibrationReport",
    "ComparisonReport",
    "FactorialReport",
    "FractionReport",
    "MixedModelReport",
    "RaceReport",
    "SurfaceReport",
    "SurfaceTableReport",
    "TableReport",
    "TuningReport",
]
