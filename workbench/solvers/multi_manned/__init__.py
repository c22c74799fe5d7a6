"""Solvers for multi-manned lines."""
