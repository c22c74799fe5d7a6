import json

import helper

print(json.dumps({"stations": [["1"], ["2"], ["3"], ["4"]], "mark": helper.MARK}))
