"""What the problems with several workers a station share: `multi-manned` and `crowded`."""
