"""The experimental designs. Each is one class, and nothing outside this folder names one.

To add a design, write a subclass of `Design` in a file of its own, and list it in `DESIGNS`.
"""

from collections.abc import Mapping
from pathlib import Path

from workbench.errors import InputError, listing, naming
from workbench.study.designs.design import Design
from workbench.study.designs.fractional import FractionalFactorial
from workbench.study.designs.full import FullFactorial
from workbench.study.designs.orthogonal import OrthogonalArray
from workbench.study.designs.race import Race
from workbench.study.designs.response_surface import ResponseSurface
from workbench.study.designs.tune import Tuning
from workbench.study.specification.study_file import Specification, load_specification
from workbench.study.specification.toml_text import Overrides

_ALL = (FullFactorial, Race, OrthogonalArray, FractionalFactorial, ResponseSurface, Tuning)
DESIGNS: dict[str, type[Design]] = {kind.name: kind for kind in _ALL}


def design_of(study: Specification) -> Design:
    """Return the design that a study names. The first of `DESIGNS` is the default."""
    name = study.head.design
    if name not in DESIGNS:
        choices = listing(f"'{choice}'" for choice in DESIGNS)
        raise InputError(f"key 'design' must be one of {choices}, not {name!r}")
    return DESIGNS[name](study)


def load_design(study: str | Path | Mapping[str, object], overrides: Overrides = None) -> Design:
    """Read a shipped study by name, a TOML file, or a mapping of the same shape."""
    with_options = [kind for kind in _ALL if kind.options_type.model_fields]
    specification = load_specification(study, overrides, [kind.name for kind in with_options])
    with naming(None if isinstance(study, Mapping) else study):
        design = design_of(specification)
        for kind in with_options:
            if kind.name in specification.data and not isinstance(design, kind):
                kind(specification).warn_of_unused_options()
    return design
