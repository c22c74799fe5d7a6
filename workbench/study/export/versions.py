"""The exact versions in a replication package, with the workbench itself as a wheel."""

import re
import zipfile
from base64 import urlsafe_b64encode
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from importlib import metadata
from io import BytesIO
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from workbench.resources import shipped
from workbench.study.export.code import Contents
from workbench.study.results import StudyResults

_OURS = "alb-workbench"
_PACKAGE = Path(__file__).resolve().parents[2]


def add_versions(contents: Contents, results: StudyResults) -> None:
    """Pin what is installed now, and what the store recorded when the runs were made."""
    versions: dict[str, str] = {}
    for name in (_OURS, *_imported_libraries(contents)):
        _add_with_its_needs(name, versions)
    versions |= {name: results.provenance[name] for name in versions if name in results.provenance}
    then = versions.pop(_OURS)
    now = metadata.version(_OURS)
    if then != now:
        contents.omissions.append(f"The runs were made with {_OURS} {then}; the wheel is of {now}.")
    wheel = f"alb_workbench-{now}-py3-none-any.whl"
    contents.files[wheel] = _wheel(f"alb_workbench-{now}.dist-info")
    rows = [f"./{wheel}  # {_OURS}=={now}", *(f"{k}=={v}" for k, v in sorted(versions.items()))]
    contents.files["requirements.txt"] = "\n".join([*rows, ""]).encode()


def _imported_libraries(contents: Contents) -> list[str]:
    """A cell's pickle names the modules that it needs, wherever their import stood."""
    providers = metadata.packages_distributions()
    modules = set()
    for name, content in contents.files.items():
        if name.endswith(".py"):
            modules.update(re.findall(rb"(?m)^\s*(?:from|import)\s+(\w+)", content))
        elif name.endswith(".pickle"):
            modules.update(re.findall(rb"\x8c.(\w+)", content, re.DOTALL))
    return [own for module in sorted(modules) for own in providers.get(module.decode(), ())]


def _add_with_its_needs(name: str, versions: dict[str, str]) -> None:
    key = str(canonicalize_name(name))
    if key in versions:
        return
    with suppress(metadata.PackageNotFoundError):
        versions[key] = metadata.version(key)
        for need in map(Requirement, metadata.requires(key) or ()):
            if not need.marker or need.marker.evaluate({"extra": ""}):
                _add_with_its_needs(need.name, versions)


def _wheel(info: str) -> bytes:
    """Pack the code that is running, as a version number does not tell commits apart."""
    installed = metadata.distribution(_OURS)
    files = dict(_package_files())
    for name in ("METADATA", "entry_points.txt"):
        files[f"{info}/{name}"] = (installed.read_text(name) or "").encode()
    files[f"{info}/WHEEL"] = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    rows = [f"{name},sha256={_hash(content)},{len(content)}" for name, content in files.items()]
    files[f"{info}/RECORD"] = "\n".join([*rows, f"{info}/RECORD,,", ""]).encode()
    buffer = BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, content in files.items():
            wheel.writestr(name, content)
    return buffer.getvalue()


def _package_files() -> Iterator[tuple[str, bytes]]:
    homes = {"workbench": _PACKAGE, "generators": _PACKAGE.with_name("generators")}
    homes |= {f"workbench/shipped/{name}": shipped(name) for name in ("studies", "notebooks")}
    for home, folder in homes.items():
        for path in filter(Path.is_file, sorted(folder.rglob("*"))):
            inside = path.relative_to(folder)
            if not any(
                part.startswith((".", "__pycache__", "results")) for part in inside.parts[:-1]
            ):
                yield f"{home}/{inside.as_posix()}", path.read_bytes()


def _hash(content: bytes) -> str:
    return urlsafe_b64encode(sha256(content).digest()).decode().rstrip("=")
