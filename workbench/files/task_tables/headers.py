"""What a column of a task table holds, by its header."""

import re
from functools import lru_cache

from workbench.files.sheets.languages import in_english

_UNIT = r"( in)?( (s|sec|secs|seconds?|min|mins|minutes?|h|hours?|ms|tmu))?"
_THING = r"(task|work task|op|operation|activity|element|work element|job|process|step|node)"
_TIME = (
    rf"(({_THING}|processing|work|manual|average|avg|mean|standard|std|normal|assembly) ?){{0,2}}"
    r"(times?|durations?|sam|smv)"
)
_LIST = rf"( {_THING}s?)?( (ids?|codes?|list|nos?|relations?|relationships?))?( ?\d+)?"
#: Tried in this order. A `label` is used only where no `task` column fits the references.
_ROLES = {
    "task": (
        r"(task|work task|op|operation|activity|element|work element|job)s?|id"
        rf"|{_THING} ?(id|code|no|nr|num|number|label)"
    ),
    "label": rf"no|nr|number|code|label|step|node|process|({_THING} )?(name|description)",
    "sd": rf"({_TIME} )?(s ?d|(st|std|standard) ?dev(iation)?|sigma|σ)( (of )?{_TIME})?{_UNIT}",
    "time": rf"({_TIME}|t){_UNIT}|sec(ond)?s|min(ute)?s",
    "predecessors": (
        rf"({_THING}s? (that )?)?((immediate|immediately|direct|imm) ?)?"
        r"(predecessors?|preds?|precedences?|precedents?"
        rf"|preceding|preceded by|prerequisites?|depends (up)?on|requires|dependenc(y|ies)"
        rf"|must follow){_LIST}"
    ),
    "successors": (
        rf"({_THING} )?((immediate|immediately|direct|imm) ?)?"
        rf"(successors?|succs?|followers?|followed by|next|following|succeeding|precedes){_LIST}"
    ),
    "wage": r"(task |hourly )?(wages?|wage rate|cost rate|pay rate)",
    "reduction": rf"(time |helper )?(reduction|saving){_UNIT}|reducible time{_UNIT}",
    "from": rf"(from|source|before|tail)( {_THING})?( id)?",
    "to": rf"(to|target|after|head)( {_THING})?( id)?",
    "worker": r"(skilled )?(worker|operator|employee)( (id|name))?",
    "salary": r"(annual |yearly )?salary",
    "skills": rf"skills|skill set|can do|(qualified|available) {_THING}s",
    "model": rf"({_TIME} (for )?)?(model|variant|product) ?[^ ]+( {_TIME})?{_UNIT}|m ?\d+",
    "crew": rf"({_TIME} )?((with |for )?\d+ workers?|(crew|workers) \d+){_UNIT}|({_TIME}|t) ?\d+",
    "other time": r".*\b(cycle|takt|tact|set ?up|idle|start|end|finish|total|lead|wait\w*"
    r"|\w*cumul\w*|running|elapsed|remaining)\b.*",
    "some time": rf"({_THING} )?length{_UNIT}|{_TIME} .+|.+ {_TIME}{_UNIT}",
    "other": r"seq|sequence|order|index|row|station|priority|unnamed.*|.*\b(level|count|qty|id)",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}
_PROPERTY_OF_A_MODEL = re.compile(r"(model|variant|product) ?(id|name|no|number|code|type|mix|s)")


def words(header: str) -> str:
    """Reduce a header to lower-case words: `durationSec` and `Duration_sec` are alike."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200])
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    """Return what a header names, or None."""
    if header == "#":
        return "label"
    # Brackets usually hold a unit, but may name a model: "Time (s)", "Time (model A)".
    whole = words(header)
    bare = words(_without_brackets(header))
    if _PROPERTY_OF_A_MODEL.fullmatch(whole):
        return "other"
    if _PATTERNS["model"].fullmatch(whole):
        return "model"
    squeezed = re.sub(rf"^({_TIME})(s|sec|min)$", r"\1", bare)
    return _first_role(squeezed) or _first_role(in_english(_without_brackets(header)))


def _first_role(text: str) -> str | None:
    return next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(text)), None)


def _without_brackets(header: str) -> str:
    return re.sub(r"[(\[（][^)\]）]*[)\]）]", " ", header[:200])


def means_cycle_time(header: str) -> bool:
    text = in_english(_without_brackets(header))
    return bool(re.fullmatch(rf"(cycle( ?time)?|ct|c t){_UNIT}", text))


def model_name(header: str) -> str:
    """Return the model that a time column is for: "Time Sedan (s)" is for "Sedan"."""
    noise = r"(?i)(?<![^\W_])(times?|durations?)(?![^\W\d_])|[(\[](s|sec|min|h)[)\]]"
    return re.sub(noise, "", header).strip(" _-:()[]") or header
