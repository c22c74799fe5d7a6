import workbench as wb


def solve(line):
    return wb.solve(line, "helper:solve")
