"""`solve`, the solvers behind it, and the result that they all return."""

from workbench.solvers.result import Result
from workbench.solvers.run import solve

__all__ = ["Result", "solve"]
