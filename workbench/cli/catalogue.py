"""`list` and `data`."""

import tomllib
from argparse import Namespace
from collections import Counter
from textwrap import indent

from workbench.cli.output import print_json
from workbench.errors import InputError, listing
from workbench.files.benchmarks import datasets, installing
from workbench.lines.declarations import FRONT_SOLVERS
from workbench.markup import facts_text
from workbench.problems import PROBLEMS
from workbench.resources import shipped, shipped_studies


def list_all(options: Namespace) -> None:
    solvers = {
        problem: {solver.name: solver.summary for solver in kind.solvers}
        for problem, kind in PROBLEMS.items()
    }
    studies = {}
    for name in shipped_studies():
        text = (shipped("studies") / f"{name}.toml").read_text(encoding="utf-8")
        studies[name] = tomllib.loads(text)["description"]
    if options.json:
        print_json({"problems": solvers, "studies": studies})
        return
    sections = {f"Solvers for {problem} lines": own for problem, own in solvers.items() if own}
    sections["Solvers for fronts"] = {solver.name: solver.summary for solver in FRONT_SOLVERS}
    for title, entries in (sections | {"Studies": studies}).items():
        print(title, indent(facts_text(entries), "  "), sep="\n")


def list_data(_: Namespace) -> None:
    available = datasets.installed()
    for name in (*datasets.SETS, "other"):
        if graphs := [graph for graph in available if datasets.set_of(graph) == name]:
            print(f"{name}: {len(graphs)} graphs: {listing(graphs, 25 if name == 'scholl' else 6)}")
        elif name in installing.ARCHIVES:
            print(f"{name}: not installed; run 'workbench data fetch {name}'")
    print("Searched:", *datasets.data_folders(), sep="\n  ")


def fetch(options: Namespace) -> None:
    if not options.timeout > 0:
        raise InputError("--timeout must be above 0")
    _report(installing.fetch(options.name, options.url, options.timeout))


def add(options: Namespace) -> None:
    _report(installing.add(options.path))


def _report(counts: Counter[str]) -> None:
    for name, count in counts.items():
        print(f"{name}: {count} files in {installing.install_folder() / name}")
