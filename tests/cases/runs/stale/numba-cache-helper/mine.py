import numba
from helper import inner


@numba.njit(cache=True)
def outer():
    return inner()


def solve(line):
    return {"stations": [[line.graph.ids[t]] for t in line.graph.order], "mark": outer()}
