"""The papers' own tables, as shipped in studies/published."""

import pandas as pd

from workbench.resources import shipped


def printed(name: str) -> pd.DataFrame:
    """Read one published table."""
    return pd.read_csv(shipped("studies") / "published" / f"{name}.csv")
