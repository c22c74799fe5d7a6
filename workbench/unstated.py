"""A default that can be told from the same value when the user states it."""


class Unstated(float):
    """A study has a significance level of its own, which holds unless the user gives one."""


ALPHA = Unstated(0.05)
