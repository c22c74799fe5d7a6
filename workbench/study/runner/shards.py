"""The order in which runs are made, and the part of them that one job of an array gets."""

import random
import re
from collections.abc import Sequence
from typing import NamedTuple

from workbench.errors import InputError
from workbench.study.designs import Design

_LONGEST_STRETCH = 32
_FEWEST_STRETCHES = 200


class Shard(NamedTuple):
    """Part `number` of `parts`, counted from 1."""

    number: int
    parts: int

    def positions(self, runs: int) -> list[int]:
        """Return its share of a design's runs. No setting is tied to one machine."""
        first, last = (runs * k // self.parts for k in (self.number - 1, self.number))
        return mixed(range(runs))[first:last]


def shard_of(text: str | None, design: Design) -> Shard | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d{1,7})/(\d{1,7})", str(text).strip())
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"a shard is written as i/n, with i from 1 to n, not '{text}'")
    if design.is_adaptive:
        raise InputError(
            f'design = "{design.name}" chooses its runs by their results, so it cannot be split '
            "into shards. On a cluster it needs Dask: give --scheduler"
        )
    return Shard(int(found[1]), int(found[2]))


def mixed(positions: Sequence[int]) -> list[int]:
    """Shuffle the runs, so that the time left is estimated well and drift favours no setting.

    Short stretches stay together, which lets a worker reuse an instance that it has prepared.
    """
    size = max(1, min(_LONGEST_STRETCH, len(positions) // _FEWEST_STRETCHES))
    stretches = [positions[start : start + size] for start in range(0, len(positions), size)]
    random.Random(0).shuffle(stretches)
    return [position for stretch in stretches for position in stretch]
