"""Solvers for skilled lines."""
