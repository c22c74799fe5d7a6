"""A sample of instances, and each one's mean response at the levels of some factors."""

from collections.abc import Sequence
from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np

from workbench.markup import counted
from workbench.stats.observations import Observations, group_means, number_combinations


class LevelMeans(NamedTuple):
    """One row for each of `instances`, and one column a level; the last factor changes fastest."""

    instances: np.ndarray
    values: np.ndarray


def _variant_numbers(labels: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Number from 0 the different `labels` that occur in each of `kinds`, and return each row's."""
    pairs = number_combinations([kinds, labels])
    first = np.full(kinds.max() + 1, pairs.max())
    np.minimum.at(first, kinds, pairs)
    return pairs - first[kinds]


class Sample:
    """Observations whose instances were drawn from a larger family.

    `instance` numbers each row's instance from 0. Where one has several variants that no factor
    tells apart, as a graph has cycle times, `variant` numbers those. `unit` says what was drawn.
    """

    def __init__(
        self,
        data: Observations,
        factors: Sequence[str],
        instance: np.ndarray,
        variant: np.ndarray | None = None,
        unit: str = "instance",
    ) -> None:
        self.unit = unit
        self.data = data
        self.instance = instance
        self.size = int(instance.max()) + 1
        #: Factors that vary within an instance, as a solver's do, and those that describe it.
        self.within = [name for name in factors if _varies(data.codes[name], instance)]
        self.between = [name for name in factors if name not in self.within]
        self._first_rows = np.unique(instance, return_index=True)[1]
        variants = instance if variant is None else number_combinations([instance, variant])
        # Replications are averaged first, so that each setting counts once on each variant.
        cells = number_combinations([variants, *(data.codes[name] for name in self.within)])
        rows = np.unique(cells, return_index=True)[1]
        self._values = np.bincount(cells, data.values) / np.bincount(cells)
        self._instance = instance[rows]
        self._variant = variants[rows]
        self._codes = {name: data.codes[name][rows] for name in self.within}
        self._setting = number_combinations([np.zeros_like(rows), *self._codes.values()])
        self._means: dict[tuple[str, ...], LevelMeans] = {}

    @property
    def size_text(self) -> str:
        return counted(self.size, self.unit)

    def level_of(self, factor: str) -> np.ndarray:
        """Return each instance's level of a factor that describes instances."""
        return self.data.codes[factor][self._first_rows]

    @cached_property
    def _has_every_setting(self) -> np.ndarray:
        """For each cell, whether its variant has met all the settings that any has."""
        return np.bincount(self._variant)[self._variant] == self._setting.max() + 1

    @property
    def is_complete(self) -> bool:
        return bool(self._has_every_setting.all())

    def means(self, factors: Sequence[str]) -> LevelMeans:
        """Return the table M. Instances on which the levels cannot be compared are left out."""
        key = tuple(factors)
        if key not in self._means:
            self._means[key] = self._level_means(key)
        return self._means[key]

    def overall_means(self) -> LevelMeans:
        """Return each instance's mean; where runs are missing, less each setting's average."""
        values = self._values
        if not self.is_complete:
            own = group_means(self._variant, values)
            values = values - group_means(self._setting, values - own)
        means = np.bincount(self._instance, values) / np.bincount(self._instance)
        return LevelMeans(np.arange(self.size), means[:, None])

    def is_orthogonal(self, factors: Sequence[str]) -> bool:
        """Say whether the other factors' levels fall evenly on the levels of these."""
        settings = np.unique(self._setting, return_index=True)[1]
        level, count = self._levels(factors)
        for other in self.within:
            if other not in factors:
                table = np.zeros((count, len(self.data.levels[other])))
                np.add.at(table, (level[settings], self._codes[other][settings]), 1)
                expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / len(settings)
                if not table.all() or not np.allclose(table, expected):
                    return False
        return True

    @cached_property
    def is_full_grid(self) -> bool:
        return bool(self._setting.max() + 1 == self._levels(self.within)[1])

    def _levels(self, factors: Sequence[str]) -> tuple[np.ndarray, int]:
        level = np.zeros(len(self._values), np.int64)
        for name in factors:
            level = level * len(self.data.levels[name]) + self._codes[name]
        return level, prod(len(self.data.levels[name]) for name in factors)

    def _level_means(self, factors: tuple[str, ...]) -> LevelMeans:
        level, count = self._levels(factors)
        usable = self._comparable(factors, count)
        slots = self._instance[usable] * count + level[usable]
        sizes = np.bincount(slots, minlength=self.size * count).reshape(self.size, count)
        sums = np.bincount(slots, self._values[usable], self.size * count).reshape(sizes.shape)
        whole = sizes.all(axis=1)
        return LevelMeans(np.flatnonzero(whole), sums[whole] / sizes[whole])

    def _comparable(self, factors: tuple[str, ...], count: int) -> np.ndarray:
        """Choose the cells in which a missing run cannot favour one level over another."""
        if self.is_full_grid and self.is_complete:
            return self._has_every_setting
        if not self.is_full_grid and self.is_orthogonal(factors):
            return self._has_every_setting
        others = [codes for name, codes in self._codes.items() if name not in factors]
        alike = number_combinations([self._variant, *others])
        return np.bincount(alike)[alike] == count


def _varies(codes: np.ndarray, instance: np.ndarray) -> bool:
    return bool(number_combinations([instance, codes]).max() > instance.max())


def sample_of(
    data: Observations, factors: Sequence[str], instances: np.ndarray, graphs: np.ndarray
) -> Sample:
    """Return the sample whose independent units are the graphs that the instances share."""
    if graphs.max() == instances.max():
        return Sample(data, factors, graphs)
    # Instances of one graph that a factor tells apart are that factor's levels, and no variants.
    describing = [data.codes[name] for name in factors if not _varies(data.codes[name], instances)]
    variants = _variant_numbers(instances, number_combinations([graphs, *describing]))
    return Sample(data, factors, graphs, variants, "graph")
