"""Making runs, here or on a cluster."""
