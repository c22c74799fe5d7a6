"""A solution as one chromosome: its order of the tasks, followed by the problem's other genes."""

from collections.abc import Mapping

import numpy as np

from workbench.lines.genes import Choices, Gene, Permutation
from workbench.lines.line import Line, once_a_line
from workbench.search.kernels.arcs import TASK


class Encoding:
    """`segments` has a row for the order and for each gene: its start, its end, and its options.

    A permutation has 0 options.
    """

    def __init__(self, tasks: int, genes: Mapping[str, Gene] | None = None) -> None:
        self.genes = dict(genes or {})
        rows = []
        self.length = 0
        for gene in (Permutation(tasks), *self.genes.values()):
            options = gene.options if isinstance(gene, Choices) else 0
            rows.append((self.length, self.length + gene.size, options))
            self.length += gene.size
        self.segments = np.array(rows, np.int64)
        self._slices = [slice(start, end) for start, end, _ in rows]

    def split(self, chromosome: np.ndarray) -> list[np.ndarray]:
        """Return views of the order and of each gene."""
        return [chromosome[part] for part in self._slices]

    def with_random_genes(self, order: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Complete an order of the tasks to a chromosome."""
        parts = [
            random.integers(gene.options, size=gene.size)
            if isinstance(gene, Choices)
            else random.permutation(gene.size)
            for gene in self.genes.values()
        ]
        return np.concatenate([order, *parts]).astype(TASK)


@once_a_line
def order_encoding(line: Line) -> Encoding:
    return Encoding(len(line.graph))
