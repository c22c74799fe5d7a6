"""Toy solvers with known effects.

On a simple line whose cycle holds every task, any number of stations is valid. So each solver
returns round(100 + penalty + noise) stations, and one station is one point of RPD.
"""

import math
import random
import time


def _line(line, penalty, seed, noise=0.5):
    k = max(1, min(len(line.graph), round(100 + penalty + random.Random(seed).gauss(0, noise))))
    ids = [line.graph.ids[t] for t in line.graph.order]
    return [[i] for i in ids[: k - 1]] + [ids[k - 1 :]]


def _draw(line, salt=""):
    return random.Random(f"{list(line.task_times)}{salt}")


def either(line, restart=1, mutate=0, c=0, d=0, seed=0):
    """Either source of diversity helps; both together overshoot. c and d do nothing."""
    return _line(line, {(0, 0): 12, (1, 0): 0, (0, 1): 1, (1, 1): 6}[restart, mutate], seed)


def mix(line, move="swap", rate=0.1, size=20, seed=0):
    """swap wants a low rate, and shift a high one. The default is the optimum."""
    best = 0.1 if move == "swap" else 0.9
    return _line(
        line, 30 * (rate - best) ** 2 + (move == "shift") + 2 * math.log(size / 20) ** 2, seed
    )


def crash(line, a=0, b=0, c=0, seed=0):
    """Each factor is better at 1. All three at 1 always fails."""
    if a and b and c:
        raise RuntimeError("out of memory")
    return _line(line, 3 * (3 - a - b - c), seed)


def hard(line, x=0.5, y=0.5, seed=0):
    """One line in ten fails under every setting."""
    if _draw(line).random() < 0.1:
        raise RuntimeError("no line found")
    return _line(line, 40 * (x - 0.8) ** 2 + 40 * (y - 0.2) ** 2, seed)


def greedy_budget(line, polish=0, seed=0, evaluations=100):
    """polish = 1 spends, and reports, 50 times the budget."""
    return {
        "balance": _line(line, 3 - 3 * polish, seed),
        "evaluations": evaluations * (50 if polish else 1),
    }


def scored(line, kind="good", seed=0):
    return {
        "balance": _line(line, 0, seed),
        "profit": {"good": 90, "bad": 50}[kind] + random.Random(seed).random(),
    }


def switch(line, a=0, b=True, c=0, seed=0):
    """b = false is 3 points better. a and c do nothing."""
    return _line(line, 3 * b, seed)


def triple(line, a=0, b=0, c=0, seed=0):
    """Each factor is better at 1, but all three at 1 are as bad as none."""
    return _line(line, 6 if a and b and c else 6 - 2 * (a + b + c), seed)


def narrow_dip(line, x=0.3, flag=False, seed=0):
    """The default lies in a dip that no design finds."""
    return _line(line, (0 if abs(x - 0.3) < 0.02 else 8 + x) + flag, seed)


def fragile(line, x=0.5, seed=0):
    """A low x is better, but three lines in ten need an x above 0.9."""
    if _draw(line).random() < 0.3 and x < 0.9:
        raise RuntimeError("no line found")
    return _line(line, 10 * x, seed)


def falsy(line, mode=False, k=0, tag="", seed=0):
    """The best level of each factor is one that Python takes for false."""
    if mode is True:
        raise ValueError("not built")
    return _line(line, 4 * (mode is not False) + 2 * (k != 0) + 2 * (tag != ""), seed)


def sleeper(line, nap=0.0, seed=0):
    time.sleep(nap)
    return _line(line, 0, seed)


def patchy(line, kind="good", seed=0):
    """The bad kind has a profit on some lines only."""
    answer = scored(line, kind, seed)
    has_profit = kind == "good" or _draw(line).random() < 0.5
    return answer | {"profit": answer["profit"] if has_profit else float("nan")}
