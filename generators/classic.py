"""How the papers turn a classic benchmark graph, which has only times, into their own problems."""

from typing import Any

import numpy as np

from .recipes import Data

#: Options of `adapt` that are not fields of a line, and the values that each takes.
CONVENTIONS = {"wages": ("reversed", "random"), "crowding": ("plus-one", "random")}
DEFAULT_CREW = 4


def adapt(data: Data, seed: int = 0, wages: str = "reversed", crowding: str = "plus-one") -> Data:
    """Fill in what `data["problem"]` needs beyond task times; what is given stays.

    A `cycle_time` of "random" is drawn between the longest task and twice that.
    `wages`: "reversed" gives task i the time of task N + 1 - i, with a station cost of half the
    squared cycle time (Kazemi and Sedighi); "random" draws from 1..10 (Roshani and Giglio).
    `crowding`: each further worker adds 1 to every task, or a random 0% to 20% of its time.
    """
    tasks = [dict(task) for task in data["tasks"]]
    times = [task["time"] for task in tasks]
    line: dict[str, Any] = {**data, "tasks": tasks}
    if line.get("cycle_time") == "random":
        longest = int(np.ceil(max(times)))
        line["cycle_time"] = int(
            np.random.default_rng([seed, 0]).integers(longest, 2 * longest + 1)
        )
    random = np.random.default_rng([seed, 1])
    if line["problem"] in ("multi-manned", "crowded"):
        line.setdefault("max_workers", DEFAULT_CREW)
    if line["problem"] == "multi-manned":
        rates = times[::-1] if wages == "reversed" else random.integers(1, 11, len(tasks)).tolist()
        for task, rate in zip(tasks, rates, strict=True):
            task["wage"] = rate
        if line.get("cycle_time"):
            line.setdefault("station_cost", line["cycle_time"] ** 2 / 2)
    elif line["problem"] == "crowded":
        for task in tasks:
            alone = task.pop("time")
            step = 1 if crowding == "plus-one" else round(alone * random.uniform(0, 0.2))
            task["times"] = [alone + others * step for others in range(int(line["max_workers"]))]
    return line
