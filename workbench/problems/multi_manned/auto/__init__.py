"""Our own solver for multi-manned lines. solver.py says how its parts work together."""
