"""Which of a solver's settings each design begins with."""

from itertools import product
from math import prod

from workbench.errors import InputError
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
    distinct = {}
    for levels, point in product(product(*lists.values()), points):
        values = dict(zip(lists, levels, strict=True))
        values |= {key: ranges[key].at(coded) for key, coded in zip(ranges, point, strict=True)}
        distinct[canonical(values)] = values  # Rounding can merge two points.
    return list(map(maker.with_values, distinct.values()))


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
