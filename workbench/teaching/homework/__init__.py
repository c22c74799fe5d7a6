"""Homework on simple lines: different problems from one seed, their sheets, and a key."""
