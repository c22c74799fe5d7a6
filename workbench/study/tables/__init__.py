"""`analyse` and `compare`, for a table from anywhere or for a study's results."""
