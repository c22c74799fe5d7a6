"""U-shaped lines, whose workers serve the entry and the exit side."""
