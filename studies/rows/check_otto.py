"""Check our balances of Otto's instances: python check_otto.py FOLDER-OR-ZIP

This needs only Python, and shares no code with the workbench. Each line of otto_balances.txt.xz
names an instance, and then gives the station of task 1, of task 2, and so on.
"""

import csv
import io
import lzma
import re
import sys
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

HERE = Path(__file__).parent
INSTANCE = re.compile(r"(?:^|/)instance_n=(\d+_\d+)\.alb$")


def instance_texts(source: Path) -> dict[str, str]:
    """Return the text of each instance in a folder or a zip, by a name such as N100_1."""
    if source.is_dir():
        files = ((path.name, path.read_bytes()) for path in source.rglob("*.alb"))
        named = dict(files)
    else:
        named = dict(_members(source.read_bytes()))
    found = ((INSTANCE.search(name), content) for name, content in named.items())
    return {f"N{match[1]}": content.decode("latin-1") for match, content in found if match}


def _members(archive: bytes) -> Iterator[tuple[str, bytes]]:
    """The authors' archive holds further zips."""
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        for name in opened.namelist():
            if name.endswith(".zip"):
                yield from _members(opened.read(name))
            elif name.endswith(".alb"):
                yield name, opened.read(name)


def faults(text: str, stations: list[int], claimed: int) -> list[str]:
    """Return all that is wrong with a balance that is claimed to need so many stations."""
    sections = dict(re.findall(r"<([^>]+)>([^<]*)", text))
    cycle_time = int(sections["cycle time"])
    times = re.findall(r"(\d+)\s+(\d+)", sections["task times"])
    arcs = re.findall(r"(\d+)\s*,\s*(\d+)", sections["precedence relations"])
    if not len(stations) == len(times) == int(sections["number of tasks"]):
        return [f"the balance has {len(stations)} tasks, and the instance {len(times)}"]
    station_of = {str(task): station for task, station in enumerate(stations, 1)}
    loads: Counter[int] = Counter()
    for task, time in times:
        loads[station_of[task]] += int(time)
    found = [f"station {k} is overloaded" for k, load in loads.items() if load > cycle_time]
    found += [f"task {b} comes before task {a}" for a, b in arcs if station_of[a] > station_of[b]]
    if len(loads) != claimed:
        found.append(f"it has {len(loads)} stations, and not {claimed}")
    return found


def kept_balances() -> dict[str, list[int]]:
    lines = lzma.decompress((HERE / "otto_balances.txt.xz").read_bytes()).decode().splitlines()
    return {name: list(map(int, stations)) for name, *stations in map(str.split, lines)}


def main(source: Path) -> int:
    texts = instance_texts(source)
    with (HERE / "otto.csv").open(encoding="utf-8") as table:
        claimed = {row["graph"]: int(row["best_known"]) for row in csv.DictReader(table)}
    balances = kept_balances()
    present = [name for name in balances if name in texts]
    valid = 0
    for name in present:
        found = faults(texts[name], balances[name], claimed[name])
        valid += not found
        if found:
            print(f"{name}: {'; '.join(found)}")
    print(f"{valid} of {len(balances)} balances are valid, with the stations that otto.csv lists.")
    if absent := len(balances) - len(present):
        print(f"{absent} were not checked, since their instances are not in {source}.")
    return int(valid < len(balances))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    if not Path(sys.argv[1]).is_dir() and not zipfile.is_zipfile(sys.argv[1]):
        sys.exit(f"{sys.argv[1]} is neither a folder nor a zip")
    sys.exit(main(Path(sys.argv[1])))
