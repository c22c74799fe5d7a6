"""Operators on permutations and on choices, shared by the genetic algorithms and the annealing."""

import numpy as np

from workbench.search.kernels.compiled import step
from workbench.search.kernels.random_numbers import below

CROSSOVERS = ("ox", "sjox", "sbox", "cyclic", "forward", "reverse")
OX, SJOX, SBOX, CYCLIC, FORWARD, REVERSE = range(len(CROSSOVERS))
MUTATIONS = ("scramble", "swap", "shift")
SCRAMBLE, SWAP, SHIFT = range(len(MUTATIONS))


@step
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@step
def fill(target: np.ndarray, value: float) -> None:
    for position in range(len(target)):
        target[position] = value


@step
def same(first: np.ndarray, second: np.ndarray) -> bool:
    differs = False
    for position in range(len(first)):
        differs |= first[position] != second[position]
    return not differs


@step
def sort_by(order: np.ndarray, keys: np.ndarray, leading: int) -> None:
    """Put the `leading` lowest keys first in `order`, ascending, with ties in their old order."""
    for position in range(1, len(order)):
        item = order[position]
        slot = min(position, leading)
        if keys[order[slot - 1]] <= keys[item]:
            continue
        order[position] = order[slot]
        while slot and keys[order[slot - 1]] > keys[item]:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = item


@step
def two_cuts(random: np.ndarray, size: int) -> tuple[int, int]:
    first = below(random, size)
    second = below(random, size)
    return min(first, second), max(first, second)


@step
def _shuffle(random: np.ndarray, genes: np.ndarray, low: int, high: int) -> None:
    for position in range(high, low, -1):
        other = low + below(random, position - low + 1)
        genes[position], genes[other] = genes[other], genes[position]


@step
def randomise(random: np.ndarray, genes: np.ndarray) -> None:
    for position in range(len(genes)):
        genes[position] = position
    _shuffle(random, genes, 0, len(genes) - 1)


@step
def scramble(random: np.ndarray, genes: np.ndarray) -> None:
    """Shuffle the genes between two random positions."""
    low, high = two_cuts(random, len(genes))
    _shuffle(random, genes, low, high)


@step
def swap(random: np.ndarray, genes: np.ndarray) -> None:
    """Exchange two random genes."""
    first, second = two_cuts(random, len(genes))
    genes[first], genes[second] = genes[second], genes[first]


@step
def shift(random: np.ndarray, genes: np.ndarray) -> None:
    """Move a random gene to a random position; those in between move along."""
    origin = below(random, len(genes))
    target = below(random, len(genes))
    moved = genes[origin]
    for position in range(origin, target):
        genes[position] = genes[position + 1]
    for position in range(origin, target, -1):
        genes[position] = genes[position - 1]
    genes[target] = moved


@step
def segment_crossover(
    mother: np.ndarray,
    father: np.ndarray,
    child: np.ndarray,
    scratch: np.ndarray,
    cuts: tuple[int, int],
    kind: int,
) -> None:
    """Keep the mother's genes between the cuts, inclusive, and fill up in the father's order.

    The ordered, cyclic, forward and reverse crossovers differ only in where reading the father
    starts, and in where and which way writing the child goes. Both wrap round.
    `scratch` has two rows as long as a chromosome.
    """
    size = len(child)
    low, high = cuts
    wanted = scratch[0]
    rest = scratch[1]
    fill(wanted, 1)
    for position in range(np.uint64(low), np.uint64(high + 1)):
        child[position] = mother[position]
        wanted[mother[position]] = 0
    count = _collect(father, high + 1 if kind == OX else 0, wanted, rest)
    after = size - 1 - high
    for index in range(count):
        if kind in (FORWARD, REVERSE):
            gap = index if kind == FORWARD else count - 1 - index
            position = gap + (size - count) * (gap >= low)
        else:
            position = high + 1 + index - size * (index >= after)
        child[np.uint64(position)] = rest[index]


@step
def similar_order_crossover(
    mother: np.ndarray,
    father: np.ndarray,
    child: np.ndarray,
    scratch: np.ndarray,
    cut: int,
    blocks_only: bool,
) -> None:
    """SJOX, or SBOX with `blocks_only` (Ruiz, Maroto and Alcaraz).

    The child keeps the genes that both parents hold at the same position (for SBOX, only runs of
    two or more) and the mother's genes before the cut. The rest come in the father's order.
    `scratch` has three rows as long as a chromosome.
    """
    size = len(child)
    wanted = scratch[0]
    rest = scratch[1]
    gaps = scratch[2]
    copy(mother, child)
    fill(wanted, 0)
    count = np.uint64(0)
    # Three bits say whether the parents agree before, at and after a position. For each of the
    # eight cases, one bit of this number says whether the child has a gap there.
    gap_cases = 0b00110111 if blocks_only else 0b00110011
    agree = 2 * (cut > 0 and mother[cut - 1] == father[cut - 1]) + (mother[cut] == father[cut])
    for position in range(np.uint64(cut), np.uint64(size)):
        following = position + np.uint64(1)
        agrees_next = following < np.uint64(size) and mother[following] == father[following]
        agree = (2 * agree + agrees_next) & 0b111
        is_gap = gap_cases >> agree & 1
        wanted[mother[position]] = is_gap
        gaps[count] = position
        count += np.uint64(is_gap)
    if count:
        for index in range(_collect(father, 0, wanted, rest)):
            child[gaps[index]] = rest[index]


@step
def _collect(genes: np.ndarray, first: int, wanted: np.ndarray, found: np.ndarray) -> int:
    """List the genes that are marked 1, reading round from `first`, and return their number."""
    # No branch depends on the genes: mispredictions would cost more than the whole operator.
    count = np.uint64(0)
    for part in (genes[first:], genes[:first]):
        for position in range(len(part)):
            gene = part[position]
            found[count] = gene
            count += np.uint64(wanted[gene])
    return int(np.int64(count))


@step
def cross(
    kind: int,
    random: np.ndarray,
    mother: np.ndarray,
    father: np.ndarray,
    child: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Draw the cuts, and make a child by one of `CROSSOVERS`."""
    if kind in (SJOX, SBOX):
        cut = below(random, len(child))
        similar_order_crossover(mother, father, child, scratch, cut, kind == SBOX)
    else:
        segment_crossover(mother, father, child, scratch, two_cuts(random, len(child)), kind)


@step
def mutate(kind: int, random: np.ndarray, genes: np.ndarray) -> None:
    if kind == SCRAMBLE:
        scramble(random, genes)
    elif kind == SWAP:
        swap(random, genes)
    else:
        shift(random, genes)


@step
def scramble_chromosome(
    random: np.ndarray, segments: np.ndarray | None, chromosome: np.ndarray
) -> None:
    """`segments` are those of an `Encoding`, or None for an order alone."""
    if segments is None:
        scramble(random, chromosome)
        return
    for segment in range(len(segments)):
        scramble(random, chromosome[segments[segment, 0] : segments[segment, 1]])


@step
def randomise_chromosome(
    random: np.ndarray, segments: np.ndarray | None, chromosome: np.ndarray
) -> None:
    if segments is None:
        randomise(random, chromosome)
        return
    for segment in range(len(segments)):
        genes = chromosome[segments[segment, 0] : segments[segment, 1]]
        options = segments[segment, 2]
        if options:
            for position in range(len(genes)):
                genes[position] = below(random, options)
        else:
            randomise(random, genes)


@step
def uniform_crossover(
    random: np.ndarray, mother: np.ndarray, father: np.ndarray, child: np.ndarray
) -> None:
    """Take each choice from either parent."""
    for position in range(len(child)):
        child[position] = mother[position] if below(random, 2) else father[position]


@step
def change_a_choice(random: np.ndarray, genes: np.ndarray, options: int) -> None:
    """Give a random choice another of its options."""
    position = below(random, len(genes))
    genes[position] = (np.int64(genes[position]) + 1 + below(random, options - 1)) % options
