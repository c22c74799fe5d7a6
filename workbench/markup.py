"""Numbers and small tables as text and HTML. User text is always escaped."""

from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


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


def show_p(p: float) -> str:
    """Format a p-value."""
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_text(p: float) -> str:
    """State a p-value in a sentence or a title."""
    shown = show_p(p)
    return f"p {shown}" if "<" in shown else f"p = {shown}"


def table_cells(table: "pd.DataFrame") -> tuple[list[list[str]], list[bool]]:
    """Return a table's rows as text, header first, and which columns hold numbers."""
    columns = []
    numeric = []
    for name, column in table.items():
        values = column.astype(object).where(column.notna(), None).tolist()
        numeric.append(column.dtype.kind in "iuf")
        if column.dtype.kind == "f":
            values = [
                value if value is None else _cell(str(name), value, column) for value in values
            ]
        columns.append([str(name), *map(show, values)])
    return [list(row) for row in zip(*columns, strict=True)], numeric


def _cell(name: str, value: float, column: "pd.Series") -> str:
    """Format a number with its column's decimals, so that the digits line up."""
    if name in ("p", "p_holm") or name.endswith(" p") or name.startswith("p ("):
        return show_p(value)
    largest = column.abs().max()
    known = column.dropna()
    if 0 < largest < 1e-3:
        return f"{value:.2e}"
    typical = known.abs().median()
    most = (
        1
        if typical >= 1000
        else 2
        if typical >= 10 or name.split()[-1:] == ["F"] or "%" in name
        else 3
        if typical >= 1
        else 4
    )
    decimals = next((d for d in range(most) if (known.round(d) == known).all()), most)
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def table_text(table: "pd.DataFrame") -> str:
    """Lay out a table in aligned columns."""
    rows, numeric = table_cells(table)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [
        f"{'>' if right else '<'}{width}" for right, width in zip(numeric, widths, strict=True)
    ]
    return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in rows)


def table_html(table: "pd.DataFrame") -> str:
    """Lay out a table with numbers to the right and text to the left."""
    rows, numeric = table_cells(table)
    styles = ["text-align:right" if right else "text-align:left" for right in numeric]

    def row_html(row: list[str], tag: str) -> str:
        # A heading may wrap, but "< 0.001" must not.
        pairs = zip((cell.replace("< ", "<\xa0") for cell in row), styles, strict=True)
        cells = (f'<{tag} style="{style}">{escape(cell)}</{tag}>' for cell, style in pairs)
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(row_html(row, "td") for row in rows[1:])
    return f"<table><thead>{row_html(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"


def inert(html: str) -> str:
    """Keep a notebook's formula renderer away from dollar signs in names."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
