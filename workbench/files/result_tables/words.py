"""What the headers and the row labels of a table of results usually mean."""

import re

INSTANCE = re.compile(
    r"(?i)(problem |test )?(inst(ance|ancia|ância|anz|\.)?|istanza|problema?|problème|graph|file"
    r"|data ?set|case|benchmark|function|line)[ens]{0,2}([ _](name|id|no\.?))?"
)
ALGORITHM = re.compile(
    r"(?i)(alg(o|\.)?|algori(thm(e|us)?|tmo)|m[eé]th?od[eo]?|solver|heuristic|approach|rule"
    r"|verfahren)s?([ _]name)?( ?[/\\].*)?"
)
REFERENCE = re.compile(
    r"(?i)reference|best[ _-]?known.*|bk[sv]|opt(\.|imum|imal)?( value)?|[a-z]\*"
)
SECONDS = re.compile(r"(?i)(seconds|cpu|((cpu|run|wall)[ _]?)?time)([ _]?[(\[]?s(ec)?[)\]]?)?")
#: A response of this name is measured from a reference already, in percent.
RELATIVE = re.compile(
    r"(?i)((mean|avg|average)[ _.]*)?(a?rpd|gap|lücke|écart|brecha)[ _]?[(\[]?%?[)\]]?"
)
#: These tell an instance's runs apart.
REPLICATION = re.compile(r"(?i)seed|run|rep(lication|etition)?|trial")
#: These only number the rows.
_COUNTING = r"n[or]\.?|n[º°]|num(ber|\.)?|id|idx|index|#|unnamed: \d+"
COUNTING = re.compile(f"(?i){_COUNTING}")
#: A higher value of these is usually better.
MAXIMISED = re.compile(r"(?i).*(efficiency|profit|utili[sz]ation|throughput|accuracy|reward).*")
#: Papers print these in place of the name in the row above.
DITTO = ('"', "''", "”", "„", "〃", "idem", "ditto")
#: These describe an instance, and are no algorithm's results.
DESCRIBING = re.compile(
    rf"(?i){_COUNTING}|n|m|c|ct|os|size|(number of |# ?)?tasks|cycle([ _]?time)?"
    r"|order[ _]strength|lb\d?|ub|(lower[ _]|upper[ _])?bound|best|workers|arcs|density"
)
#: Among those, these can also be what a run has found.
OUTCOME = re.compile(r"(?i)m|lb\d?|ub|.*bound|best")
#: Papers put these below their instances. Among a factor's levels they would be ordinary words.
FOOTER = re.compile(
    r"(?i)((overall |total )?(avg|average|mean|median|std|sd)\b[a-z .%()]{0,25}"
    r"|wins|ties|losses|ranks?|(cpu|(cpu |run ?)?time)( ?[(\[]\w{1,3}[)\]])?"
    r"|(# ?|n(o|um(ber)?)\.? (of )?)?(best|worst|opt(imal?|imum)?|solved)|m(ax|in)(imum|\.)?)"
)

#: Words in a header such as "GA time" or "Gap_MIP", by what the column then holds.
MEASURES = {
    "mean": {"mean", "avg", "average", "ave", "media", "promedio", "moyenne", "mittelwert"},
    "value": {"obj", "objective", "value", "cost", "result", "sol", "solution", "z"},
    "extreme": {"best", "worst", "min", "max", "median"},
    "time": {"time", "cpu", "seconds", "sec", "secs", "runtime", "tiempo", "tempo", "zeit", "t"},
    "other": {
        *("gap", "rpd", "arpd", "dev", "deviation", "sd", "std", "stdev", "var", "seed", "rank"),
        *("iter", "iters", "iterations", "nodes", "evals", "evaluations", "lb", "bound"),
    },
}


def words_of(header: str) -> list[str]:
    """Split a header into its words, without a unit in brackets at the end."""
    without_unit = re.sub(r"\s*[(\[](\w{1,3}|%)[)\]]$", "", header) or header
    return re.findall(r"[^\s_.():%]+", without_unit)
