"""Solvers for simple lines."""
