"""Where the exact searches of lines with one worker a station begin."""

import numpy as np

from workbench.lines import lower_bound
from workbench.problems.serial.arrays import SerialArrays
from workbench.search.budget import Search
from workbench.search.exact.coefficients import CostCoefficients
from workbench.search.exact.incumbent import Incumbent


def first_incumbent(serial: SerialArrays, search: Search) -> Incumbent[np.ndarray]:
    """Begin with a priority rule's balance, and the textbook bound."""
    incumbent = Incumbent(serial.line, search, serial.balance, CostCoefficients((1,), serial.unit))
    start = serial.start()
    incumbent.offer(serial.cost(start), start)
    incumbent.count(1)
    incumbent.prove_score(lower_bound(serial.line))
    return incumbent
