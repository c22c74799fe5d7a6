"""The Jupyter kernel that executes a notebook: on this interpreter, whatever is registered."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from workbench.resources import shipped
from workbench.search.first_use import NoticeFromChildren
from workbench.study.pdf_queue import PdfQueue
from workbench.study.processes import kill_tree

#: It leaves no name behind. Imports set off many collections of garbage, which find nothing.
_LOAD_THE_REPORTS = (
    "exec('import gc; gc.disable()\\ntry: import workbench.reports\\n"
    "finally: gc.freeze(); gc.enable()', {})"
)
_COMPILE_AUTO = (
    "; exec('from workbench.reports.calibration_gain import compile_auto; compile_auto()', {})"
)
#: glibc would otherwise keep the memory of large arrays that were freed, 100 MB and more.
_RETURNING_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**21), "MALLOC_TRIM_THRESHOLD_": str(2**23)}


def kernel_command() -> list[str]:
    """Return the command for a kernel on this very interpreter."""
    # At its default level the kernel logs its own start and shutdown to the terminal.
    return [
        sys.executable,
        "-m",
        "ipykernel_launcher",
        "-f",
        "{connection_file}",
        "--log-level=CRITICAL",
    ]


class Kernel:
    """It takes seconds to load the libraries, so it can be started before it is needed."""

    def __init__(self, notebook: Path | None) -> None:
        # A user's notebook may set up matplotlib before it imports us, or read the PDF files.
        self._is_for_our_report = bool(notebook and notebook.parent == shipped("notebooks"))
        self.notice = NoticeFromChildren()
        self.pdfs = PdfQueue()
        self.manager: Any = None
        self._clients: list[Any] = []

    def start(self, compiles_auto: bool = False) -> None:
        """Launch the process, unless that was done, and return without waiting for it.

        With `compiles_auto`, it compiles the solver that the calibration's report will run.
        """
        if self.manager:
            return
        from jupyter_client.kernelspec import KernelSpec
        from jupyter_client.manager import KernelManager

        command = kernel_command()
        environment = dict(self.notice.environment)
        if self._is_for_our_report:
            code = _LOAD_THE_REPORTS + _COMPILE_AUTO * compiles_auto
            command.append(f"--IPKernelApp.code_to_run={code}")
            environment |= self.pdfs.environment | _RETURNING_MEMORY
        specification = KernelSpec(argv=command, language="python", env=environment)
        clients = self._clients

        class ThisInterpreter(KernelManager):
            @property
            def kernel_spec(self) -> KernelSpec:
                return specification

            def client(self, **options: Any) -> Any:
                clients.append(super().client(**options))
                return clients[-1]

        self.manager = ThisInterpreter(client_class="jupyter_client.AsyncKernelClient")
        self.manager.start_kernel(extra_arguments=["--HistoryManager.hist_file=:memory:"])

    def __enter__(self) -> "Kernel":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if self.manager and self.manager.has_kernel:
            if error:
                with suppress(AttributeError, TypeError):
                    kill_tree(int(self.manager.provisioner.pid))
            else:
                for client in self._clients:
                    client.stop_channels()
            self.manager.shutdown_kernel(now=bool(error))
        self.notice.close()
        self.pdfs.close()
