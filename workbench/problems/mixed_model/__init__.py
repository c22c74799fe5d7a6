"""Mixed-model lines."""
