"""An example solver for any kind of line. Put your own method in its place."""

import time

import numpy as np

import workbench as wb

BATCH = 20


def solve(
    line: wb.Line,
    priority: str = "time",
    noise: float = 0.5,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
) -> dict[str, object]:
    """Order the tasks by a priority rule with random noise, many times, and keep the best balance.

    A study passes its parameters by name, and `seed`, `evaluations` and `seconds` if the function
    takes them. Draw all random numbers from `seed`, so that runs can be repeated.
    """
    decoder = wb.decoder(line)  # Compiled, and the same that the built-in GA uses.
    random = np.random.default_rng(seed)
    followers = [bits.bit_count() + 1 for bits in line.graph.descendants]
    values = np.array(line.task_times if priority == "time" else followers)
    best_order = np.argsort(-values)
    best_cost = decoder.cost(best_order)  # The first call compiles, so the clock starts after it.
    began = time.thread_time()
    allowed = evaluations or (np.inf if seconds else 1000)
    done = 1
    trace = [(done, 0.0, best_cost)]
    while done < allowed and time.thread_time() - began < (seconds or np.inf):
        count = min(BATCH, allowed - done)
        orders = np.argsort(-values * random.lognormal(0, noise, (count, len(values))))
        costs = decoder.costs(orders)
        done += count
        if costs.min() < best_cost:
            best_order = orders[costs.argmin()]
            best_cost = costs.min()
            trace.append((done, time.thread_time() - began, best_cost))
    return {
        "balance": decoder.balance(best_order),
        "evaluations": done,
        "trace": trace,
        "improvements": len(trace) - 1,  # Any further number becomes a column of results.csv.
    }
