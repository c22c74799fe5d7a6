"""Response-surface designs: central composite and Box-Behnken. No point is outside the ranges."""

from itertools import product
from math import prod
from typing import TYPE_CHECKING, Literal

import numpy as np

from workbench.errors import InputError, listing
from workbench.settings import Settings
from workbench.study.designs.design import Design
from workbench.study.designs.settings import Setting, SettingMaker
from workbench.study.specification.grids import canonical
from workbench.study.specification.ranges import Range
from workbench.study.store.stored_study import StoredStudy

if TYPE_CHECKING:
    from workbench.study.analysis.range_verdicts import SurfaceVerdicts

_MOST_RANGES = 8
_MOST_SETTINGS = 100_000


class _Options(Settings):
    #: The first has its axial points on the faces of the cube; the second is rotatable.
    kind: Literal["central-composite", "inscribed", "box-behnken"] = "central-composite"


class ResponseSurface(Design):
    name = "response-surface"
    options_type = _Options
    options: _Options
    notebook = "surface"
    takes_ranges = True

    def first_settings(self, maker: SettingMaker) -> list[Setting]:
        """Each combination of the lists' levels gets the whole design."""
        lists = maker.lists
        ranges = maker.ranges
        points = surface_points(len(ranges), self.options.kind)
        if len(points) * prod(map(len, lists.values())) > _MOST_SETTINGS:
            raise InputError(
                f"the design has over {_MOST_SETTINGS:,} settings; fix some of its lists"
            )
        _refuse_too_few_points(ranges, points)
        distinct = {}
        for levels, point in product(product(*lists.values()), points):
            values = dict(zip(lists, levels, strict=True))
            values |= {key: ranges[key].at(coded) for key, coded in zip(ranges, point, strict=True)}
            distinct[canonical(values)] = values  # Rounding can merge two points.
        return list(map(maker.with_values, distinct.values()))

    def verdicts(self, results: StoredStudy) -> "SurfaceVerdicts":
        from workbench.study.analysis.range_verdicts import SurfaceVerdicts

        return SurfaceVerdicts(results)


def surface_points(count: int, kind: str) -> np.ndarray:
    """Return the points, coded from −1 to 1.

    The centre comes once: instances and replications repeat every point, and give the error.
    """
    import pydoe

    if not 1 <= count <= _MOST_RANGES:
        raise InputError(
            f"a response surface needs 1 to {_MOST_RANGES} ranges in [solver], such as "
            "population = {min = 10, max = 200}"
        )
    if kind == "box-behnken":
        if count < 3:
            raise InputError("a Box-Behnken design needs three ranges or more")
        return pydoe.bbdesign(count, center=1)
    if count == 1:
        return np.linspace(-1, 1, 5)[:, None]
    face = "inscribed" if kind == "inscribed" else "faced"
    return pydoe.ccdesign(count, center=(0, 1), alpha="rotatable", face=face)


def _refuse_too_few_points(ranges: dict[str, Range], points: np.ndarray) -> None:
    """Rounding to whole numbers can merge so many points that no quadratic can be fitted."""
    from workbench.stats.surface_terms import can_be_fitted, coefficient_count, quadratic_terms

    values = [
        [given.at(coded) for coded in points[:, k]] for k, given in enumerate(ranges.values())
    ]
    distinct = np.unique(np.array(values, float), axis=1)
    coded = {}
    for (key, given), own in zip(ranges.items(), distinct, strict=True):
        scaled = np.log(own) if given.is_logarithmic else own
        coded[key] = (scaled - scaled.mean()) / (np.ptp(scaled) or 1)
    columns = quadratic_terms(coded, {})
    if not can_be_fitted(columns):
        whole = listing(key for key, given in ranges.items() if given.is_whole)
        raise InputError(
            f"rounding {whole} to whole numbers folds the design's {len(points)} points into "
            f"{distinct.shape[1]}, and {distinct.shape[1]} settings cannot fix the quadratic's "
            f"{coefficient_count(columns)} coefficients; widen those ranges, list their levels, "
            "or choose another [response-surface] kind"
        )
