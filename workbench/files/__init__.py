"""Where lines and tables come from, and where they go."""

from workbench.files.generating import generate
from workbench.files.reading import read
from workbench.files.writing import write

__all__ = ["generate", "read", "write"]
