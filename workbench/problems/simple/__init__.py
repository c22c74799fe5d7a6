"""Simple lines: one worker a station."""
