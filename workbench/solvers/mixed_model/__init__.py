"""Solvers for mixed-model lines."""
