"""Numbers and small tables as text and HTML. User text is always escaped."""

import re
from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import groupby
from math import floor, isfinite, log10
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

#: In a DataFrame's `attrs`: the (row label, column label) of the cells to set in bold.
BOLD = "bold"
_UNITS = {"rpd": "points of RPD", "efficiency": "points of efficiency", "seconds": "s"}


class Cells(NamedTuple):
    """A table as text. `header` has a row for each level; `bold` holds positions in `body`."""

    header: list[list[str]]
    body: list[list[str]]
    numeric: list[bool]
    bold: set[tuple[int, int]]

    @property
    def names(self) -> list[str]:
        """The header in one row."""
        return [" ".join(filter(None, levels)) for levels in zip(*self.header, strict=True)]


class Shown:
    """Shows its `_parts`, which are paragraphs and tables, as text or as HTML."""

    def _parts(self) -> "list[str | pd.DataFrame]":
        raise NotImplementedError

    def __repr__(self) -> str:
        parts = self._parts()
        return "\n\n".join(part if isinstance(part, str) else table_text(part) for part in parts)

    def _repr_html_(self) -> str:
        parts = self._parts()
        html = (f"<p>{escape(p)}</p>" if isinstance(p, str) else table_html(p) for p in parts)
        return inert("".join(html))


def records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """Return a table's rows for JSON, which has no missing or infinite numbers."""

    def is_set(value: object) -> bool:
        return not isinstance(value, float) or isfinite(value)

    return [{k: v for k, v in row.items() if is_set(v)} for row in table.to_dict("records")]


def show(value: object) -> str:
    """Format a value for people: no float noise, no exponent for ordinary sizes."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and value == value:
        digits = 2 if abs(value) >= 10 else 4
        if 0 < abs(value) < 1e-3:
            return f"{value:.3g}"
        return f"{value:.{digits}f}".rstrip("0").rstrip(".")
    return "" if value is None or isinstance(value, float) else str(value)


def counted(count: int, noun: str) -> str:
    """Write "1 instance" or "2,100 instances"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shown_means(alpha: float) -> str:
    """Return the sentence that follows a reader's first verdict."""
    return f'"Shown" means statistically significant at α = {alpha:g}.'


def explained(paragraphs: Sequence[str], alpha: float) -> list[str]:
    """Add the meaning of "shown" to the first paragraph that uses the word."""
    texts = list(paragraphs)
    for position, text in enumerate(texts):
        if re.search(r"\bshown\b", text):
            texts[position] = f"{text} {shown_means(alpha)}"
            break
    return texts


def facts_text(facts: Mapping[str, object]) -> str:
    """Lay out named values in two aligned columns."""
    width = max(map(len, facts))
    return "\n".join(f"{name:<{width}}  {show(value)}" for name, value in facts.items())


def facts_html(facts: Mapping[str, object]) -> str:
    """Lay out named values as a wrapping row of labelled figures."""
    cells = "".join(
        f'<div><div style="font-size:85%;opacity:.7">{escape(name)}</div>'
        f"<b>{escape(show(value))}</b></div>"
        for name, value in facts.items()
    )
    return inert(f'<div style="display:flex;flex-wrap:wrap;gap:.5em 1.8em">{cells}</div>')


def response_name(response: str) -> str:
    """Name a response for people, with its unit where we know it."""
    return {"rpd": "RPD, %", "efficiency": "efficiency, %"}.get(response, response)


def unit_of(response: str) -> str:
    """Return the words that follow a difference in a response."""
    return _UNITS.get(response, f"in {response}")


def interval_text(value: float, low: float, high: float, response: str, alpha: float) -> str:
    """Word a difference, such as "0.31 points of RPD (95% interval 0.12 to 0.50)"."""
    size = max(abs(number) for number in (value, low, high) if isfinite(number))
    decimals = min(max(2 - floor(log10(size)) - (size < 1), 0), 6) if size > 1e-12 else 0
    text = f"{value:z,.{decimals}f} {unit_of(response)}"
    if not isfinite(low):
        return text
    return f"{text} ({confidence(alpha)} interval {low:z,.{decimals}f} to {high:z,.{decimals}f})"


def confidence(alpha: float) -> str:
    """Write the confidence that goes with a significance level, such as "99.9%"."""
    return f"{100 * (1 - alpha):g}%"


def setting_text(levels: Mapping[str, object]) -> str:
    """Write a setting's levels; None stands for the solver's default."""
    if list(levels) == ["setting"]:
        return str(levels["setting"])
    shown = {name: "its default" if v is None else show(v) or '""' for name, v in levels.items()}
    return ", ".join(f"{name} = {level}" for name, level in shown.items())


def setting_name(levels: Mapping[str, object]) -> str:
    """Name a setting in a comparison, as in "ga population=40"."""
    given = {key: level for key, level in levels.items() if level is not None and level == level}
    return " ".join(str(v) if key == "solver" else f"{key}={show(v)}" for key, v in given.items())


def show_p(p: float) -> str:
    """Format a p-value."""
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_text(p: float) -> str:
    """State a p-value in a sentence or a title."""
    shown = show_p(p)
    return f"p {shown}" if "<" in shown else f"p = {shown}"


def table_cells(table: "pd.DataFrame") -> Cells:
    levels = range(table.columns.nlevels)
    header = [list(map(str, table.columns.get_level_values(level))) for level in levels]
    columns = []
    numeric = []
    for name, (_, column) in zip(header[-1], table.items(), strict=True):
        values = column.astype(object).where(column.notna(), None).tolist()
        numeric.append(column.dtype.kind in "iuf")
        if column.dtype.kind == "f":
            formatted = _number_format(name, column)
            values = [None if value is None else formatted(value) for value in values]
        columns.append(list(map(show, values)))
    row_places = {label: place for place, label in enumerate(table.index)}
    column_places = {label: place for place, label in enumerate(table.columns)}
    bold = {
        (row_places[row], column_places[column])
        for row, column in table.attrs.get(BOLD, ())
        if row in row_places and column in column_places
    }
    return Cells(header, [list(row) for row in zip(*columns, strict=True)], numeric, bold)


def _number_format(name: str, column: "pd.Series") -> Callable[[float], str]:
    """Give a column's numbers the same decimals, so that the digits line up."""
    if name in ("p", "p_holm", "p_friedman") or name.endswith(" p") or name.startswith("p ("):
        return show_p
    known = column.dropna()
    if 0 < known.abs().max() < 1e-3:
        return "{:.2e}".format
    typical = known.abs().median()
    if typical >= 1000:
        most = 1
    elif typical >= 10 or name.split()[-1:] == ["F"] or "%" in name:
        most = 2
    else:
        most = 3 if typical >= 1 else 4
    decimals = next((d for d in range(most) if (known.round(d) == known).all()), most)
    return lambda value: f"{round(value, decimals) + 0.0:.{decimals}f}"


def table_text(table: "pd.DataFrame") -> str:
    """Lay out a table in aligned columns."""
    cells = table_cells(table)
    rows = [cells.names, *cells.body]
    numeric = cells.numeric
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [
        f"{'>' if right else '<'}{width}" for right, width in zip(numeric, widths, strict=True)
    ]
    return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in rows)


def table_html(table: "pd.DataFrame") -> str:
    """Lay out a table with numbers to the right and text to the left."""
    cells = table_cells(table)
    styles = ["text-align:right" if right else "text-align:left" for right in cells.numeric]
    if len(cells.header) > 1:  # Such a table is wide, and scrolls.
        styles = [f"{style};white-space:nowrap" for style in styles]

    def row_html(row: int, texts: list[str], tag: str) -> str:
        html = ""
        for column, text in enumerate(texts):
            # A heading may wrap, but "< 0.001" and a verdict may not.
            content = escape(text.replace("< ", "<\xa0"))
            if text in ("not shown", "not tested"):
                content = f'<span style="white-space:nowrap">{content}</span>'
            if (row, column) in cells.bold:
                content = f"<b>{content}</b>"
            html += f'<{tag} style="{styles[column]}">{content}</{tag}>'
        return f"<tr>{html}</tr>"

    head = "".join(map(_spanning_html, cells.header[:-1])) + row_html(-1, cells.header[-1], "th")
    body = "".join(row_html(row, texts, "td") for row, texts in enumerate(cells.body))
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def _spanning_html(names: list[str]) -> str:
    spans = (
        f'<th colspan="{len(list(columns))}" style="text-align:center">{escape(name)}</th>'
        for name, columns in groupby(names)
    )
    return f"<tr>{''.join(spans)}</tr>"


def inert(html: str) -> str:
    """Keep a notebook's formula renderer away from dollar signs in names."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
