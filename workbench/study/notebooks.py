"""Executing a report notebook through papermill, and exporting it as self-contained HTML."""

import json
import logging
import os
import re
import threading
from contextlib import nullcontext
from html import escape
from pathlib import Path
from typing import Any

from workbench.disk import naming_files_in_use, replace_file
from workbench.errors import InputError, WorkbenchError, listing, refuse_unknown, unknown
from workbench.resources import shipped
from workbench.search.first_use import announce_compiling
from workbench.study.designs import DESIGNS, Design
from workbench.study.kernel import Kernel

#: What the `comparison` notebook can check a study against.
PAPERS = (
    *("kazemi-example", "kazemi-rules", "kazemi-table3"),
    *("roshani-example", "roshani-table3", "roshani-table4"),
    *("crowded-rules", "crowded-table3", "sivasankaran-table20", "skilled-table2", "best-known"),
    *("kazemi-random-times", "sivasankaran-random-times"),
)
NOT_FOR_OWN_STUDIES = (
    'the notebook "comparison" checks the claims of a paper that we replicate, so it needs a '
    f"[report] paper: {listing(PAPERS)}. To compare the solvers of your own study, also with "
    "[[published]] results, use factorial.ipynb"
)
#: The tag of cells that are examples of code, and no part of the report.
_TO_COPY = "to-copy"
_FOR_TABLES = ("table", "table-surface", "algorithms")
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: white; max-width: 62rem;
       margin: 2rem auto; padding: 0 1.2rem; }
h1 { font-size: 1.8rem; line-height: 1.2; }
h2 { font-size: 1.3rem; margin-top: 2.2rem; border-bottom: 1px solid #ddd; }
h3 { font-size: 1.05rem; margin-top: 1.6rem; }
p, li { max-width: 50rem; }
table { border-collapse: collapse; font-size: .88rem; font-variant-numeric: tabular-nums;
        margin: .8rem 0; display: block; overflow-x: auto; border: none; }
th, td { padding: .22rem .7rem; border: none; border-bottom: 1px solid #e4e4e4;
         vertical-align: top; }
th { border-bottom: 2px solid #999; vertical-align: bottom; }
img { max-width: 100%; height: auto; margin: .5rem 0; }
pre { white-space: pre-wrap; font-size: .85rem; }
.anchor-link, .prompt { display: none; }
"""


def notebook_path(design: Design) -> Path:
    """Return the study's report notebook: a shipped one by name, or a file beside the study.

    What would only fail once the runs are made is refused here.
    """
    study = design.study
    if study.report.paper is not None:
        refuse_unknown("[report] paper", [study.report.paper], PAPERS)
    name = study.report.notebook or "factorial"
    if name.endswith(".ipynb"):
        if not (study.folder / name).is_file():
            raise InputError(f"[report] notebook: there is no {name} in {study.folder}")
        _refuse_unreadable(study.folder / name)
        return study.folder / name
    paths = shipped("notebooks").glob("*.ipynb")
    known = {path.stem: path for path in paths if path.stem not in _FOR_TABLES}
    if name not in known:
        raise unknown("report notebook", name, sorted(known))
    if design.notebook:
        return known[design.notebook]
    for other in DESIGNS.values():
        if name == other.notebook:
            raise InputError(f'[report] notebook "{name}" needs design = "{other.name}"')
    if name == "comparison" and study.report.paper is None:
        raise InputError(NOT_FOR_OWN_STUDIES)
    return known[name]


def _refuse_unreadable(path: Path) -> None:
    try:
        cells = json.loads(path.read_bytes())["cells"]
    except (ValueError, KeyError, TypeError):
        cells = None
    if not isinstance(cells, list):
        raise InputError(f"[report] notebook: {path} is not a Jupyter notebook")


def write_report(
    notebook: Path,
    parameters: dict[str, Any],
    folder: Path,
    title: str,
    kernel: Kernel | None = None,
) -> None:
    """Write report.ipynb and report.html, perhaps with a kernel that was started earlier."""
    with naming_files_in_use():
        for stale in ("report.html", "summary.txt"):
            (folder / stale).unlink(missing_ok=True)
    with nullcontext(kernel) if kernel else Kernel(notebook) as kernel:
        execution = _Execution(notebook, folder / "report.ipynb", parameters, kernel)
        exporter = _html_exporter()  # It loads while the kernel is at work.
        executed = execution.result()
        executed.cells = [c for c in executed.cells if _TO_COPY not in c.metadata.get("tags", ())]
        replace_file(
            folder / "report.html",
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n"
            f"<body>{exporter.from_notebook_node(executed)[0]}</body></html>\n",
        )


def _html_exporter() -> Any:
    from nbconvert import HTMLExporter

    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    exporter.log.setLevel(logging.ERROR)
    exporter.template  # noqa: B018 (asking for it compiles it)
    return exporter


def execute_notebook(notebook: Path, output: Path, parameters: dict[str, Any]) -> Any:
    """Run a notebook on this interpreter, whatever kernels are registered, and return it."""
    with Kernel(notebook) as kernel:
        return _Execution(notebook, output, parameters, kernel).result()


class _Execution:
    """On the main thread papermill would take Ctrl-C for itself, and finish as if all were well."""

    def __init__(
        self, notebook: Path, output: Path, parameters: dict[str, Any], kernel: Kernel
    ) -> None:
        kernel.start()
        import papermill

        self._notebook = notebook
        self._output = output
        self._kernel = kernel
        self._outcome: Any = None
        # papermill takes braces in both paths for placeholders.
        paths = [re.sub("[{}]", r"\g<0>\g<0>", os.fspath(own)) for own in (notebook, output)]
        options = {"kernel_name": "python3", "km": kernel.manager, "progress_bar": False}

        def execute() -> None:
            try:
                self._outcome = papermill.execute_notebook(*paths, parameters, **options)
            except Exception as error:
                self._outcome = error

        self._thread = threading.Thread(target=execute, daemon=True)
        self._thread.start()

    def result(self) -> Any:
        """Wait for the executed notebook."""
        from papermill import PapermillExecutionError

        try:
            while self._thread.is_alive():
                self._thread.join(0.1)
                if self._kernel.notice.take():
                    announce_compiling()
                self._kernel.pdfs.write_waiting()
            self._kernel.pdfs.write_waiting()
        except KeyboardInterrupt:
            logging.getLogger("papermill").setLevel(logging.CRITICAL)
            raise
        if isinstance(error := self._outcome, PapermillExecutionError):
            cause = f"{error.ename}: {error.evalue}"
            raise WorkbenchError(f"the notebook failed ({cause}); see {self._output}")
        if isinstance(error, Exception):
            raise WorkbenchError(f"the notebook {self._notebook} could not be run: {error}")
        return self._outcome
