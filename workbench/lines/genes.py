"""What a solution can have beside its order of the tasks."""

from dataclasses import dataclass

from workbench.lines.graph import MAX_TASKS
from workbench.lines.quantities import whole_number


@dataclass(frozen=True)
class Permutation:
    """An order of the numbers from 0 to `size` - 1, such as the workers along the line."""

    size: int

    def __post_init__(self) -> None:
        size = whole_number(self.size, "the size of a Permutation", MAX_TASKS)
        object.__setattr__(self, "size", size)


@dataclass(frozen=True)
class Choices:
    """`size` independent choices, each from 0 to `options` - 1, such as each task's side."""

    size: int
    options: int

    def __post_init__(self) -> None:
        for name in ("size", "options"):
            checked = whole_number(getattr(self, name), f"the {name} of Choices", MAX_TASKS)
            object.__setattr__(self, name, checked)


Gene = Permutation | Choices
