"""Programs written against a release keep working: its names, flags and JSON keys."""

import json
from pathlib import Path

import pytest

import workbench as wb
from tests.release import surface

RELEASES = ["v0_1_0", "v0_2_0"]
_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def recorded(release, name):
    return json.loads((Path(__file__).with_name(release) / name).read_text(encoding="utf-8"))


def broken_calls(old, new):
    """Say why a call that suited the old parameters might not suit the new ones."""
    faults = []
    now = {name: (position, kind, default) for position, (name, kind, default) in enumerate(new)}
    for position, (name, kind, default) in enumerate(old):
        if name not in now:
            faults.append(f"{name} is gone")
        elif kind in _POSITIONAL and now[name][:2] != (position, kind):
            faults.append(f"{name} has moved")
        elif default not in ("required", now[name][2]):
            faults.append(f"{name} has another default")
    added = [row for row in new if row[0] not in [name for name, _, _ in old]]
    faults += [
        f"{name} is new and required"
        for name, kind, default in added
        if default == "required" and not kind.startswith("VAR_")
    ]
    return faults


def test_the_comparison_of_signatures_can_fail():
    old = surface.parameters(lambda a, b=1: None)
    assert not broken_calls(old, surface.parameters(lambda a, b=1, *, c=2: None))
    for changed in (lambda a: 0, lambda b=1, a=0: 0, lambda a, b=2: 0, lambda a, b=1, *, c: 0):
        assert broken_calls(old, surface.parameters(changed))


@pytest.mark.parametrize("release", RELEASES)
def test_every_exported_name_takes_the_calls_that_it_took(release):
    old, new = recorded(release, "names.json"), surface.names()
    assert not old.keys() - new.keys()
    faults = {name: broken_calls(held, new[name]) for name, held in old.items() if held}
    assert not {name: found for name, found in faults.items() if found}


def test_packages_are_still_attributes_of_the_top_one():
    for name in ("files", "lines", "plots", "solvers", "stats", "study", "teaching"):
        assert getattr(wb, name).__name__ == f"workbench.{name}"


@pytest.mark.parametrize("release", RELEASES)
def test_every_flag_keeps_its_default_and_its_choices(release):
    old, new = recorded(release, "flags.json"), surface.flags()
    for name, was in old.items():
        now = new[name]
        assert (now["default"], now["values"]) == (was["default"], was["values"]), name
        assert not now["choices"] or set(was["choices"]) <= set(now["choices"]), name
        assert now["required"] <= was["required"], name
    commands = {name.removesuffix(" -h") for name in old if name.endswith(" -h")}
    for name in new.keys() - old.keys():
        assert not (new[name]["required"] and name.rpartition(" ")[0] in commands), name


@pytest.mark.slow
def test_every_json_key_is_still_printed(tmp_path):
    new = surface.json_keys(tmp_path)
    for release in RELEASES:
        for command, keys in recorded(release, "json-keys.json").items():
            assert not set(keys) - set(new[command]), command
