"""Searches over orders of tasks, which suit any problem that has a decoder."""
