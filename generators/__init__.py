"""Random precedence graphs and instance recipes. Everything returned is plain JSON data."""

from generators.graphs import random_graph
from generators.recipes import RECIPES

__all__ = ["RECIPES", "random_graph"]
