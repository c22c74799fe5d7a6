"""Random numbers for kernels (SplitMix64). Each run owns its state, so threads never share one."""

import numpy as np

from workbench.search.kernels.compiled import step


def new_state(seed: int, stream: int = 0) -> np.ndarray:
    """Return the generator state for a seed; other streams are independent of it."""
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)


@step
def _bits(state: np.ndarray) -> int:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(mixed >> np.uint64(32)))


@step
def below(state: np.ndarray, limit: int) -> int:
    """Draw from 0 to `limit` - 1."""
    return _bits(state) * limit >> 32


@step
def uniform(state: np.ndarray) -> float:
    """Draw from [0, 1)."""
    return _bits(state) / 4294967296.0


@step
def spin(state: np.ndarray, cumulative: np.ndarray, size: int) -> int:
    """Spin a roulette wheel, given the running totals of its `size` weights."""
    point = uniform(state) * cumulative[size - 1]
    passed = 0
    for slot in range(size - 1):
        passed += cumulative[slot] <= point
    return passed
