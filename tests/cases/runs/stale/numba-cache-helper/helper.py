import numba


@numba.njit(cache=True)
def inner():
    MARK = 1
    return MARK
