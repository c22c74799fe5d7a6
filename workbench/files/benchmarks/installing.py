"""Downloading and unpacking benchmark sets into the data folder."""

import io
import os
import re
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from hashlib import sha256
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from tqdm import tqdm

from workbench.disk import replace_file
from workbench.errors import InputError, InputWarning, WorkbenchError, naming, refuse_unknown
from workbench.files.benchmarks.datasets import (
    ENDINGS,
    SCHOLL_WORKBOOK,
    data_folders,
    graph_name,
    set_of,
)
from workbench.files.sheets.text import read_bytes, refuse_large

_SITE = "https://assembly-line-balancing.de/wp-content/uploads/2017/01/"
#: Each set's file, and its SHA-256 as two other projects record it.
ARCHIVES = {
    "scholl": (
        "SALBP-data-sets.zip",
        "cf7a5f89e034dee8fe67b305c37399920926dd174f409b96c189653ed35bb78c",
    ),
    "otto": (
        "SALBP_benchmark.zip",
        "379a419ff000aab62b12662f6224978f5fc875967ac5944b6a7d09d4555417cd",
    ),
}
_MAX_ARCHIVE_BYTES = 400 * 2**20
_MAX_MEMBERS = 100_000
_MAX_NESTING = 3


def install_folder() -> Path:
    """Return `WORKBENCH_DATA` if it is set and writable, else the user's data folder."""
    first = data_folders()[0]
    last = data_folders()[-1]
    writable = not first.exists() or (os.access(first, os.W_OK) and first.stat().st_mode & 0o222)
    return first if writable else last


def fetch(name: str, url: str | None = None, timeout: float = 30) -> Counter[str]:
    """Download a set and install it; return the number of files by set."""
    refuse_unknown("benchmark set", [name], ARCHIVES)
    file_name, checksum = ARCHIVES[name]
    url = url or _SITE + file_name
    buffer = io.BytesIO()
    if not re.match("https?://", url):
        raise InputError(f"{url}: the address must start with https:// or http://")
    try:
        with urlopen(url, timeout=timeout) as response:
            size = int(response.headers.get("Content-Length") or 0)
            with tqdm(total=size or None, unit="B", unit_scale=True, desc=name) as progress:
                while chunk := response.read(2**16):
                    progress.update(buffer.write(chunk))
                    _refuse_large_archive(max(size, buffer.tell()))
            if buffer.tell() < size:
                raise ConnectionError("the download broke off")
    except (OSError, HTTPException) as error:
        raise WorkbenchError(
            f"could not download {url} ({getattr(error, 'reason', error)}). If you are offline, "
            "get that file elsewhere and run 'workbench data add FILE'"
        ) from None
    with naming(url):
        counts = _install(_Unpacker().files(buffer.getvalue()))
    _warn_if_changed(buffer.getvalue(), checksum, url)
    return counts


def _warn_if_changed(content: bytes, checksum: str, source: object) -> None:
    found = sha256(content).hexdigest()
    if found != checksum:
        message = (
            f"{source} is not the archive that we know: its SHA-256 checksum is {found}, not "
            f"{checksum}. It is installed, but results on it may not match published ones"
        )
        warnings.warn(message, InputWarning, stacklevel=3)


def add(path: Path) -> Counter[str]:
    """Install the benchmark files in a zip or a folder, or a single one."""
    with naming(path):
        if not path.exists():
            raise InputError("no such file or folder")
        counts = _install(_found_under(path))
    checksum = dict(ARCHIVES.values()).get(path.name)
    if checksum and path.is_file():
        _warn_if_changed(path.read_bytes(), checksum, path)
    return counts


def _is_wanted(name: str) -> bool:
    return name.lower().endswith(ENDINGS) or name == SCHOLL_WORKBOOK


def _found_under(path: Path) -> Iterator[tuple[str, bytes]]:
    unpacker = _Unpacker()
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if file.is_file() and _is_wanted(file.name):
            yield file.name, read_bytes(file)
        elif file == path or (file.is_file() and file.suffix.lower() == ".zip"):
            _refuse_large_archive(file.stat().st_size)
            yield from unpacker.files(file.read_bytes())


class _Unpacker:
    """Reads archives within archives, with one allowance for all that they hold."""

    def __init__(self) -> None:
        self._size = self._members = 0

    def files(self, content: bytes, depth: int = 1) -> Iterator[tuple[str, bytes]]:
        if depth > _MAX_NESTING:
            raise InputError(f"archives are nested more than {_MAX_NESTING} deep")
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                for member in archive.infolist():
                    # Only the last part of a name is used, so nothing can land outside the folder.
                    name = re.split(r"[/\\:]", member.filename)[-1]
                    if name.startswith(".") or not (
                        _is_wanted(name) or name.lower().endswith(".zip")
                    ):
                        continue
                    self._admit(name, member.file_size)
                    if name.lower().endswith(".zip"):
                        yield from self.files(archive.read(member), depth + 1)
                    else:
                        yield name, archive.read(member)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
            raise InputError(f"not a readable zip archive ({error})") from None

    def _admit(self, name: str, size: int) -> None:
        refuse_large(size, f"unpacked, {name}")
        self._size = self._size + size
        self._members = self._members + 1
        _refuse_large_archive(self._size)
        if self._members > _MAX_MEMBERS:
            raise InputError(f"the archive holds more than {_MAX_MEMBERS:,} files")


def _refuse_large_archive(size: int) -> None:
    if size > _MAX_ARCHIVE_BYTES:
        raise InputError(f"the archive is above the limit of {_MAX_ARCHIVE_BYTES // 2**20} MB")


def _install(files: Iterator[tuple[str, bytes]]) -> Counter[str]:
    # Everything is unpacked before anything is written, so a bad archive changes nothing.
    contents = dict(files)
    workbook = contents.pop(SCHOLL_WORKBOOK, None)
    if not contents:
        raise InputError("it holds no .IN2 or .alb files")
    folder = install_folder()
    sets = {name: set_of(graph_name(name)) for name in contents}
    for name, content in contents.items():
        replace_file(folder / sets[name] / name, content)
    if workbook:
        replace_file(folder / "scholl" / SCHOLL_WORKBOOK, workbook)
    return Counter(sets.values())
