"""An example of an exact solver: worker assignment as a CP-SAT model, for whole task times."""

from ortools.sat.python import cp_model

import workbench as wb


def solve(line: wb.Line, seed: int = 0, seconds: float = 10, threads: int = 1) -> dict:
    """Return the best balance that was found, or None, and a bound that no balance can beat."""
    if any(time is not None and time % 1 for row in line.times for time in row):
        raise wb.InputError("this model needs whole task times")
    workers = range(line.worker_count)
    times = [{w: int(row[w]) for w in workers if row[w] is not None} for row in line.times]
    model = cp_model.CpModel()
    cycle = model.new_int_var(0, sum(max(row.values()) for row in times), "cycle time")
    place = [model.new_int_var(1, len(workers), f"station of worker {w}") for w in workers]
    station = [model.new_int_var(1, len(workers), f"station of {task}") for task in line.graph.ids]
    does = [{w: model.new_bool_var("") for w in row} for row in times]

    model.add_all_different(place)
    for task, options in enumerate(does):
        model.add_exactly_one(options.values())
        for worker, chosen in options.items():
            model.add(station[task] == place[worker]).only_enforce_if(chosen)
    for first, second in line.graph.arcs:
        model.add(station[first] <= station[second])
    for w in workers:
        load = sum(row[w] * own[w] for row, own in zip(times, does, strict=True) if w in row)
        model.add(load <= cycle)
    model.minimize(cycle)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.random_seed = seed
    solver.parameters.num_workers = threads
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return {"balance": None, "proven_bound": float("inf")}
    balance = None
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        balance = [
            {"task": task, "station": solver.value(at), "worker": worker + 1}
            for task, at, options in zip(line.graph.ids, station, does, strict=True)
            for worker, chosen in options.items()
            if solver.value(chosen)
        ]
    return {"balance": balance, "proven_bound": round(solver.best_objective_bound)}
