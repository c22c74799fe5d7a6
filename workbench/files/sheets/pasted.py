"""Tables as they are pasted from Markdown, or lined up with spaces."""

import re

_RULE = re.compile(r"\s*\|?\s*:?-+:?\s*(\|\s*:?-+:?\s*)+\|?\s*")


def without_fences(text: str) -> str:
    """Blank the lines of backticks that a chat or a Markdown page puts round a table."""
    return re.sub(r"(?m)^```\w*[ \t]*$", "", text)


def markdown_as_tabs(text: str) -> str | None:
    """Return a Markdown table with tabs between its cells and its rows' numbers kept."""
    lines = text.split("\n")
    if not any("|" in line and len(line) < 5000 and _RULE.fullmatch(line) for line in lines[:60]):
        return None
    rows = []
    for line in lines:
        inside = line.strip().removeprefix("|")
        cells = [] if len(line) < 5000 and _RULE.fullmatch(line) else re.split(r"(?<!\\)\|", inside)
        bare = (cell.strip().removeprefix("**").removesuffix("**").strip("`") for cell in cells)
        rows.append("\t".join(re.sub(r"\\([^\w\s])", r"\1", cell) for cell in bare))
    return "\n".join(rows)


def aligned_as_tabs(text: str) -> str:
    """Take two spaces or more to part two cells, so that a name may have single ones."""
    return "\n".join(re.sub(" {2,}", "\t", line.strip(" ")) for line in text.split("\n"))
