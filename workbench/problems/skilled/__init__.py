"""Lines with skilled workers and helpers."""
