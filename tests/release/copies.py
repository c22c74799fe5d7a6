"""Running the notebooks that users have copied, and reading the tables that they write."""

import json

import matplotlib.pyplot as plt

#: The report notebook of each recorded store of release 0.2.0.
NOTEBOOKS = {
    "full": "factorial",
    "own-problem": "factorial",
    "solvers": "factorial",
    "race": "race",
    "orthogonal": "fraction",
    "fractional": "fraction",
    "response-surface": "surface",
    "tune": "tuning",
}


def run_cells(notebook, **parameters):
    """Run a notebook's code in this process, which is quicker than a kernel."""
    names = {}
    for cell in json.loads(notebook.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
            plt.close("all")
        if "parameters" in cell["metadata"].get("tags", []):
            names |= parameters
    return names


def table_columns(folder):
    """Return the header of each table that a report has written."""
    paths = sorted((folder / "tables").glob("*.csv"))
    return {p.name: p.read_text(encoding="utf-8-sig").splitlines()[0].split(",") for p in paths}
