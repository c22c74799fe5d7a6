"""Crowded lines, whose task times grow with the crew."""
