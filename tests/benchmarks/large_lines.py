"""How far each solver overruns a limit of 1 s on 10,000 tasks, without arcs and with a million.

Small lines with dozens of tasks a worker are tried too, as those are hard on the exact searches.
"""

import random
import sys

import workbench as wb
from workbench.problems import PROBLEMS

SECONDS = 1


def large_line(problem, arcs_a_task=0, count=10_000):
    draw = random.Random(1)
    line = {"problem": problem, "cycle_time": 47, "tasks": []}
    for task in range(count):
        earlier = range(max(0, task - 3000), task)
        time = draw.randint(5, 30)
        fields = {
            "multi-manned": {"time": time, "wage": draw.randint(5, 30)},
            "crowded": {"times": [time, time + 1, time + 2, time + 3]},
            "mixed-model": {"times": [time, draw.randint(5, 30)]},
            "skilled": {"time": time, "reduction": time // 4},
        }.get(problem, {"time": time})
        predecessors = draw.sample(earlier, min(task, arcs_a_task))
        line["tasks"].append({"id": task, "predecessors": predecessors, **fields})
    if problem == "multi-manned":
        line |= {"max_workers": 4, "station_cost": 500}
    if problem == "skilled":
        line |= {"cycle_time": 2000, "station_cost": 500, "helper_salary": 5, "workers": []}
        for worker in range(300):
            skills = [task for task in range(count) if draw.random() < 0.9]
            line["workers"].append({"id": worker, "salary": draw.randint(50, 90), "skills": skills})
    return wb.read(line)


def long_loads():
    for problem in ("multi-manned", "crowded", "simple"):
        line = wb.generate(problem, 140, 0.9, 0, cycle_time=1350)
        overrun = wb.solve(line, seconds=SECONDS).seconds - SECONDS
        print(f"{problem}, long loads: auto {overrun:+.2f} s", flush=True)


def main(problems):
    for arcs in (0, 100):
        for problem in problems:
            line, small = large_line(problem, arcs), large_line(problem, count=40)
            overruns = {}
            for name in [solver.name for solver in PROBLEMS[problem].solvers]:
                wb.solve(small, name, seconds=0.05)
                overruns[name] = wb.solve(line, name, seconds=SECONDS).seconds - SECONDS
            worst = max(overruns, key=overruns.get)
            print(f"{problem}, {arcs} arcs a task: {worst} {overruns[worst]:+.2f} s", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or PROBLEMS)
    long_loads()
