"""One thread's beam searches, each with its own guidance weights."""

import numpy as np

from workbench.problems.serial import beam, layers
from workbench.problems.serial.direction import Direction
from workbench.problems.serial.loads import Target, new_load
from workbench.problems.serial.packing import new_packing
from workbench.search.kernels.arcs import TASK, members

#: How many tasks a state may try before its list of loads is cut short.
_STEPS_A_STATE = 150
_STEPS_DOUBLINGS = (-1, 2)
# No guidance weights suit all lines, so each search draws its own. These ranges are powers of ten,
# and were tuned on Scholl's and Otto's instances. A state's value is the time that it holds, plus:
#: a bonus for long tasks, which are hard to fit later,
_LENGTH_BONUS = (-2, 0)
#: and one for tasks on which much work depends.
_URGENCY_BONUS = (-2.5, -0.5)
#: All bonuses are scaled by this, up to 1. Near 0, only idle time counts, as tight lines need.
_BONUS_SHARE = (-2.5, 1)
#: Loads try long tasks first, or with a high weight, urgent ones.
_URGENCY_IN_ORDER = (-1, 1)
_SHUFFLE = (0.8, 1.2)
#: A model's weight rises with this power of its work, so that the tightest one leads.
_TIGHTNESS_POWER = 4


class BeamRuns:
    """Holds the memory for searches, which is only touched as they need it."""

    def __init__(self, direction: Direction, memory: int, seed: int, stream: int) -> None:
        self.direction = direction
        self.states = layers.new_states(len(direction.graph), memory, seed, stream)
        self.max_width = len(self.states.sets) // 8
        self._packing = new_packing(direction.serial)
        self._seed = [seed, stream]
        self._failures = 0

    def find(self, cycle: int, stations: int, width: int, patience: int = 1) -> np.ndarray | int:
        """Return each task's station, or `beam.NONE_EXISTS`, or `beam.GAVE_UP`.

        With more `patience`, fewer states are kept, and each tries that many times more loads.
        """
        if self.direction.fewest_stations(cycle) > stations:
            return beam.NONE_EXISTS
        target = self.direction.target(cycle, stations)
        found = self.run(target, width, patience)
        if found >= 0:
            return self._stations(found)
        self.direction.learn_idle(target, self.states.least_idle)
        self._failures += 1  # Guidance weights are kept while they find balances.
        return found

    def run(self, target: Target, width: int, patience: int = 1) -> int:
        guide = self._guide(target, max(1, width // patience))
        guide = guide._replace(steps_a_state=patience * guide.steps_a_state)
        self.states.least_idle.fill(0)
        return beam.search(target, guide, self.states, new_load(target), self._packing)

    def take_count(self) -> int:
        """Return the loads that the last search tried, once."""
        count = int(self.states.counters[layers.LOADS])
        self.states.counters[layers.LOADS] = 0
        return count

    def _guide(self, target: Target, width: int) -> beam.Guide:
        draw = np.random.default_rng([*self._seed, self._failures]).uniform
        shares = target.weights / target.capacities
        size = _share_of_a_station(shares[:, : target.models])
        tails = self.direction.tails.sum(axis=1)
        urgency = tails / max(1, tails.max())
        in_tightest_bound = shares[:, shares.sum(axis=0).argmax()]
        bonus = 10 ** draw(*_LENGTH_BONUS) * size**2
        bonus += 10 ** draw(*_URGENCY_BONUS) * size * urgency
        bonus += draw(0, 1) * in_tightest_bound
        value = size + min(1, 10 ** draw(*_BONUS_SHARE)) * bonus
        rank = size * draw(*_SHUFFLE, len(size))
        rank += 10 ** draw(*_URGENCY_IN_ORDER) * urgency
        steps = int(_STEPS_A_STATE * 2 ** draw(*_STEPS_DOUBLINGS))
        return beam.Guide(np.argsort(-rank).astype(TASK), value, min(width, self.max_width), steps)

    def _stations(self, state: int) -> np.ndarray:
        # A task's distance from the end is the number of the path's states that hold it.
        tasks = len(self.direction.graph)
        holding = np.zeros(tasks, np.int64)
        while state:
            holding += members(int.from_bytes(self.states.sets[state].tobytes(), "little"), tasks)
            state = self.states.parents[state]
        return holding - 1 if self.direction.backwards else holding.max() - holding


def _share_of_a_station(by_model: np.ndarray) -> np.ndarray:
    tightness = (by_model.sum(axis=0) + 1e-9) ** _TIGHTNESS_POWER
    return by_model @ (tightness / tightness.sum())
