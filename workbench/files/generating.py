"""`generate`: a recipe's data as a checked line."""

from inspect import Parameter, signature
from typing import Any

from workbench.errors import InputError, refuse_unknown
from workbench.lines import Line, line_from_data
from workbench.lines.quantities import amount
from workbench.lines.schema import line_kind
from workbench.recipes import RECIPES


def generate(
    problem: str, tasks: int = 20, order_strength: float = 0.5, seed: int = 0, **options: Any
) -> Line:
    """Draw a random line from the problem's recipe.

    `options` are the recipe's own, such as `models=3`, or fields of the line, such as
    `cycle_time=45`.
    """
    refuse_unknown(f"{problem} recipe option", options, recipe_options(problem))
    recipe, own = RECIPES[problem], _own_options(problem)
    if isinstance(seed, bool) or not isinstance(seed, int) or seed < 0:
        raise InputError(f"seed must be a whole number from 0 up, not {seed!r}")
    given = {key: value for key, value in options.items() if value is not None}
    if "cycle_time" in given:
        amount(given["cycle_time"], "cycle_time")
    try:
        data = recipe(tasks, order_strength, seed, **{k: given[k] for k in own if k in given})
    except ValueError as error:
        raise InputError(str(error)) from None
    if "stations" in given and "cycle_time" not in given:
        del data["cycle_time"]
    data |= {key: value for key, value in given.items() if key not in own}
    return line_from_data({**data, "name": f"{problem}, {tasks} tasks, seed {seed}"})


def recipe_options(problem: str) -> list[str]:
    """Return the options that `generate` takes for a problem."""
    return [*line_kind(problem).line_fields, *_own_options(problem)]


def _own_options(problem: str) -> list[str]:
    parameters = signature(RECIPES[problem]).parameters.values()
    return [item.name for item in parameters if item.kind is Parameter.KEYWORD_ONLY]
