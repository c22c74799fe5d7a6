"""Lets the studies of one test process share the workers of the built-in solvers.

A worker takes longer to start than most of the tests' studies take to run. Workers of a user's
code are never shared, and a study that a test starts as a command has workers of its own.
"""

from workbench.study.runner.supervisor import _Worker

_idle = []


def worker(observer, variables):
    return _Worker(observer, variables) if observer else _Borrowed(variables)


def close_all():
    while _idle:
        _idle.pop().close()


class _Borrowed:
    def __init__(self, variables):
        try:
            self._worker = _idle.pop()
        except IndexError:
            self._worker = _Worker(None, variables)
        self._is_busy = False

    def run(self, jobs):
        self._is_busy = True
        yield from self._worker.run(jobs)
        self._is_busy = False

    def close(self):
        returned, self._worker = self._worker, None
        if returned and self._is_busy:
            returned.close()
        elif returned:
            _idle.append(returned)
