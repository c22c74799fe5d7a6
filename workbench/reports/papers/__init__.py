"""Each paper's claims, as functions of a study's runs."""

from collections.abc import Callable

from workbench.reports.papers import (
    best_known,
    crowded,
    exact_models,
    examples,
    kazemi,
    random_times,
    roshani,
)
from workbench.reports.papers.findings import Findings, Runs

PAPERS: dict[str, Callable[[Runs], Findings]] = {
    "kazemi-example": examples.mertens,
    "kazemi-rules": kazemi.rules,
    "kazemi-table3": kazemi.table3,
    "roshani-example": examples.bowman,
    "roshani-table3": roshani.small_rows,
    "roshani-table4": roshani.large_rows,
    "crowded-rules": crowded.rules,
    "crowded-table3": crowded.table3,
    "sivasankaran-table20": exact_models.mixed_model,
    "skilled-table2": exact_models.skilled,
    "kazemi-random-times": random_times.cheapest_line,
    "sivasankaran-random-times": random_times.best_algorithm,
    "best-known": best_known.gaps,
}
