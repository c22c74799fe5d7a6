import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "lib"))
import helper


def solve(line):
    return {"stations": [[line.graph.ids[t]] for t in line.graph.order], "mark": helper.MARK}
