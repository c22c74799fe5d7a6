"""What makes two runs the same: the code that a solver executes."""
