"""Text and spreadsheets as grids of cells."""
