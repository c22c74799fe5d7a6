"""Which columns of a wide table hold algorithms' results, and which hold something else."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from workbench.errors import InputError, listing, unknown
from workbench.files.result_tables import words
from workbench.files.task_tables.totals import SUMMARY

#: Results of one instance that differ by more than this factor are hardly of one kind.
_SAME_SCALE = 2
_NO_RESULTS = ("time", "other")


class WideColumns(NamedTuple):
    #: By algorithm: the column of its results, and that of its times.
    results: dict[str, str]
    seconds: dict[str, str]
    #: Which of an algorithm's several columns was taken, such as "Avg"; empty if each has one.
    measure: str


def wide_columns(
    numbers: pd.DataFrame, parts: Mapping[str, tuple[str, str]], measure: str | None
) -> WideColumns:
    """Sort columns of numbers. `parts` are the two rows of their header, if it has two.

    `measure` says which of each algorithm's columns to take; by default it is the mean.
    """
    by_algorithm: dict[str, dict[str, str]] = {}
    for column, (algorithm, own) in _split_names(numbers, parts).items():
        by_algorithm.setdefault(algorithm, {})[own] = column
    results = {}
    taken = {}
    for algorithm, columns in by_algorithm.items():
        if (chosen := _chosen_measure(algorithm, columns, measure)) is not None:
            results[algorithm] = columns[chosen]
            taken[algorithm] = chosen
    if measure and not any(taken.values()):
        offered = [own for columns in by_algorithm.values() for own in columns if own]
        if not offered:
            raise InputError("a long table needs both --algorithm and --response; a wide, neither")
        raise unknown("--response", measure, offered)
    results = {name: own for name, own in results.items() if _is_result(name, results, numbers)}
    seconds = {
        algorithm: column
        for algorithm in results
        for own, column in by_algorithm[algorithm].items()
        if _kind(own) == "time"
    }
    measures = dict.fromkeys(taken[algorithm] for algorithm in results if taken[algorithm])
    return WideColumns(results, seconds, " or ".join(measures))


def follows(column: pd.Series, others: pd.DataFrame) -> bool:
    """Say whether a column has about the size of the others, on most rows."""
    typical = others.abs().median(axis=1)
    known = column.notna() & typical.notna()
    size = column.abs()
    is_near = (size <= _SAME_SCALE * typical) & (typical <= _SAME_SCALE * size)
    return bool(known.any() and is_near[known].mean() >= 0.75)


def _kind(measure: str) -> str:
    """Return what a measure's words say that it is. "Avg time" is a time, and no mean."""
    own = {word.casefold() for word in words.words_of(measure)}
    return next((kind for kind in reversed(words.MEASURES) if own & words.MEASURES[kind]), "")


def _split_names(
    numbers: pd.DataFrame, parts: Mapping[str, tuple[str, str]]
) -> dict[str, tuple[str, str]]:
    """Return each column's algorithm and measure; the measure is empty for plain results."""
    stacked = {name: parts[name] for name in numbers if name in parts}
    in_upper = sum(bool(_kind(upper)) for upper, _ in stacked.values())
    in_lower = sum(bool(_kind(lower)) for _, lower in stacked.values())
    # One name above all the algorithms, as in "Stations", says what they all measure.
    if in_upper > in_lower or len({upper for upper, _ in stacked.values()}) == 1 > in_lower:
        stacked = {name: (lower, upper) for name, (upper, lower) in stacked.items()}
    flat = {name: _split_name(name) for name in numbers if name not in stacked}
    plain = numbers[[name for name, (_, own) in flat.items() if _kind(own) not in _NO_RESULTS]]
    names = [name for name in flat if _is_a_whole_name(name, flat, numbers[name], plain)]
    flat |= {name: (name, "") for name in names}
    flat |= _by_unknown_measures(numbers[[name for name, own in flat.items() if own == (name, "")]])
    return {name: (stacked | flat)[name] for name in numbers}


def _by_unknown_measures(numbers: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """In "GA m, GA LE, SA m, SA LE", the second words are measures if they differ in size."""
    split = {name: (own[0], own[1]) for name in numbers if len(own := words.words_of(name)) == 2}
    split = {name: own for name, own in split.items() if not _is_reserved(name)}
    firsts = {first for first, _ in split.values()}
    seconds = {second for _, second in split.values()}
    if min(len(firsts), len(seconds)) < 2 or len(split) != len(firsts) * len(seconds):
        return {}

    def is_of_one_size(part: int, word: str) -> bool:
        first, *rest = (name for name, own in split.items() if own[part] == word)
        return all(follows(numbers[name], numbers[[first]]) for name in rest)

    sizes_by_first = all(is_of_one_size(0, word) for word in firsts)
    if sizes_by_first == all(is_of_one_size(1, word) for word in seconds):
        return {}
    return {name: (b, a) for name, (a, b) in split.items()} if sizes_by_first else split


def _is_a_whole_name(
    name: str, split: dict[str, tuple[str, str]], column: pd.Series, plain: pd.DataFrame
) -> bool:
    """ "max-d" and "longest time" are the names of rules, though they hold a measure's word."""
    algorithm, measure = split[name]
    siblings = [own for key, (other, own) in split.items() if other == algorithm and key != name]
    if not algorithm or not measure:
        return False
    if measure.casefold() in ("min", "max"):
        return all(own.casefold() in ("min", "max") for own in siblings)
    if siblings:
        return False
    if _kind(measure) in _NO_RESULTS:
        return follows(column, plain)
    return sum(own == measure for _, own in split.values()) == 1


def _split_name(name: str) -> tuple[str, str]:
    own = words.words_of(re.sub(r"(?<=[a-z]{3})(?=[A-Z]{2})", " ", name))
    if len(own) == 1 and not _kind(name):
        own = own[0].split("-")
    measure = [word for word in own if _kind(word)]
    rest = [word for word in own if not _kind(word)]
    if not measure or (not rest and len(name) == 1):
        return name, ""
    return " ".join(rest), " ".join(measure)


def _chosen_measure(algorithm: str, columns: dict[str, str], asked: str | None) -> str | None:
    """Return which of an algorithm's measures is its result; None if it has none."""
    if not algorithm:
        return None
    if asked and (same := [own for own in columns if own.casefold() == asked.casefold()]):
        return same[0]
    if asked and _kind(asked) in _NO_RESULTS:
        return None
    if "" in columns:
        return ""
    for kinds in (("mean",), ("value",), ("", "extreme")):
        fitting = [own for own in columns if _kind(own) in kinds]
        if len(fitting) > 1:
            raise InputError(
                f"{algorithm} has the columns {listing(fitting)}; say which to compare, as in "
                f'--response "{fitting[0]}"'
            )
        if fitting:
            return fitting[0]
    return next((own for own in columns if words.RELATIVE.fullmatch(own)), None)


def _is_result(name: str, results: dict[str, str], numbers: pd.DataFrame) -> bool:
    """Tell an algorithm from a column that describes the instance or sums up the others."""
    others = [own for own in results if own != name and not _is_reserved(own)]
    if len(name) == 1 and words.DESCRIBING.fullmatch(name):
        # C is the cycle time beside GA and SA, but an algorithm beside A and B.
        alike = [results[o] for o in others if len(o) == 1 and o.isupper() == name.isupper()]
        return bool(alike) and follows(numbers[results[name]], numbers[alike])
    if _is_reserved(name):
        return False
    return not _is_a_measure_of_another(name, others, results, numbers)


def _is_reserved(name: str) -> bool:
    patterns = (words.DESCRIBING, words.REPLICATION, words.REFERENCE, SUMMARY)
    return any(pattern.fullmatch(name) for pattern in patterns)


def _is_a_measure_of_another(
    name: str, others: Sequence[str], results: dict[str, str], numbers: pd.DataFrame
) -> bool:
    """In any language, a column that has another's name in its own and is of another size."""
    named = [results[other] for other in others if other in words.words_of(name)]
    return bool(named) and not follows(numbers[results[name]], numbers[named])
