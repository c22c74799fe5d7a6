"""A race on the 486 grid against the full grid, over ten seeds. Give a folder to keep the runs."""

import sys
import tempfile
from pathlib import Path

import workbench as wb


def main(folder):
    print("seed  share of runs  survivors  winner's rank of 486")
    for seed in range(1, 11):
        # A run's seed does not depend on the design, so the race finds its runs already stored.
        options = {"out": folder / str(seed), "report": False, "progress": False}
        full = wb.run_study("ga-calibration", overrides={"seed": seed}, **options)
        race = wb.run_study("ga-calibration", overrides={"seed": seed, "design": "race"}, **options)
        factors, survivors = full.solver_factors, race.table[race.table["dropped_after"].isna()]
        means = survivors.groupby(factors, sort=False)["deviation"].mean()
        ranks = full.table.groupby(factors, sort=False)["deviation"].mean().rank(method="min")
        share, rank = len(race.table) / len(full.table), ranks.to_dict()[means.idxmin()]
        print(f"{seed:4} {share:14.1%} {len(means):10} {rank:21.0f}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
