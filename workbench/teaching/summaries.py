"""Several results side by side."""

from collections.abc import Mapping

import pandas as pd

from workbench.search.result import Result


def compare(results: Mapping[str, Result]) -> pd.DataFrame:
    """Return one row a result."""
    columns = ["status", "objective", "bound", "stations", "workers", "efficiency", "evaluations"]
    rows = {
        name: [getattr(result, column) for column in columns] for name, result in results.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).round(1)
