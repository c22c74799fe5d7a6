"""Our own solver for skilled lines. solver.py says how its parts work together."""
