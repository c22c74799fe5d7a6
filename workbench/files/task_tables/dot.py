"""The arcs of a Graphviz DOT file, as a sheet with one arc a row."""

import re
from itertools import pairwise

from workbench.errors import InputError
from workbench.files.sheets.grid import Row, Sheet

_TOKEN = re.compile(
    r'/\*.*?\*/|(?://|#)[^\n]*|\[(?:"(?:\\.|[^"\\])*"|[^\]"])*\]|(?P<word>"(?:\\.|[^"\\])*"|->|--|[{}]|[\w.]+|;)',
    re.DOTALL,
)


def is_dot(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*(strict )?(di)?graph\b[^\n{,;\t]*\s*\{", text[:5000]))


def dot_sheet(text: str) -> Sheet:
    """Read chains such as `a -> b -> {c d}`. Attributes say nothing of precedence."""
    rows = [Row(0, ["from", "to"])]
    chain: list[list[str]] = []
    group: list[str] | None = None
    is_linked = False
    line = 1
    position = 0
    tokens = [match for match in _TOKEN.finditer(text) if match["word"]]
    for match, following in pairwise([*tokens, None]):
        assert match
        line += text.count("\n", position, match.start())
        position = match.start()
        word = match["word"]
        if word == "--":
            raise InputError(f"line {line}: an arc needs a direction; write a digraph, with ->")
        ends = None
        if word == "->":
            is_linked = True
        elif word == "{":
            group = []
        elif word == "}":
            ends = group
            group = None
        elif word != ";":
            name = word[1:-1].replace('\\"', '"') if word[0] == '"' else word
            # An arrow within braces shows that they hold statements, and no group of ends.
            if group is None or (following and following["word"] == "->"):
                ends = [name]
                is_linked = is_linked and group is None
                group = None
            else:
                group.append(name)
        if ends is not None:
            for first in chain[-1] if is_linked and chain else ():
                rows += [Row(line, [first, second]) for second in ends]
            chain = [ends]
            is_linked = False
    return Sheet("", rows)
