"""Multi-manned lines, whose workers are paid by their dearest task."""
