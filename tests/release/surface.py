"""What a program can rely on, read from whichever version of the workbench is imported."""

import argparse
import dataclasses
import inspect
import json
import shutil
import subprocess
import sys
from hashlib import sha256
from importlib import import_module
from pathlib import Path

import pandas as pd

import workbench as wb
from workbench.cli.arguments import build_parser

CASES = Path(__file__).parents[1] / "cases" / "statistics"
PACKAGES = [
    "generators",
    "workbench",
    *(f"workbench.{name}" for name in ("files", "lines", "solvers", "study")),
    *(f"workbench.{name}" for name in ("plots", "reports", "rules", "stats", "teaching")),
]

HEURISTICS = {
    "simple": ["rpw", "largest-candidate", "kilbridge-wester", "comsoal"],
    "multi-manned": [
        *("max-d", "max-r", "max-f", "max-kt", "min-kt", "min-kts", "min-ki"),
        *("ga", "tabu", "annealing"),
    ],
    "crowded": ["max-t", "min-t", "max-s", "max-ts"],
    "skilled": ["ga"],
    "mixed-model": ["alg1", "alg2", "alg3", "alg4"],
}
_SHAPES = [(9, 0.5), (30, 0.25), (50, 0.75), (130, 0.4)]
_LINE_VARIANTS = {
    "simple": [{}, {"stations": 5}],
    "multi-manned": [{}, {"objective": "time"}, {"cycle_time": 47.5, "worker_cost": 12.25}],
}
_GA_VARIANTS = [
    {},
    {"worker_choice": "fill"},
    {"initial": "random", "crossover": "ox", "mutation": "scramble", "restart_after": 2},
    {"population": 21, "crossover": "sjox", "mutation": "swap", "worker_choice": "fill"},
]


def parameters(function):
    """Return each parameter's name, kind and default; a default that is an object is skipped."""
    rows = []
    for item in inspect.signature(function).parameters.values():
        plain = isinstance(item.default, str | int | float | tuple | None)
        default = "required" if item.default is item.empty else repr(item.default) if plain else ""
        rows.append([item.name, item.kind.name, default])
    return rows


def _members(kind):
    names = set(dir(kind))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    own = sorted(name for name in names if not name.startswith("_"))
    values = {name: inspect.getattr_static(kind, name, None) for name in own}
    return {name: parameters(v) if inspect.isfunction(v) else None for name, v in values.items()}


def names():
    """Return the signature of each exported function, and of each class with its methods."""
    found = {}
    for package in PACKAGES:
        module = import_module(package)
        for name in module.__all__:
            value, key = getattr(module, name), f"{package}.{name}"
            if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
                found[key] = None
                continue
            found[key] = parameters(value)
            if inspect.isclass(value):
                found |= {f"{key}.{member}": held for member, held in _members(value).items()}
    for call, value in _returned().items():
        members = _members(type(value)) | dict.fromkeys(getattr(value, "__dict__", ()))
        found |= {f"{call}.{name}": held for name, held in members.items() if name[0] != "_"}
    return found


def _returned():
    """Return what public functions give, where its class is not exported."""
    table = pd.DataFrame({"x": [1, 2, 3, 4], "y": [4, 1, 2, 5]})
    return {
        "workbench.compare()": wb.compare(table),
        "workbench.analyse(numeric)": wb.analyse(table, "y", "x", numeric="x"),
        "workbench.decoder()": wb.decoder(wb.generate("simple", 5, 0.5, 1)),
    }


def flags(parser=None, command="workbench"):
    """Return each command's arguments: default, choices, number of values, and whether needed."""
    found = {}
    for action in (parser or build_parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                found |= flags(child, f"{command} {name}")
            continue
        for name in action.option_strings or [action.dest]:
            found[f"{command} {name}"] = {
                "default": str(action.default),
                "choices": list(map(str, action.choices or [])),
                "values": action.nargs,
                "required": action.required,
            }
    return found


def _key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in _key_paths(item, prefix + "[]")}
    if not isinstance(value, dict):
        return set()
    paths = {f"{prefix}.{key}" for key in value}
    for key, item in value.items():
        paths |= _key_paths(item, f"{prefix}.{key}")
    return paths


def _commands_of_0_2_0(folder):
    for name in ("01-random-instances.csv", "05-wide.csv", "07-l9-long.csv", "09-ccd.csv"):
        shutil.copy(CASES / name, folder)
    (folder / "study.toml").write_text(
        '[instances]\ntasks = 20\ncount = 3\n[solver]\nname = ["rpw", "largest-candidate"]\n'
    )
    (folder / "tasks.csv").write_text("task,time,predecessors\na,3,\nb,4,a\n")
    (folder / "answer.csv").write_text("task,station\na,1\nb,2\n")
    return [
        "analyse 01-random-instances.csv --response cost --factors crossover --instance instance",
        "analyse 07-l9-long.csv --response y --factors pop,pc,pm,elite",
        "analyse 09-ccd.csv --response rpd --factors pop,pm --numeric pop,pm",
        "compare 05-wide.csv",
        "check tasks.csv answer.csv --cycle-time 5",
        "run study.toml --dry-run",
        "run study.toml --no-report",
        "compare results/study",
    ]


def json_keys(folder):
    """Run each command that prints JSON in a real process, and return the paths of its keys."""
    rows = [(a, b, k, (k + 1) ** 4 + (a == "x")) for a in "xyz" for b in "pq" for k in range(6)]
    pd.DataFrame(rows, columns=["a", "b", "k", "y"]).to_csv(folder / "table.csv", index=False)
    commands = ["list", "analyse table.csv --response y --factors a,b --compare a"]
    commands += _commands_of_0_2_0(folder)
    for problem, solvers in HEURISTICS.items():
        wb.write(wb.generate(problem, 6, 0.5, 1), folder / f"{problem}.json")
        commands.append(f"show {problem}.json")
        commands.append(f"solve {problem}.json --solver {solvers[0]} --evaluations 300")
    found = {}
    for command in commands:
        words = [sys.executable, "-P", "-m", "workbench", *command.split(), "--json"]
        found[command] = sorted(_key_paths(json.loads(subprocess.check_output(words, cwd=folder))))
    return found


def _fingerprint(value):
    return sha256(json.dumps(value).encode()).hexdigest()[:12]


def _variants(problem, solver):
    if problem != "multi-manned" or solver == "annealing":
        return [{}]
    if solver == "ga":
        return _GA_VARIANTS
    return [{}, {"worker_choice": "any" if solver == "tabu" else "fill"}]


def heuristic_table(problem):
    """Run every seeded heuristic of a problem; fingerprints cover the whole line and trace."""
    rows = []
    for seed, (tasks, strength) in enumerate(_SHAPES):
        for fields in _LINE_VARIANTS.get(problem, [{}]):
            line = wb.generate(problem, tasks, strength, seed, **fields)
            for solver in HEURISTICS[problem]:
                for options in _variants(problem, solver):
                    result = wb.solve(line, solver, evaluations=1500, seed=seed, **options)
                    trace = [(point.evaluations, round(point.value, 6)) for point in result.trace]
                    settings = " ".join(f"{k}={v}" for k, v in (fields | options).items())
                    rows.append(
                        {
                            "run": f"{problem} {tasks} {solver} {settings}".strip(),
                            "status": result.status,
                            "objective": result.objective,
                            "bound": result.bound,
                            "evaluations": result.evaluations,
                            "efficiency": round(result.efficiency or 0, 6),
                            "balance": _fingerprint(_in_the_releases_order(result)),
                            "trace": _fingerprint(trace),
                        }
                    )
    return pd.DataFrame(rows)


def _in_the_releases_order(result):
    """The classroom rules now run a station's tasks as they chose them, as their trace does."""
    if result.solver not in ("rpw", "largest-candidate", "kilbridge-wester"):
        return result.assignments
    graph = result.line.graph
    stations = {item.task: item.station for item in result.assignments}
    tasks = [graph.ids[task] for task in graph.order]
    groups = [[task for task in tasks if stations[task] == k + 1] for k in range(result.stations)]
    return wb.lines.as_balance(result.line, groups).assignments
