"""Where a report's parts go: into the notebook, and as files into the output folder."""

import re
from base64 import b64encode
from html import escape
from pathlib import Path

import pandas as pd
from IPython.display import HTML, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.disk import replace_file
from workbench.files.exports import export_table
from workbench.markup import inert, table_html, table_text
from workbench.plots.style import fix_layout, into_png, save
from workbench.study.pdf_queue import hand_over

_MOST_ROWS = 80


class Page:
    """Tables are also written as CSV, Markdown and LaTeX; figures as PNG and PDF."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def heading(self, text: str, level: int = 3) -> None:
        _show(f"<h{level}>{escape(text)}</h{level}>")

    def say(self, *paragraphs: str) -> None:
        if html := "".join(f"<p>{escape(text)}</p>" for text in paragraphs if text):
            _show(html)

    def bullets(self, items: list[str]) -> None:
        if items:
            _show("<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>")

    def highlight(self, *paragraphs: str, warning: bool = False) -> None:
        edge = "#d55e00" if warning else "#0173b2"
        style = f"border-left:4px solid {edge};background:{edge}14;padding:.3em 1em;max-width:50rem"
        html = "".join(f'<p style="margin:.5em 0">{escape(text)}</p>' for text in paragraphs)
        _show(f'<div style="{style}">{html}</div>')

    def folded(self, title: str, text: str) -> None:
        _show(f"<details><summary>{escape(title)}</summary><pre>{escape(text)}</pre></details>")

    def table(
        self,
        table: pd.DataFrame,
        name: str,
        most: int = _MOST_ROWS,
        fold: str = "",
        shown: pd.DataFrame | None = None,
    ) -> None:
        """With `fold`, the table opens from that title. `shown` is a shorter view of it."""
        name = _file_name(name)
        for ending in ("csv", "md", "tex"):
            export_table(table, self.folder / "tables" / f"{name}.{ending}")
        html = table_html((table if shown is None else shown).head(most))
        if len(table) > most:
            html += (
                f"<p>These are the first {most} of {len(table):,} rows in tables/{name}.csv.</p>"
            )
        _show(f"<details><summary>{escape(fold)}</summary>{html}</details>" if fold else html)

    def figure(self, drawn: Axes | Figure, name: str) -> None:
        name = _file_name(name)
        fix_layout(drawn)
        png, width = into_png(drawn, dpi=200)
        pdf = self.folder / "figures" / f"{name}.pdf"
        if not hand_over(drawn, pdf.absolute()):
            save(drawn, pdf)
        replace_file(self.folder / "figures" / f"{name}.png", png)
        image = {"image/png": b64encode(png).decode(), "text/plain": f"Figure: {name}"}
        display(image, raw=True, metadata={"image/png": {"width": width}})

    def summary(self, *parts: str | pd.DataFrame | None) -> None:
        """Write what the command line prints when the report is done."""
        texts = [
            part if isinstance(part, str) else table_text(part)
            for part in parts
            if part is not None
        ]
        replace_file(self.folder / "summary.txt", "\n\n".join(filter(None, texts)) + "\n")

    def add_to_summary(self, *parts: str | pd.DataFrame) -> None:
        path = self.folder / "summary.txt"
        self.summary(path.read_text("utf-8").strip() if path.is_file() else None, *parts)


def _show(html: str) -> None:
    display(HTML(inert(html)))


def _file_name(name: str) -> str:
    return re.sub(r"[^\w-]+", "-", name).strip("-")[:80]
