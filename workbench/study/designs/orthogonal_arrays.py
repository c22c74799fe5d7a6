"""Taguchi's orthogonal arrays: the levels of each two factors meet equally often."""

from collections.abc import Iterator, Mapping
from itertools import combinations, product
from math import prod

import numpy as np

from workbench.errors import InputError, listing

_LARGEST = 81


def orthogonal_rows(sizes: Mapping[str, int]) -> np.ndarray:
    """Return each factor's level in each row of the smallest array that fits."""
    wanted = list(sizes.values())
    grid = prod(wanted)
    if (rows := _smallest(wanted)) is not None:
        return rows
    if grid <= _LARGEST and any(_has_columns(array, wanted) for array in _arrays()):
        return np.array(list(product(*map(range, wanted))))  # No array is smaller than the grid.
    raise InputError(f"no orthogonal array fits {_counts(sizes)}. {_nearest(sizes)}")


def _smallest(wanted: list[int]) -> np.ndarray | None:
    for array in _arrays():
        if len(array) <= prod(wanted) and _has_columns(array, wanted):
            rows = _least_confounded(array, wanted)
            if len(np.unique(rows, axis=0)) == len(rows):
                return rows
    return None


def _arrays() -> list[np.ndarray]:
    """Return the standard arrays, and those with columns merged or split, smallest first."""
    import pydoe

    standard = [np.array(pydoe.get_orthogonal_array(n)) for n in pydoe.list_orthogonal_arrays()]
    merged = [_with_four_levels(array) for array in standard if array.shape == (8, 7)]
    split = [variant for array in standard + merged for variant in _with_two_levels(array)]
    return sorted(standard + merged + split, key=len)


def _with_four_levels(array: np.ndarray) -> np.ndarray:
    """Two columns of two levels make one of four, if the column of their interaction goes."""
    four = 2 * array[:, 0] + array[:, 1]
    free = [column for column in array.T if len(set(zip(four, column, strict=True))) == 8]
    return np.column_stack([four, *free])


def _with_two_levels(array: np.ndarray) -> Iterator[np.ndarray]:
    """A column of four levels makes three of two. Yield the array with more and more split."""
    columns = list(array.T)
    for position in reversed(np.flatnonzero(array.max(axis=0) == 3).tolist()):
        high, low = np.divmod(columns.pop(position), 2)
        columns += [high, low, high ^ low]
        yield np.column_stack(columns)


def _has_columns(array: np.ndarray, wanted: list[int]) -> bool:
    offered = (array.max(axis=0) + 1).tolist()
    return all(wanted.count(size) <= offered.count(size) for size in wanted)


def _least_confounded(array: np.ndarray, wanted: list[int]) -> np.ndarray:
    """Give each factor the free column that overlaps least with earlier factors' interactions."""
    chosen: list[int] = []

    def unevenness(column: int) -> tuple[int, int]:
        triples = (array[:, [*pair, column]] for pair in combinations(chosen, 2))
        repeats = [np.unique(rows, axis=0, return_counts=True)[1] for rows in triples]
        distinct = len(np.unique(array[:, [*chosen, column]], axis=0))
        return -distinct, sum(int(counts @ counts) for counts in repeats)

    for size in wanted:
        fitting = np.flatnonzero(array.max(axis=0) + 1 == size).tolist()
        chosen.append(min((column for column in fitting if column not in chosen), key=unevenness))
    return array[:, chosen]


def _counts(sizes: Mapping[str, int]) -> str:
    return listing(f"{name} ({size} levels)" for name, size in sizes.items())


def _nearest(sizes: Mapping[str, int]) -> str:
    """Name the array that needs the fewest levels added or dropped."""
    options = []
    for array in _arrays():
        free = (array.max(axis=0) + 1).tolist()
        changed = dict(sizes)
        misfits = []
        for name, size in sizes.items():
            if size in free:
                free.remove(size)
            else:
                misfits.append(name)
        for name in misfits:
            changed[name] = min(free, key=lambda size: abs(size - sizes[name]), default=1)
            if free:
                free.remove(changed[name])
        if len(array) <= prod(changed.values()):
            distance = sum(abs(changed[name] - size) for name, size in sizes.items())
            options.append((distance, len(array), changed))
    if not options:
        return 'Use design = "full"'
    _, rows, changed = min(options, key=lambda option: option[:2])
    advice = listing(
        f"{size} levels of {name}" if size > 1 else f"{name} fixed"
        for name, size in changed.items()
        if size != sizes[name]
    )
    return f'The nearest is the L{rows}, with {advice}. Or use design = "full" or "tune"'
