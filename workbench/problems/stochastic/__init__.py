"""The chance-constrained simple line."""
