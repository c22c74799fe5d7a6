"""Which of a solver's settings each design begins with."""

from itertools import product
from math import prod

import numpy as np

from workbench.errors import InputError, listing
from workbench.study.designing.fractional import fraction_rows
from workbench.study.designing.orthogonal import orthogonal_rows
from workbench.study.designing.ranges import Range
from workbench.study.designing.response_surface import surface_points
from workbench.study.designing.settings import Setting, SettingMaker
from workbench.study.specifying.grids import canonical

_MOST_SETTINGS = 100_000


def first_settings(maker: SettingMaker) -> list[Setting]:
    design = maker.study.head.design
    if design in ("full", "race"):
        return maker.whole_grid()
    lists = {key: given for key, given in maker.dimensions.items() if isinstance(given, list)}
    ranges = {key: given for key, given in maker.dimensions.items() if isinstance(given, Range)}
    if not lists and not ranges:
        raise InputError(f'design = "{design}" needs lists or ranges in [solver], and has none')
    if design == "tune":
        return [_try_the_extremes(maker, lists, ranges)]
    if design == "response-surface":
        return _surface(maker, lists, ranges)
    sizes = {key: len(levels) for key, levels in lists.items()}
    if design == "orthogonal":
        rows = orthogonal_rows(sizes)
    else:
        rows = fraction_rows(sizes, maker.study.fractional.resolution)
    return [
        maker.with_values({key: lists[key][level] for key, level in zip(lists, row, strict=True)})
        for row in rows
    ]


def _surface(
    maker: SettingMaker, lists: dict[str, list], ranges: dict[str, Range]
) -> list[Setting]:
    """Each combination of the lists' levels gets the whole design."""
    points = surface_points(len(ranges), maker.study.surface.kind)
    if len(points) * prod(map(len, lists.values())) > _MOST_SETTINGS:
        raise InputError(f"the design has over {_MOST_SETTINGS:,} settings; fix some of its lists")
    _refuse_too_few_points(ranges, points)
    distinct = {}
    for levels, point in product(product(*lists.values()), points):
        values = dict(zip(lists, levels, strict=True))
        values |= {key: ranges[key].at(coded) for key, coded in zip(ranges, point, strict=True)}
        distinct[canonical(values)] = values  # Rounding can merge two points.
    return list(map(maker.with_values, distinct.values()))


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


def _try_the_extremes(
    maker: SettingMaker, lists: dict[str, list], ranges: dict[str, Range]
) -> Setting:
    """Refuse now what the solver would refuse in the middle of the tuning. Return one setting."""
    options = lists | {
        key: [given.at(0), given.at(-1), given.at(1)] for key, given in ranges.items()
    }
    usual = {key: levels[0] for key, levels in options.items()}
    for key, levels in options.items():
        for level in levels:
            maker.with_values(usual | {key: level})
    return maker.with_values(usual)
