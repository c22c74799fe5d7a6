"""Random precedence graphs and instance recipes. Everything returned is plain JSON data."""

from .graphs import random_graph
from .recipes import RECIPES

__all__ = ["RECIPES", "random_graph"]
