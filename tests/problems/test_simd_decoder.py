"""The decoder on vector lanes gives the costs of the plain one."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import workbench as wb
from tests.problems.exhaustive import tiny_line
from workbench.problems.multi_manned.papers.simd_decoder import LIMIT, lane_line

TOP = LIMIT - 1


def assert_same_costs(line, count=70):
    tasks = len(line.graph)
    orders = np.random.default_rng(tasks).permuted(np.tile(np.arange(tasks), (count, 1)), axis=1)
    for choice in ("earliest", "fill"):
        decoder = wb.decoder(line, worker_choice=choice)
        # One order alone never takes the lanes.
        assert decoder.costs(orders).tolist() == pytest.approx(
            list(map(decoder.cost, orders)), rel=1e-14
        )


def test_lines_with_zero_times_and_any_crew():
    for seed in range(60):
        assert_same_costs(wb.read(tiny_line(["multi-manned", "time"][seed % 2], seed)), 33 + seed)
    for seed in range(12):
        line = wb.generate("multi-manned", 9 * seed + 2, seed % 4 / 4, seed, max_workers=1 + seed)
        # With 16 lanes, the longer of these lines are decoded one order at a time.
        assert len(lane_line(line).slots) or seed > 6
        assert_same_costs(line)


@pytest.mark.parametrize(
    ("cycle", "wage", "fits"), [(TOP, TOP, True), (TOP + 1, TOP, False), (TOP, TOP + 1, False)]
)
def test_the_edges_of_overflow(cycle, wage, fits):
    random = np.random.default_rng(0)
    times = [cycle, cycle - 1, 1, 0, *random.choice([cycle, cycle // 2, cycle // 3], 56).tolist()]
    tasks = [
        {"id": k, "time": time, "wage": wage - k % 2, "predecessors": [k - 3] if k > 9 else []}
        for k, time in enumerate(times)
    ]
    line = wb.read({"tasks": tasks}, "multi-manned", cycle_time=cycle, max_workers=3)
    assert bool(len(lane_line(line).slots)) == fits
    assert_same_costs(line)


def test_compiled_for_a_cpu_without_wide_vectors():
    script = (
        "from tests.problems.test_simd_decoder import *;"
        "from workbench.search.kernels.simd import LANES;"
        "assert LANES == 16; assert_same_costs(wb.generate('multi-manned', 30, 0.4, 1))"
    )
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    subprocess.run(
        [sys.executable, "-c", script], env=environment, cwd=Path(__file__).parents[2], check=True
    )
