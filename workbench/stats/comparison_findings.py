"""What a comparison of algorithms shows, and what a reader must know of it, in sentences."""

from typing import TYPE_CHECKING

from workbench.errors import listing
from workbench.markup import confidence, counted, explained, p_text
from workbench.stats.repeated import FEW_DIFFERENCES

if TYPE_CHECKING:
    from workbench.stats.algorithm_comparison import AlgorithmComparison

_MOST_NAMED = 30


def findings(comparison: "AlgorithmComparison") -> list[str]:
    """Say who leads, and whom the leader or the control is shown to beat."""
    ranks = comparison.mean_ranks
    leaders = [name for name, rank in ranks.items() if rank == min(ranks.values())]
    if comparison.friedman["p"] is None:
        leaders = []
    sentences = []
    if leaders:
        verb = "has" if len(leaders) == 1 else "share"
        sentences.append(f"{listing(leaders)} {verb} the best mean rank")
    for name in [comparison.control] if comparison.control else leaders[:1]:
        subject = (
            f"The control {name}" if comparison.control else "It" if leaders == [name] else name
        )
        sentences += _against_rivals(comparison, name, subject)
    if not comparison.all_solved:
        sentences = _with_failures(comparison, sentences)
    verdict = " ".join(f"{sentence}." for sentence in sentences)
    return explained([_of_all_ranks(comparison), *filter(None, [verdict])], comparison.alpha)


def _of_all_ranks(comparison: "AlgorithmComparison") -> str:
    p = comparison.friedman["p"]
    if p is None:
        return (
            f"Fewer than two {comparison.unit_name}s have every algorithm's result, so there is no "
            "test of the ranks."
        )
    sample = counted(comparison.ranked_units, comparison.unit_name)
    if comparison.all_solved or comparison.missing == "skip":
        sample += " that every algorithm solved"
    verdict = "shown" if p < comparison.alpha else "not shown"
    return (
        f"Across {sample}, a difference between the algorithms' ranks is {verdict} "
        f"(Friedman's test, {p_text(p)})."
    )


def _against_rivals(comparison: "AlgorithmComparison", name: str, subject: str) -> list[str]:
    outcomes: dict[str, list[str]] = {
        "is shown to beat": [],
        "is significantly worse than": [],
        "is not shown to beat": [],
        "shares too few instances for a test with": [],
    }
    better, worse, undecided, untested = outcomes.values()
    for rival in comparison.algorithms:
        if rival != name:
            pair, p_holm = comparison.tested_pair(name, rival)
            if pair.units < 2:
                untested.append(rival)
            elif p_holm >= comparison.alpha:
                undecided.append(rival)
            else:
                (better if pair.leader > 0 else worse).append(rival)
    sentences: list[str] = []
    for outcome, rivals in outcomes.items():
        if rivals and sentences:
            sentences.append(f"It {outcome} {listing(rivals)}")
        elif rivals:
            method = "" if rivals is untested else " (Wilcoxon's test on RPD, after Holm)"
            sentences.append(f"{subject} {outcome} {listing(rivals)}{method}")
    return sentences


def _with_failures(comparison: "AlgorithmComparison", sentences: list[str]) -> list[str]:
    """Join the verdict and the failures in one sentence, so that neither is quoted alone."""
    counts = []
    for name, solved in sorted(comparison.solved.items(), key=lambda item: item[1])[:_MOST_NAMED]:
        own = comparison.all_runs[comparison.all_runs["algorithm"] == name]
        tried = own["instance"].nunique()
        text = f"{name} solved {solved:,} of {tried:,}"
        if tried < comparison.instance_count:  # A race stops running the settings that it drops.
            text = f"{name} solved {solved:,} of the {tried:,} that it ran on"
        lacking = own["value"].isna().sum()
        if lacking and solved and own["instance"].duplicated().any():
            text += f" ({lacking:,} of its {len(own):,} runs have no result)"
        counts.append(text)
    rest = len(comparison.solved) - len(counts)
    solved_text = ", ".join(counts) + (f", and {rest:,} more solved no fewer" if rest else "")
    if not sentences:
        return [f"Of the instances, {solved_text}"]
    verdict = sentences[:2]
    if len(verdict) == 2:
        verdict[1] = verdict[1].replace("It ", "it ", 1).replace("The control", "the control", 1)
    if comparison.missing == "worst":
        caveat = "where a run without a result ranks last"
    else:
        caveat = "where runs without a result are left out"
    return [f"{', and '.join(verdict)}, {caveat}: {solved_text}", *sentences[2:]]


def notes(comparison: "AlgorithmComparison") -> list[str]:
    return [
        _of_the_response(comparison),
        *_of_missing_results(comparison),
        *_of_the_units(comparison),
        *_of_the_pairs(comparison),
    ]


def _of_the_response(comparison: "AlgorithmComparison") -> str:
    direction = f"{'Higher' if comparison.maximise else 'Lower'} {comparison.response} is better."
    if comparison.is_relative:
        return f"{direction} It is a relative deviation already, and is taken as the RPD."
    source = "the best run on each instance"
    if "reference" in comparison.runs:
        source = f"the best known value, or without one, {source}"
    return f"{direction} RPD, the relative percentage deviation, is measured from {source}."


def _of_missing_results(comparison: "AlgorithmComparison") -> list[str]:
    found = []
    if absent := [name for name in comparison.solved if name not in comparison.algorithms]:
        found.append(f"{listing(absent)} has no result at all, and is left out.")
    lacking = comparison.instance_count - len(comparison.complete)
    if lacking:
        found.append(
            f"The mean RPD leaves out {counted(lacking, 'instance')} on which some algorithm has "
            "no result."
        )
    if comparison.missing == "worst" and not comparison.all_solved:
        found.append("A pair's difference in RPD is from the instances that both have solved.")
    elif not comparison.all_solved:
        found.append(
            "Leaving out what has no result flatters an algorithm that fails on hard instances. "
            "To rank those runs last, give --missing worst."
        )
    if undefined := int(comparison.rpd.isna().all(axis=1).sum()):
        found.append(
            f"The reference is 0 on {counted(undefined, 'instance')}, so there is no RPD. In the "
            "tests, a difference there counts for more than any other."
        )
    return found


def _of_the_units(comparison: "AlgorithmComparison") -> list[str]:
    if comparison.unit_name != "graph":
        return []
    graphs = counted(len(set(comparison.units.values())), "graph")
    return [
        f"The {len(comparison.units):,} instances share {graphs}. Ranks, tests and differences "
        "count each graph once, by its mean RPD; wins, ties, losses and the mean RPD count "
        "instances."
    ]


def _of_the_pairs(comparison: "AlgorithmComparison") -> list[str]:
    table = comparison.pairs
    alpha = comparison.alpha
    pairs = [comparison.tested_pair(row.a, row.b)[0] for row in table.itertuples()]
    found = [
        "In a pair, wins are those of a, and the difference is a's mean RPD less b's, with "
        f"Student's {confidence(alpha)} interval for that pair alone."
    ]
    if ((table["p_holm"] >= alpha) & (table["low"] * table["high"] > 0)).any():
        found[0] += " So it can exclude zero although the test is not significant."
    most = max(pair.differing for pair in pairs)
    if most < FEW_DIFFERENCES:
        found[0] += " From so few differences the interval is too narrow if large ones are rare."
    if most and 2.0 ** (1 - most) * len(pairs) >= alpha:
        found.append(
            f"A pair differs on at most {counted(most, comparison.unit_name)}, so no result could "
            f"be significant with {counted(len(pairs), 'pair')}."
        )
        if not comparison.control and 2.0 ** (1 - most) * (len(comparison.algorithms) - 1) < alpha:
            found[-1] += " To test one algorithm against the others, give --control."
    disputed = [
        f"{row.a} and {row.b}"
        for row, pair in zip(table.itertuples(), pairs, strict=True)
        if row.p_holm < alpha and (row.high >= 0 if pair.leader > 0 else row.low <= 0)
    ]
    if disputed:
        cause = "The test ranks the differences, while a few large ones can decide a mean."
        if comparison.missing == "worst" and not comparison.all_solved:
            cause = "The test counts the runs without a result, and the difference cannot."
        found.append(
            f"For {'; '.join(disputed[:_MOST_NAMED])}, Wilcoxon's test is significant, but the "
            f"interval does not bear it out. {cause}"
        )
    p = comparison.friedman["p"]
    if p is not None and p >= alpha and (table["p_holm"] < alpha).any():
        found.append(
            "Friedman's test counts only who is ahead. Wilcoxon's also weighs by how much, and so "
            "can show a difference that Friedman's does not."
        )
    return found
