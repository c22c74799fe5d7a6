import json
import sys

with open(sys.argv[1][9:]) as file:
    mark = int(file.read().split()[-1])
print(json.dumps({"stations": [["1"], ["2"], ["3"], ["4"]], "mark": mark}))
