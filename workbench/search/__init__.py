"""What all solvers share: budgets, results, decoders, operators and drivers."""
