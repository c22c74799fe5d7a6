"""The output folder, its store, and the table that is rebuilt from it."""
