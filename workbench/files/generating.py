"""`generate`: a recipe's data as a checked line."""

from inspect import Parameter, signature
from typing import Any

from workbench.errors import InputError, refuse_unknown
from workbench.lines import Line
from workbench.lines.quantities import amount
from workbench.lines.schema import build_line
from workbench.problems import problem_named


def generate(
    problem: str | type[Line],
    tasks: int = 20,
    order_strength: float = 0.5,
    seed: int = 0,
    **options: Any,
) -> Line:
    """Draw a random line from a problem's recipe.

    Parameters
    ----------
    problem
        A name from `workbench list`, or your own class, also as "module:Class".
    tasks
        The number of tasks.
    order_strength
        The share of pairs of tasks that precedence relates, from 0 to 1.
    seed
        The same seed gives the same line.
    **options
        The recipe's own, such as `models=3`, or fields of the line, such as `cycle_time=45`.

    Returns
    -------
    Line
        The line.

    Examples
    --------
    >>> wb.generate("u-line", tasks=30, order_strength=0.4, cycle_time=50)
    <u-line line of 30 tasks, cycle time 50>
    """
    kind = problem_named(problem)
    refuse_unknown(f"{kind.problem} recipe option", options, recipe_options(kind))
    if isinstance(seed, bool) or not isinstance(seed, int) or seed < 0:
        raise InputError(f"seed must be a whole number from 0 up, not {seed!r}")
    given = {key: value for key, value in options.items() if value is not None}
    if "cycle_time" in given:
        amount(given["cycle_time"], "cycle_time")
    for_the_recipe = {key: given.pop(key) for key in _own_options(kind) if key in given}
    try:
        data = kind.recipe(tasks, order_strength, seed, **for_the_recipe)
    except ValueError as error:
        raise InputError(str(error)) from None
    if "stations" in given and "cycle_time" not in given:
        del data["cycle_time"]
    name = f"{kind.problem}, {tasks} tasks, seed {seed}"
    return build_line(kind, {**data, **given, "name": name})


def recipe_options(kind: type[Line]) -> list[str]:
    """Return the options that `generate` takes for a problem."""
    return [*kind.line_fields, *_own_options(kind)]


def _own_options(kind: type[Line]) -> list[str]:
    parameters = signature(kind.recipe).parameters.values()
    return [item.name for item in parameters if item.kind is Parameter.KEYWORD_ONLY]
