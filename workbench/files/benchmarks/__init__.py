"""The field's benchmark formats and sets."""
