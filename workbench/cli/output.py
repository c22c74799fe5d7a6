"""With --json, standard output holds exactly one JSON value, also when a command fails."""

import json
import sys

_json_is_owed = False


def begin(as_json: bool) -> None:
    global _json_is_owed
    _json_is_owed = as_json


def print_json(value: object) -> None:
    global _json_is_owed
    print(json.dumps(value, allow_nan=False), flush=True)
    _json_is_owed = False


def print_failure(message: str, prefix: str = "error: ") -> None:
    print(prefix + message, file=sys.stderr)
    if _json_is_owed:
        print_json({"error": message})
