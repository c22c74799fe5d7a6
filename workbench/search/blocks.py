"""Building blocks for a solver of your own: decoders, operators and priority rules.

An order is a permutation of task positions, from 0; earlier means more urgent.
"""

import threading
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from workbench.errors import InputError, listing, naming, refuse_unknown
from workbench.lines import Balance, Line, lower_bound
from workbench.lines.checker import refuse_other_than_line
from workbench.lines.genes import Gene, Permutation
from workbench.lines.graph import MAX_TASKS
from workbench.lines.quantities import Number
from workbench.search.decoding import Decoding
from workbench.search.kernels import permutations
from workbench.search.kernels.arcs import TASK
from workbench.search.kernels.compiled import kernel
from workbench.search.lookup import find_decoding

Seed = int | np.random.Generator


class Decoder:
    """Turns orders of one line's tasks into balances and costs. Make one with `decoder`."""

    def __init__(self, decoding: Decoding) -> None:
        self.line: Line = decoding.line
        #: What a solution has beside its order. Give each to the methods, by its name.
        self.genes = decoding.encoding.genes
        self._decoding = decoding
        self._lock = threading.Lock()  # Kernels share their scratch space.

    def cost(self, order: ArrayLike, *genes: ArrayLike, **named: ArrayLike) -> Number:
        """Return the objective of an order's balance; inf if it has none."""
        chromosomes = self._chromosomes(order, genes, named, rows=False)
        with self._lock:
            cost = self._decoding.costs(chromosomes)[0]
        return self.line.objective_of(self._decoding.score_of(cost)) if cost < np.inf else np.inf

    def costs(self, orders: ArrayLike, *genes: ArrayLike, **named: ArrayLike) -> np.ndarray:
        """Return the cost of each row of a table of orders, far quicker than one by one."""
        chromosomes = self._chromosomes(orders, genes, named, rows=True)
        with self._lock:
            return self._decoding.objectives(self._decoding.costs(chromosomes))

    def balance(self, order: ArrayLike, *genes: ArrayLike, **named: ArrayLike) -> Balance:
        """Return an order's balance, which a solver can return as its answer."""
        chromosome = self._chromosomes(order, genes, named, rows=False)[0]
        with self._lock:
            return self._decoding.balance(chromosome)

    def _chromosomes(
        self, orders: ArrayLike, genes: Sequence[ArrayLike], named: dict[str, ArrayLike], rows: bool
    ) -> np.ndarray:
        parts = [_checked(orders, len(self.line.graph), rows)]
        refuse_unknown("gene", named, self.genes)
        given = dict(zip(self.genes, genes, strict=False)) | named
        if not len(given) == len(self.genes) == len(genes) + len(named):
            wanted = listing(["order", *self.genes])
            raise InputError(f"a solution of this problem has these, each once: {wanted}")
        for name, gene in self.genes.items():
            with naming(name):
                parts.append(_checked_gene(given[name], gene, rows))
                if len(parts[-1]) != len(parts[0]):
                    raise InputError(f"there are {len(parts[-1])} rows for {len(parts[0])} orders")
        return np.hstack(parts) if self.genes else parts[0]


def decoder(line: Line, **options: str) -> Decoder:
    """Return the decoder that turns orders of a line's tasks into balances.

    Parameters
    ----------
    line
        From `read` or `generate`.
    **options
        A multi-manned line takes `worker_choice`.

    Returns
    -------
    Decoder
        It has `cost(order)`, `costs(orders)` and `balance(order)`. If the problem has further
        `genes`, each follows the order, as in `cost(order, workers=...)`.

    Examples
    --------
    >>> line = wb.generate("simple", tasks=6, seed=1)
    >>> wb.decoder(line).cost([5, 4, 3, 2, 1, 0])
    2
    """
    refuse_other_than_line(line, "decoder")
    lower_bound(line)  # Refuses a line without a cycle time.
    return Decoder(find_decoding(line, **options))


def priorities(line: Line, rule: str) -> np.ndarray:
    """Return the order of the tasks that a priority rule gives.

    Parameters
    ----------
    line
        From `read` or `generate`.
    rule
        One of the priority rules of its problem, such as "rpw".

    Returns
    -------
    numpy.ndarray
        Task positions, the most urgent first.

    Examples
    --------
    >>> line = wb.generate("simple", tasks=6, seed=1)
    >>> wb.priorities(line, "largest-candidate").tolist()
    [3, 5, 4, 0, 1, 2]
    """
    decoding = decoder(line)._decoding
    refuse_unknown(f"{line.problem} priority rule", [rule], decoding.rules)
    return decoding.rule_order(rule).astype(np.int64)


def crossover(mother: ArrayLike, father: ArrayLike, kind: str, seed: Seed) -> np.ndarray:
    """Recombine two orders.

    Parameters
    ----------
    mother, father
        Permutations of the same task positions.
    kind
        "ox", "sjox", "sbox", "cyclic", "forward" or "reverse".
    seed
        A whole number, or a NumPy generator. In a loop, pass the same generator each time.

    Returns
    -------
    numpy.ndarray
        The child.

    Examples
    --------
    >>> wb.crossover([0, 1, 2, 3, 4, 5], [5, 4, 3, 2, 1, 0], "ox", seed=2).tolist()
    [0, 1, 2, 5, 4, 3]
    """
    refuse_unknown("crossover", [kind], permutations.CROSSOVERS)
    first = _checked(mother, None, rows=False)[0]
    second = _checked(father, len(first), rows=False)[0]
    child = np.empty_like(first)
    scratch = np.zeros((3, len(first)), TASK)
    _cross(permutations.CROSSOVERS.index(kind), _state(seed), first, second, child, scratch)
    return child.astype(np.int64)


def mutate(order: ArrayLike, kind: str, seed: Seed) -> np.ndarray:
    """Change an order at random.

    Parameters
    ----------
    order
        A permutation of task positions.
    kind
        "scramble", "swap" or "shift".
    seed
        A whole number, or a NumPy generator. In a loop, pass the same generator each time.

    Returns
    -------
    numpy.ndarray
        A changed copy.

    Examples
    --------
    >>> wb.mutate([0, 1, 2, 3, 4], "swap", seed=1).tolist()
    [0, 4, 2, 3, 1]
    """
    refuse_unknown("mutation", [kind], permutations.MUTATIONS)
    changed = _checked(order, None, rows=False)[0]
    _mutate(permutations.MUTATIONS.index(kind), _state(seed), changed)
    return changed.astype(np.int64)


def _state(seed: Seed) -> np.ndarray:
    try:
        return np.random.default_rng(seed).bit_generator.random_raw(1)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be a whole number or a NumPy generator, not {seed!r}"
        ) from None


def _checked_gene(given: ArrayLike, gene: Gene, rows: bool) -> np.ndarray:
    if isinstance(gene, Permutation):
        return _checked(given, gene.size, rows)
    with suppress(ValueError):
        values = np.asarray(given)
        has_the_shape = values.ndim == 1 + rows and values.shape[-1] == gene.size
        if has_the_shape and np.isin(values, np.arange(gene.options)).all():
            return values.reshape(-1, gene.size).astype(TASK)
    each = " in each row" if rows else ""
    raise InputError(f"expected {gene.size} whole numbers from 0 to {gene.options - 1}{each}")


def _checked(given: ArrayLike, tasks: int | None, rows: bool) -> np.ndarray:
    """Return a table of orders that kernels can trust, as they do not check their indices."""
    try:
        orders = np.asarray(given)
    except ValueError:
        raise InputError("the orders differ in length") from None
    if rows and orders.shape == (0,):
        return np.zeros((0, tasks or 0), TASK)
    if orders.ndim != 1 + rows:
        wanted = "a table with one order a row" if rows else "one order"
        raise InputError(f"expected {wanted}, not an array of the shape {orders.shape}")
    if orders.dtype.kind not in "iu":
        raise InputError("an order holds task positions, which are whole numbers from 0, not ids")
    orders = np.ascontiguousarray(orders if rows else orders[None], np.int64)
    size = orders.shape[1]
    if size != (tasks or size) or not 1 <= size <= MAX_TASKS:
        raise InputError(f"an order must have {tasks or f'1 to {MAX_TASKS:,}'} entries, not {size}")
    trusted = np.empty(orders.shape, TASK)
    wrong = _copy_permutations(orders, trusted, np.empty(size, np.int64))
    if wrong >= 0:
        lacking = listing(np.setdiff1d(np.arange(size), orders[wrong]), 5)
        subject = f"order {wrong}" if rows else "the order"
        raise InputError(f"{subject} is no permutation of 0 to {size - 1}: it lacks {lacking}")
    return trusted


@kernel
def _copy_permutations(orders: np.ndarray, copies: np.ndarray, last_seen: np.ndarray) -> int:
    """Return the first row that is no permutation, or -1."""
    permutations.fill(last_seen, -1)
    for row in range(len(orders)):
        for position in range(len(last_seen)):
            task = orders[row, position]
            if task < 0 or task >= len(last_seen) or last_seen[task] == row:
                return row
            last_seen[task] = row
            copies[row, position] = task
    return -1


@kernel
def _cross(
    kind: int,
    random: np.ndarray,
    mother: np.ndarray,
    father: np.ndarray,
    child: np.ndarray,
    scratch: np.ndarray,
) -> None:
    permutations.cross(kind, random, mother, father, child, scratch)


@kernel
def _mutate(kind: int, random: np.ndarray, order: np.ndarray) -> None:
    permutations.mutate(kind, random, order)
