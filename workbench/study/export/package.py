"""`workbench export`: a study's folder as one zip file."""

import json
import re
import sqlite3
import zipfile
from contextlib import closing
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import tomli_w

from workbench.disk import replace_file
from workbench.errors import InputError
from workbench.files.exports import table_content
from workbench.markup import counted
from workbench.study.export.code import Contents, add_code
from workbench.study.export.versions import add_versions
from workbench.study.results import StudyResults, load_results
from workbench.study.store.database import open_store
from workbench.study.store.folder import OUTPUTS

COMMAND = "workbench run study.toml --out rerun"
_README = """\
# Replication package: {name}

Install the exact versions with Python {python}, and run the study:

    pip install -r requirements.txt
    {command}

{sameness}

| Path | Content |
| --- | --- |
| `study.toml` | the study, with its overrides applied |
| `instances/` | {instances} as JSON, with their factors and references in `index.json` |
| `results/` | the results as they were exported; the runs were made on {system} |
| `requirements.txt` | the versions of the libraries, and the workbench itself as a wheel |
{code}
## What is not included

{omissions}
"""


def export(folder: str | Path, out: Path) -> list[str]:
    """Write the package of the design that ran last, and say what it could not include."""
    if out.suffix.lower() != ".zip":
        raise InputError(f"{out}: a replication package's file must end in .zip")
    results = load_results(folder)
    contents = Contents()
    study = _without_none(results.specification.data)
    study["instances"] = {"stored": "instances/index.json"}
    _add_instances(contents, results)
    _add_published(contents, results, study)
    add_code(contents, results, study)
    code_files = [name for name in contents.files if not name.startswith(("instances/", "publ"))]
    add_versions(contents, results)
    _add_results(contents, results)
    if len(results.failed):
        contents.omissions.append(f"{len(results.failed):,} runs have failed or were never made.")
    contents.files["study.toml"] = tomli_w.dumps(study).encode()
    contents.files["README.md"] = _readme(contents, results, code_files).encode()
    replace_file(out, _zipped(contents))
    return contents.omissions


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    if isinstance(value, list) and None in value:
        raise InputError("a study file cannot hold the level None; use a text in its place")
    return list(map(_without_none, value)) if isinstance(value, list) else value


def _add_instances(contents: Contents, results: StudyResults) -> None:
    """The instances come from the store, so it does not matter where they were read from."""
    with open_store(results.folder) as store:
        texts = store.line_texts()
    index: list[dict[str, Any]] = []
    taken = {"index"}
    for part in filter(None, (results, results.confirmation)):
        problems = list(next(iter(part._description.get("code", {}).values()), ()))
        for item in part._description["instances"]:
            stem = re.sub(r"[^\w.=-]+", "_", item["name"])[:100]
            stem = stem if stem.lower() not in taken else f"{stem}_{len(index)}"
            taken.add(stem.lower())
            text = texts[item["digest"]]
            contents.files[f"instances/{stem}.json"] = text.encode()
            # Earlier releases did not record an instance's class.
            usual = problems[0] if len(problems) == 1 else json.loads(text)["problem"]
            entry = {"problem": usual, **item, "file": f"{stem}.json", "fresh": part is not results}
            del entry["digest"]
            index.append(entry)
    contents.files["instances/index.json"] = json.dumps(index, indent=1).encode()


def _add_published(contents: Contents, results: StudyResults, study: dict[str, Any]) -> None:
    import pandas as pd

    tables = []
    for number, item in enumerate(results.published, 1):
        rows = [
            (name, replication, value)
            for name, values in item.objectives.items()
            for replication, value in enumerate(values, 1)
        ]
        path = Path("published", f"{number}-{Path(item.file).stem}.csv")
        table = pd.DataFrame(rows, columns=["instance", "replication", item.name])
        text = table_content(table, path)
        contents.files[path.as_posix()] = str(text).encode()
        tables.append({"file": path.as_posix(), "columns": [item.name]})
    if tables:
        study["published"] = tables


def _add_results(contents: Contents, results: StudyResults) -> None:
    folder = results.folder
    paths = [folder / name for name in OUTPUTS]
    paths += [*sorted((folder / "tables").glob("*")), *sorted((folder / "figures").glob("*"))]
    for path in filter(Path.is_file, paths):
        contents.files[f"results/{path.relative_to(folder).as_posix()}"] = path.read_bytes()
    if "results/results.csv" not in contents.files:
        table = table_content(results.table, Path("results.csv"))
        contents.files["results/results.csv"] = str(table).encode()
    with TemporaryDirectory() as scratch, open_store(folder) as store:
        copy = Path(scratch, "study.db")
        with closing(sqlite3.connect(copy)) as target:
            store.connection.backup(target)
        contents.files["results/study.db"] = copy.read_bytes()


def _readme(contents: Contents, results: StudyResults, code_files: list[str]) -> str:
    sameness = "`rerun/results.csv` should then equal `results/results.csv`, apart from the times."
    budgets = results.setting_budgets
    if any(
        own.seconds or own.milliseconds_per_task or not any(own.for_tasks(1)) for own in budgets
    ):
        sameness += (
            " That holds for runs with a budget of evaluations, and for solvers that need none. A "
            "run that ends by the clock depends on the machine, and this study may have such runs."
        )
    if kept := results.provenance.get("kept runs"):
        sameness += f" Some runs were made with earlier code: {kept}."
    count = sum(name.startswith("instances/") for name in contents.files) - 1
    return _README.format(
        name=results.name,
        python=".".join(results.provenance["python"].split(".")[:2]),
        system=results.provenance["system"],
        command=COMMAND,
        sameness=sameness,
        instances=counted(count, "instance"),
        code="".join(f"| `{name}` | the authors' own |\n" for name in code_files),
        omissions="\n".join(f"- {text}" for text in contents.omissions) or "Nothing is left out.",
    )


def _zipped(contents: Contents) -> bytes:
    buffer = BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in sorted(contents.files.items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if name in contents.programs else 0o100644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
