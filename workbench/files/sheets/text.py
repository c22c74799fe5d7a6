"""Bytes to text, in the one place that does it, within the size limit."""

import codecs
import re
import warnings
from pathlib import Path

from workbench.errors import InputError, InputWarning

MAX_BYTES = 50 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = ["cp1252", "cp1250", "cp850", "mac_roman"]
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "big5"]


def read_bytes(path: Path) -> bytes:
    """Read a file, refusing one that is missing, empty or too large."""
    try:
        if path.is_dir():
            raise InputError("this is a folder, not a file")
        refuse_large(path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    refuse_large(len(content))
    if not content.strip():
        raise InputError("the file is empty")
    return content


def refuse_large(size: int, what: str = "the file") -> None:
    """Raise if a size in bytes is past the limit."""
    if size > MAX_BYTES:
        raise InputError(f"{what} is larger than the limit of {MAX_BYTES // 2**20} MB")


def decode(content: bytes, encoding: str | None = None, *, quiet: bool = False) -> str:
    """Return text with plain newlines, cut off at a DOS end-of-file mark.

    A legacy code page cannot be told for certain, so guessing one warns unless `quiet`.
    """
    encoding = encoding or _declared(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"the file is not valid {encoding} text") from None
        text = _guess(content, quiet)
    text = text.partition("\x1a")[0].lstrip("\ufeff").rstrip("\0")
    if "\0" in text:
        raise InputError("this is neither text nor a workbook")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r\r\r" not in text else text.replace("\r", "\n")


def _declared(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 5:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess(content: bytes, quiet: bool) -> str:
    encoding = "cp1252"
    # Detection is unreliable on a few accented letters, where the Western page is the best bet.
    is_latin = not re.search(rb"[\x80-\xff]{5}", content)
    if not is_latin or re.search(rb"[\x81\x8d\x8f\x90\x9d]", content):
        from charset_normalizer import from_bytes

        match = from_bytes(
            content[:200_000], cp_isolation=_LATIN if is_latin else _OTHER_SCRIPTS
        ).best()
        encoding = match.encoding if match else "latin-1"
    if not quiet:
        message = f"the file is not UTF-8 and was read as {encoding}; if names look wrong, "
        warnings.warn(message + "give --encoding", InputWarning, stacklevel=2)
    try:
        return content.decode(encoding)
    except UnicodeError:
        return content.decode("latin-1")
