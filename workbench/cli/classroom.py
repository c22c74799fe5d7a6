"""`check` and `homework`."""

from argparse import Namespace
from typing import Any

from workbench.cli.lines import describe, draw, read_line, refuse_figure_ending
from workbench.cli.output import print_json
from workbench.errors import naming
from workbench.evaluating import evaluate
from workbench.files.balances import read_balance
from workbench.lines import check as faults_of
from workbench.lines import lower_bound

_FIGURES = ("objective", "stations", "efficiency", "balance_delay", "idle_time")


def check(options: Namespace) -> None:
    """An invalid balance is an answer too, so the status is 0."""
    refuse_figure_ending(options.plot)
    line = read_line(options).line
    with naming(options.file):
        lower_bound(line)
    balance = read_balance(line, options.balance)
    faults = faults_of(line, balance)
    verdict: dict[str, Any] = {"valid": not faults, "violations": faults, **dict.fromkeys(_FIGURES)}
    if faults:
        text = "The balance is not valid:" + "".join(f"\n- {fault}" for fault in faults)
        if options.plot:
            text += "\nOnly a valid balance is drawn."
    else:
        result = evaluate(line, balance, options.seconds)
        figures = result.to_dict()
        verdict |= {name: figures[name] for name in (*_FIGURES, "status", "bound")}
        verdict |= {"takt_time": line.takt_time, "theoretical_minimum": line.theoretical_minimum}
        verdict |= result.extras
        text = f"The balance is valid.\n\n{describe(result)}"
        draw(result, options.plot)
    if options.json:
        print_json(verdict)
    else:
        print(text)


def homework(options: Namespace) -> None:
    import matplotlib

    matplotlib.use("agg")
    from workbench.teaching.homework.drawing import Wishes
    from workbench.teaching.homework.printing import write_homework

    given = {name: getattr(options, name) for name in Wishes.model_fields}
    wishes = Wishes.parse({k: v for k, v in given.items() if v is not None}, "option")
    problems = write_homework(options.folder, wishes)
    missed = sum(problem.by_rule.stations != problem.optimum.stations for problem in problems)
    print(f"{len(problems)} problems; on {missed}, {wishes.rule} misses the optimum.")
    print(f"To print: {options.folder / 'sheets.html'}")
    print(f"For you:  {options.folder / 'key.html'}")
    print(f'To mark:  workbench check "{options.folder / "lines" / "01.csv"}" ANSWER.csv')
