"""Tables with one task a row."""
