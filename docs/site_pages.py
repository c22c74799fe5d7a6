"""The two pages that only the site has: the README as its home page, and the Python reference."""

import re
from importlib import import_module
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_PACKAGES = (
    "workbench",
    *(f"workbench.{name}" for name in ("stats", "plots", "rules", "teaching")),
)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    files.append(File.generated(config, "index.md", content=_home_page()))
    files.append(File.generated(config, "reference.md", content=_reference()))
    return files


def _home_page() -> str:
    text = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    without_other_files = re.sub(r"\[([^]]+)\]\((?!docs/)[^)]+\)", r"\1", text)
    return without_other_files.replace("](docs/", "](")


def _reference() -> str:
    parts = [
        "# Python reference",
        "The examples assume `import workbench as wb` and pandas as `pd`.",
    ]
    listed = []
    for package in map(import_module, _PACKAGES):
        parts.append(f"## {package.__name__}")
        for name in sorted(package.__all__, key=lambda name: (name[0].isupper(), name)):
            value = getattr(package, name)
            if value not in listed:
                listed.append(value)
                parts.append(f"::: {value.__module__}.{value.__name__}")
    return "\n\n".join(parts)
