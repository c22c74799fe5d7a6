"""`solve` and `Result`, under the name by which release 0.1.0 exported them."""

from workbench.search.result import Result
from workbench.search.solving import solve

__all__ = ["Result", "solve"]
