"""Solvers for crowded lines."""
