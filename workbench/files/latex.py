"""Tables as a `tabular` that compiles without any package."""

import unicodedata
from itertools import groupby

from workbench.markup import Cells

_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi"
_MORE_GREEK = "pi rho varsigma sigma tau upsilon phi chi psi omega"
_MATH = {
    **dict(zip("αβγδεζηθικλμνξ", _GREEK.split(), strict=True)),
    **dict(zip("πρςστυφχψω", _MORE_GREEK.split(), strict=True)),
    **{"Δ": "Delta", "Σ": "Sigma", "Ω": "Omega", "µ": "mu", "×": "times", "·": "cdot"},
    **{"±": "pm", "≤": "le", "≥": "ge", "≠": "ne", "∞": "infty", "→": "rightarrow"},
}
_ESCAPES = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},  # At the start of a row, these would belong to \\.
    **{mark: f"$\\{name}$" for mark, name in _MATH.items()},
    **{"²": "$^2$", "³": "$^3$", "−": "$-$", "–": "--", "—": "---", "…": r"\ldots{}"},
    **{mark: mark for mark in "ßøØæÆœŒłŁı‘’“”"},
}
#: The accents that LaTeX's default font can put on a letter, by their combining characters.
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308", "`'^~=u.\"", strict=True))
_ACCENTS |= {"\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c"}


def latex_table(cells: Cells) -> str:
    alignment = "".join("r" if right else "l" for right in cells.numeric)
    lines = [f"\\begin{{tabular}}{{{alignment}}}", r"\hline"]
    for upper in cells.header[:-1]:
        lines += _spanning(upper)
    lines += [_row(list(map(_escaped, cells.header[-1]))), r"\hline"]
    for row, texts in enumerate(cells.body):
        escaped = list(map(_escaped, texts))
        for column, text in enumerate(escaped):
            if (row, column) in cells.bold:
                escaped[column] = f"\\textbf{{{text}}}"
        lines.append(_row(escaped))
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _row(texts: list[str]) -> str:
    return " & ".join(texts) + r" \\"


def _spanning(names: list[str]) -> list[str]:
    spans = []
    rules = ""
    first = 1
    for name, columns in groupby(names):
        width = len(list(columns))
        spans.append(f"\\multicolumn{{{width}}}{{c}}{{{_escaped(name)}}}")
        if name:
            rules += f"\\cline{{{first}-{first + width - 1}}}"
        first += width
    return [_row(spans), rules]


def _escaped(text: str) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", " ".join(text.split()))))


def _letter(letter: str) -> str:
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    if not letter.isprintable():
        return ""
    if letter.isascii():
        return letter
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    # XeLaTeX and LuaLaTeX take any script. pdfLaTeX would stop, so it gets a question mark.
    return f"\\ifdefined\\Umathchar {letter}\\else?\\fi{{}}"
