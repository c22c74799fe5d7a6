"""`front` and `simulate`."""

import sys
from argparse import Namespace
from contextlib import redirect_stdout

from workbench import files, fronts, simulation
from workbench.cli.lines import draw, line_and_parameters, read_line, refuse_outputs
from workbench.cli.output import print_json
from workbench.errors import InputError
from workbench.fronts.objectives import Objectives
from workbench.markup import show


def front(options: Namespace) -> None:
    line, parameters = line_and_parameters(options)
    _refuse_outputs(options)
    if line.cycle_time and Objectives(line, options.objectives, options.cv).is_cycle_free:
        own = show(line.cycle_time)
        print(f"The cycle time is an objective, so the line's {own} is no limit.", file=sys.stderr)
    given = {name: getattr(options, name) for name in ("seconds", "evaluations", "seed", "cv")}
    # What a user's solver prints must not spoil the JSON.
    with redirect_stdout(sys.stderr if options.json else sys.stdout):
        found = fronts.front(line, options.objectives, options.solver, **given, **parameters)
    _hand_over(found, options, can_be_drawn=bool(found.points))


def simulate(options: Namespace) -> None:
    line = read_line(options).line
    _refuse_outputs(options)
    given = {name: getattr(options, name) for name in ("cv", "distribution", "cycles", "seed")}
    _hand_over(simulation.simulate(line, options.balance, **given), options, can_be_drawn=True)


def _refuse_outputs(options: Namespace) -> None:
    refuse_outputs(options)
    if options.out and options.out.suffix.lower() not in (".json", ".csv", ".xlsx", ".md", ".tex"):
        raise InputError(f"{options.out}: --out must end in .json, .csv, .xlsx, .md or .tex")


def _hand_over(
    found: fronts.Front | simulation.Simulation, options: Namespace, can_be_drawn: bool
) -> None:
    if options.json:
        print_json(found.to_dict())
    else:
        print(found, flush=True)
    if options.out:
        files.write(found, options.out)
    if can_be_drawn:
        draw(found, options.plot)
