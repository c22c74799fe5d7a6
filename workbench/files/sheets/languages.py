"""Headers and marks in other languages, put into English word by word from words.toml."""

import re
import tomllib
import unicodedata
from functools import cache
from pathlib import Path

#: The order in which English puts these words. Any others go first.
_ORDER = (
    *("total", "cumulative", "cycle", "standard", "immediate", "predecessors", "successors"),
    *("task", "station", "time", "name", "no", "s", "min", "h"),
)


def in_english(text: str) -> str:
    """Return lower-case words: "Tiempo de la tarea" is "task time"."""
    folded = _folded(text)
    if not any(map(str.isalpha, folded)):  # Most cells are numbers, and the search is slow.
        return folded
    pattern, meanings = _dictionary()
    found = pattern.sub(lambda match: f" {meanings[match[0]]} ", folded).split()
    return " ".join(sorted(found, key=lambda word: _ORDER.index(word) if word in _ORDER else -1))


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text[:200].casefold().replace("ı", "i"))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", plain)))


@cache
def _dictionary() -> tuple[re.Pattern[str], dict[str, str]]:
    tables = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
    meanings = {
        _folded(word): english
        for english, languages in tables.items()
        for words in languages.values()
        for word in words.split(",")
    }
    # Chinese and Korean join their words without spaces.
    options = (
        rf"\b{word}\b" if word.isascii() else word
        for word in sorted(meanings, key=len, reverse=True)
    )
    return re.compile("|".join(options)), meanings
