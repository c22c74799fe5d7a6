"""From a table to its models, verdicts and report."""
