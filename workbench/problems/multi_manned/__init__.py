"""Multi-manned lines, whose workers are paid the highest wage among their tasks."""
