"""The GA's own operators, applied to two small parents."""

import numpy as np
from matplotlib.axes import Axes

from workbench.errors import InputError
from workbench.plots.style import INK, axes, styled, tint
from workbench.search.kernels import permutations as genes
from workbench.search.kernels.random_numbers import new_state

_MOTHER = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10)
_FATHER = (8, 3, 10, 7, 5, 6, 2, 4, 9, 1)


@styled
def show_operators(cuts: tuple[int, int] = (2, 5), seed: int = 3, ax: Axes | None = None) -> Axes:
    """Draw each crossover's child and each mutation of the mother.

    `cuts` are positions from 0. OX keeps the mother's genes from the first to the second; SJOX and
    SBOX keep those before the first. A gene that stands where the mother has it is blue.
    """
    if any(cut not in range(len(_MOTHER)) for cut in cuts):
        raise InputError(f"cuts must be positions from 0 to {len(_MOTHER) - 1}, not {cuts}")
    mother = np.array(_MOTHER) - 1
    father = np.array(_FATHER) - 1
    rows = {"mother": mother, "father": father}
    rows |= {name: mother.copy() for name in ("ox", "sjox", "sbox", "scramble", "swap", "shift")}
    scratch = np.zeros((3, len(mother)), np.int64)
    genes.segment_crossover(mother, father, rows["ox"], scratch, cuts, genes.OX)
    for name in ("sjox", "sbox"):
        genes.similar_order_crossover(mother, father, rows[name], scratch, cuts[0], name == "sbox")
    with np.errstate(over="ignore"):  # The generator's arithmetic wraps round by design.
        for mutate in (genes.scramble, genes.swap, genes.shift):
            mutate(new_state(seed), rows[mutate.__name__])
    ax = axes(ax, 6, 3.6)
    heights = [0, 1, 2.5, 3.5, 4.5, 6, 7, 8]
    for height, row in zip(heights, rows.values(), strict=True):
        colours = [tint(int(gene != own)) for gene, own in zip(row, mother, strict=True)]
        bars = ax.barh(
            height, 1, 0.85, left=range(len(row)), color=colours, edgecolor=INK, linewidth=0.5
        )
        ax.bar_label(bars, [str(gene + 1) for gene in row], label_type="center")
    marks = {"ox": (cuts[0], cuts[1] + 1), "sjox": cuts[:1], "sbox": cuts[:1]}
    for height, name in zip(heights, rows, strict=True):
        for cut in marks.get(name, ()):
            ax.vlines(cut, height - 0.52, height + 0.52, color=INK, linewidth=3.5)
    ax.set_title("heavy bars are the cuts; a gene is blue where the mother has it", size=9)
    ax.set_yticks(heights, list(rows))
    ax.set(xticks=[], ylim=(8.6, -0.6), xlim=(-0.1, len(mother) + 0.1))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return ax
