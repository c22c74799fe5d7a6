"""The commands and their flags. Imports nothing heavy, so that --help answers at once."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any, NoReturn

from workbench import __version__
from workbench.errors import InputError
from workbench.unstated import ALPHA


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later release adds a flag.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def number(text: str) -> int | float:
    """Read a number that may have a decimal comma, or a clock time as seconds."""
    if text.count(":") == 2:
        hours, minutes, seconds = map(number, text.split(":"))
        return 3600 * hours + 60 * minutes + seconds
    whole, comma, decimals = text.partition(",")
    if comma and len(decimals) == 3 and whole.strip("0"):
        raise ArgumentTypeError(
            f"'{text}' is ambiguous; write {whole}{decimals} or {whole}.{decimals}"
        )
    value = float(text.replace(",", "."))
    return int(value) if value.is_integer() else value


def duration(text: str) -> int | float | str:
    """Leave a time with a unit as text, as only the line's file can say what to convert it to."""
    return (
        text if re.fullmatch(r"[\d.,]+ ?[^\W\de][^\W\d]*|\d+:\d+:[\d.,]+", text) else number(text)
    )


def time_choices(text: str) -> tuple[float, ...]:
    """Read 10,20,4.5, or 10-60 for each whole number between, or 10-60/5 for every fifth."""
    if span := re.fullmatch(r"(\d{1,5})-(\d{1,5})(?:/([1-9]\d*))?", text):
        if int(span[1]) > int(span[2]):
            raise ArgumentTypeError(f"'{text}' must go from the shortest time to the longest")
        return tuple(range(int(span[1]), int(span[2]) + 1, int(span[3] or 1)))
    if not re.fullmatch(r"\d{1,5}(\.\d)?(,\d{1,5}(\.\d)?)*", text):
        raise ArgumentTypeError(
            f"'{text}' is no list such as 0.5,1,2 (one decimal at most), 10-60 or 10-60/5"
        )
    return tuple(map(number, text.split(",")))


def build_parser() -> ArgumentParser:
    parser = _Parser(prog="workbench", description="A workbench for assembly-line balancing.")
    parser.add_argument("--version", action="version", version=f"alb-workbench {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, handler: str, summary: str, under: Any = commands) -> ArgumentParser:
        added = under.add_parser(name, help=summary, description=summary.capitalize() + ".")
        added.set_defaults(handler=handler)
        return added

    _solve(command("solve", "lines:solve", "balance a line"))
    _front(command("front", "trade_offs:front", "find the trade-off between two objectives"))
    _simulate(command("simulate", "trade_offs:simulate", "let a balance's task times vary"))
    show = command("show", "lines:show", "say what a file holds")
    _line_source(show)
    _settings(show, "a field of the line")
    _json(show)
    _check(command("check", "classroom:check", "check a balance of your own"))
    _homework(command("homework", "classroom:homework", "write homework sheets and their key"))
    _generate(command("generate", "lines:generate", "write a random line"))
    _run(command("run", "studies:run", "run a study and write its report"))
    merge = command("merge", "studies:merge", "join the folders of a study's shards")
    merge.add_argument("folders", type=Path, nargs="+", metavar="FOLDER")
    merge.add_argument("--out", type=Path, required=True, metavar="FOLDER")
    export = command("export", "studies:export", "write a study's replication package")
    export.add_argument("folder", type=Path, metavar="FOLDER", help="the study's output folder")
    export.add_argument("--out", type=Path, required=True, metavar="FILE", help="such as paper.zip")
    _analyse(command("analyse", "studies:analyse", "analyse any table of results"))
    _compare(command("compare", "studies:compare", "compare algorithms on any table of results"))
    _json(command("list", "catalogue:list_all", "list the problems, solvers and studies"))

    data = command("data", "catalogue:list_data", "manage the benchmark sets")
    actions = data.add_subparsers(metavar="ACTION")
    command("list", "catalogue:list_data", "show which sets are installed", actions)
    fetch = command("fetch", "catalogue:fetch", "download a set", actions)
    fetch.add_argument("name", metavar="scholl|otto")
    fetch.add_argument("--url", help="another address for the set's zip")
    fetch.add_argument("--timeout", type=number, default=30, help="seconds without an answer (30)")
    add = command("add", "catalogue:add", "install a set from a zip or a folder", actions)
    add.add_argument("path", type=Path)

    init = command("init", "workspace:init", "start a study of your own solver or problem")
    init.add_argument("--template", choices=["solver", "problem", "workers"], default="solver")
    init.add_argument("folder", type=Path, metavar="DIR")
    lab = command("lab", "workspace:lab", "open the lessons in JupyterLab")
    lab.add_argument("folder", type=Path, metavar="DIR", nargs="?", default=Path("workbench-lab"))
    lab.add_argument("--port", type=int)
    lab.add_argument("--no-browser", action="store_true", help="only print the address")
    lab.add_argument("--without-answers", action="store_true", help="for handing out")
    lab.add_argument("--copy-only", action="store_true", help="copy the notebooks and stop")
    return parser


def _json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON value")


def _settings(parser: ArgumentParser, meaning: str) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=meaning)


def _line_fields(parser: Any, time: Any = number) -> None:
    parser.add_argument("--cycle-time", type=time, metavar="C")
    parser.add_argument("--stations", type=int, metavar="M", help="seek the shortest cycle for M")
    parser.add_argument("--max-workers", type=int, metavar="K", help="the most at one station")


def _table_format(parser: Any) -> None:
    parser.add_argument("--sheet", metavar="NAME", help="a workbook's sheet")
    parser.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    parser.add_argument(
        "--decimal", choices=[".", ","], metavar="MARK", help="where 1,250 is unclear"
    )


def _line_source(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table, JSON, alb, IN2, or a graph's name")
    line = parser.add_argument_group("the line")
    line.add_argument("--problem", metavar="P", help="see 'workbench list', or module:Class")
    _line_fields(line, duration)
    line.add_argument("--demand", type=number, metavar="UNITS", help="to make in --available-time")
    line.add_argument(
        "--available-time", type=duration, metavar="T", help="such as 480, 8h or 8:00:00"
    )
    tables = parser.add_argument_group("task tables")
    tables.add_argument(
        "--columns", metavar="ROLE=HEADER,...", help="task=Nr,time=2, by header or position"
    )
    tables.add_argument("--arcs", metavar="FILE", help="arcs as pairs, a 0/1 matrix or DOT")
    tables.add_argument("--workers", metavar="FILE", help="a table of skilled workers")
    _table_format(tables)


def _solve(
    parser: ArgumentParser,
    solvers: str = "auto by default, or module:function",
    out: str = "the balance: CSV, XLSX or JSON",
) -> None:
    _line_source(parser)
    parser.add_argument("--solver", default="auto", metavar="NAME", help=solvers)
    budget = parser.add_mutually_exclusive_group()
    budget.add_argument("--seconds", type=number, metavar="S")
    budget.add_argument("--evaluations", type=int, metavar="N")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    _settings(parser, "a parameter of the solver, or a field of the line")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="a picture: PNG, PDF or SVG")
    parser.add_argument("--out", type=Path, metavar="FILE", help=out)
    _json(parser)


def _front(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--objectives", default="stations,cycle_time", metavar="A,B", help="(stations,cycle_time)"
    )
    _cv(parser)
    _solve(parser, "auto, nsga2 or module:function", "the table, or as JSON with the balances")


def _cv(parser: ArgumentParser) -> None:
    parser.add_argument("--cv", type=number, metavar="X", help="sd / time, for tasks without an sd")


def _simulate(parser: ArgumentParser) -> None:
    _line_source(parser)
    parser.add_argument("balance", metavar="BALANCE", help="a Task, Station table, or JSON")
    _settings(parser, "a field of the line")
    _cv(parser)
    parser.add_argument(
        "--distribution", choices=["normal", "lognormal", "gamma"], default="normal"
    )
    parser.add_argument("--cycles", type=number, default=100_000, metavar="N", help="(100000)")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="a picture: PNG, PDF or SVG")
    parser.add_argument("--out", type=Path, metavar="FILE", help="the stations' table, or JSON")
    _json(parser)


def _check(parser: ArgumentParser) -> None:
    _line_source(parser)
    parser.add_argument("balance", metavar="BALANCE", help="a Task, Station table, or JSON")
    _settings(parser, "a field of the line")
    parser.add_argument(
        "--seconds", type=number, default=5, metavar="S", help="to find the optimum"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="a picture: PNG, PDF or SVG")
    _json(parser)


def _homework(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--count", type=int, metavar="N", help="different problems (30)")
    parser.add_argument("--seed", type=int, metavar="N")
    parser.add_argument("--tasks", type=int, metavar="N", help="from 4 to 26 (10)")
    parser.add_argument("--order-strength", type=number, metavar="X")
    parser.add_argument("--times", type=time_choices, help="10,20,45 or 10-60 (10-60/5)")
    parser.add_argument("--unit", choices=["s", "min"], help="of the times (s)")
    parser.add_argument("--hours", type=number, metavar="H", help="in a working day (8)")
    parser.add_argument("--rule", metavar="NAME", help="a priority rule for simple lines (rpw)")
    parser.add_argument("--tie-break", metavar="NAME", help="first, last, longest-time, ...")
    parser.add_argument("--rule-misses", action="store_true", help="only where it is not optimal")


def _generate(parser: ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM")
    parser.add_argument("--tasks", type=int, default=20, metavar="N")
    parser.add_argument("--order-strength", type=number, default=0.5, metavar="X")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    _line_fields(parser)
    _settings(parser, "an option of the recipe")
    parser.add_argument("--out", type=Path, metavar="FILE", help="by default, standard output")


def _run(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help="a shipped study's name, or a TOML file")
    parser.add_argument("--out", type=Path, metavar="DIR", help="by default, results/NAME")
    _settings(parser, "such as budget.evaluations_per_task=2000")
    parser.add_argument("--jobs", type=int, metavar="N", help="by default, one a core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")
    parser.add_argument(
        "--keep-runs", action="store_true", help="reuse stored runs although their code has changed"
    )
    parser.add_argument("--shard", metavar="I/N", help="make only part I of N of the runs")
    parser.add_argument("--no-report", action="store_true")
    parser.add_argument("--dry-run", action="store_true", help="count the runs and estimate time")
    _json(parser)


def _graph(parser: ArgumentParser) -> None:
    parser.add_argument("--graph", metavar="COLUMN", help="rows that share it count as one unit")


def _analyse(parser: ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="one observation a row, or a study's folder")
    parser.add_argument("--response", required=True, metavar="Y", help="or Y1,Y2: replications")
    parser.add_argument(
        "--factors", required=True, metavar="A,B", help="quote a name that has a comma, as in CSV"
    )
    parser.add_argument(
        "--instance", metavar="COLUMN[,COLUMN]", help="test whether effects hold on new instances"
    )
    _graph(parser)
    parser.add_argument("--block", metavar="NAME", help="a column that only shifts the response")
    parser.add_argument("--where", action="append", metavar="COLUMN=VALUE", help="keep these rows")
    parser.add_argument("--interactions", type=int, metavar="ORDER", help="1 for main effects only")
    parser.add_argument("--numeric", metavar="A,B", help="fit a quadratic to these factors")
    parser.add_argument("--maximise", action="store_true", help="higher is better")
    parser.add_argument(
        "--signal-to-noise", choices=["smaller", "larger", "nominal"], help="add Taguchi's ratios"
    )
    parser.add_argument("--ss-type", type=int, choices=[1, 2, 3], default=2)
    parser.add_argument(
        "--compare", metavar="A", help="the factor for a range test, or A:B for cells"
    )
    parser.add_argument("--test", choices=["duncan", "snk", "tukey"], help="by default, duncan")
    parser.add_argument("--alpha", type=number, default=0.05, metavar="P")
    parser.add_argument("--unequal", choices=["harmonic", "pairwise"], help="for unequal groups")
    parser.add_argument("--adjusted", action="store_true", help="compare least-squares means")
    _table_format(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="write a report there")
    _json(parser)


def _compare(parser: ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="a long or wide table, or a study's folder")
    parser.add_argument("--instance", metavar="COLUMN[,COLUMN]", help="what names an instance")
    parser.add_argument("--algorithm", metavar="COLUMN", help="without it, each column is one")
    parser.add_argument("--algorithms", metavar="A,B", help="the algorithms to compare, if not all")
    parser.add_argument("--response", metavar="COLUMN", help="the results, or a measure: Best")
    parser.add_argument("--where", action="append", metavar="COLUMN=VALUE", help="keep these rows")
    parser.add_argument("--maximise", action="store_true", help="higher is better")
    parser.add_argument("--group", metavar="COLUMN", help="such as the instance's size")
    parser.add_argument("--reference", metavar="COLUMN", help="the best known values")
    parser.add_argument("--seconds", metavar="COLUMN", help="each run's time, in a long table")
    _graph(parser)
    parser.add_argument("--control", metavar="NAME", help="test this one against each other one")
    parser.add_argument(
        "--missing",
        choices=["skip", "worst"],
        help="leave out runs without a result (for tables), or rank them last (for studies)",
    )
    parser.add_argument("--alpha", type=number, default=ALPHA, metavar="P")
    _table_format(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="write a report there")
    _json(parser)
